package risk

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

// Region describes the feasible set to the slide in the Hessian's metric.
type Region struct {
	// Restrict returns the coefficients' set with all but the given coordinates,
	// which rise, held at zero.
	Restrict func(coordinates []int) quadratic.Set
	Penalty  float64
	// Lower and Upper bound the intercepts.
	Lower, Upper []float64
	// Loose, if positive, is a diameter that only reflects a crude bound on a penalized
	// norm, and from which the method will size its batches.
	Loose float64

	// Sparse means that most coefficients are zero at the optimum, one by one or
	// else by Groups. Restrict is otherwise given every coordinate.
	Sparse bool
	Groups [][]int
	// Nonnegative means that only a negative slope frees a coefficient.
	Nonnegative bool
}

// candidate is a coefficient or a group that is zero, with the gradient's pull on it.
type candidate struct {
	block int
	pull  float64
}

// working returns the coordinates that a slide from w may move, where the gradient
// is g: those that are not zero, and those that are pulled hardest. A pull counts if
// it is within the share slack of what it takes to leave zero.
func (r *Region) working(w, g []float64, slack float64) []int {
	blocks := len(w)
	if r.Groups != nil {
		blocks = len(r.Groups)
	}
	fewest := max(100, int(math.Sqrt(float64(blocks))))
	var chosen []int
	threshold := math.Inf(1)
	for b := range blocks {
		if !r.Sparse || r.active(w, b) {
			chosen, threshold = append(chosen, b), min(threshold, r.pull(g, b))
		}
	}
	if r.Penalty > 0 {
		threshold = r.Penalty
	} else if len(chosen) == 0 {
		threshold = -math.MaxFloat64
	}
	if len(chosen) < blocks {
		spare := max(100, len(chosen)/4) // for those that are only near the threshold
		for _, c := range r.strongest(w, g, blocks, threshold-slack*math.Abs(threshold), max(fewest, len(chosen))) {
			if c.pull <= threshold {
				if spare--; spare < 0 {
					break
				}
			}
			chosen = append(chosen, c.block)
		}
	}
	if len(chosen) == 0 {
		chosen = []int{0}
	}
	coordinates := chosen
	if r.Groups != nil {
		coordinates = nil
		for _, b := range chosen {
			coordinates = append(coordinates, r.Groups[b]...)
		}
	}
	slices.Sort(coordinates)
	for k := range r.Lower {
		coordinates = append(coordinates, len(w)+k)
	}
	return coordinates
}

// strongest returns at most limit of the blocks that are zero and pulled harder than
// the threshold, the hardest first.
func (r *Region) strongest(w, g []float64, blocks int, threshold float64, limit int) []candidate {
	var found []candidate
	prune := func() {
		slices.SortFunc(found, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.pull, a.pull), a.block-b.block) })
		if len(found) > limit {
			found, threshold = found[:limit], found[limit-1].pull
		}
	}
	for b := range blocks {
		if pull := r.pull(g, b); pull > threshold && !r.active(w, b) {
			if found = append(found, candidate{b, pull}); len(found) == 2*limit {
				prune()
			}
		}
	}
	prune()
	return found
}

func (r *Region) active(w []float64, block int) bool {
	if r.Groups == nil {
		return w[block] != 0
	}
	return slices.ContainsFunc(r.Groups[block], func(j int) bool { return w[j] != 0 })
}

func (r *Region) pull(g []float64, block int) float64 {
	switch {
	case r.Nonnegative:
		return -g[block]
	case r.Groups == nil:
		return math.Abs(g[block])
	}
	sum := 0.0
	for _, j := range r.Groups[block] {
		sum += g[j] * g[j]
	}
	return math.Sqrt(sum)
}
