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
	// CrudeDiameter, if positive, is a diameter that only reflects a crude bound on a
	// penalized norm, and from which the method will size its batches.
	CrudeDiameter float64

	// Sparse means that most coefficients are zero at the optimum, one by one or
	// else by Groups. Restrict is otherwise given every coordinate.
	Sparse bool
	Groups [][]int
	// Nonnegative means that only a negative slope frees a coefficient.
	Nonnegative bool
	// Box, if not nil, gives each coefficient its own penalty and bounds.
	Box *quadratic.Separable
}

// A block is a coefficient, or a group of them. Its pull is the slope that draws it away
// from zero, and it leaves zero once that exceeds a threshold: the penalty, or under a
// radius the pull on the blocks that have left.

// candidate is a block that is zero.
type candidate struct {
	block int
	pull  float64
}

// leastNewcomers is the number of blocks that may always join a working set, since so few
// cost little.
const leastNewcomers = 100

// working returns the coordinates that a slide from w may move, where the gradient
// is g: those that are not zero, and those that are pulled hardest. A pull counts if
// it is within the share slack of the threshold.
func (r *Region) working(w, g []float64, slack float64) []int {
	if !r.Sparse {
		return everyNth(len(w)+len(r.Lower), 1)
	}
	chosen := r.activeBlocks(w)
	threshold := r.threshold(g, chosen)
	// The set may double, but those that are only near the threshold add at most a quarter.
	limit := max(leastNewcomers, int(math.Sqrt(float64(r.blocks(w)))), len(chosen))
	nearLimit := max(leastNewcomers, len(chosen)/4)
	for _, c := range r.strongest(w, g, threshold-slack*math.Abs(threshold), limit) {
		if c.pull <= threshold {
			if nearLimit == 0 {
				break
			}
			nearLimit--
		}
		chosen = append(chosen, c.block)
	}
	if len(chosen) == 0 {
		chosen = []int{0} // A slide needs a coefficient.
	}
	coordinates := r.coordinatesOf(chosen)
	for k := range r.Lower {
		coordinates = append(coordinates, len(w)+k)
	}
	return coordinates
}

func (r *Region) blocks(w []float64) int {
	if r.Groups != nil {
		return len(r.Groups)
	}
	return len(w)
}

// coordinatesOf returns those of the blocks, in order. It may reuse the list.
func (r *Region) coordinatesOf(blocks []int) (coordinates []int) {
	if r.Groups == nil {
		coordinates = blocks
	} else {
		for _, b := range blocks {
			coordinates = append(coordinates, r.Groups[b]...)
		}
	}
	slices.Sort(coordinates)
	return coordinates
}

func (r *Region) activeBlocks(w []float64) (active []int) {
	plain := r.Groups == nil && r.Box == nil
	for b := range r.blocks(w) {
		if plain && w[b] != 0 || !plain && r.active(w, b) {
			active = append(active, b)
		}
	}
	return active
}

func (r *Region) threshold(g []float64, active []int) float64 {
	if r.Penalty > 0 || r.Box != nil {
		return r.Penalty
	}
	if len(active) == 0 {
		return -math.MaxFloat64
	}
	least := math.Inf(1)
	for _, b := range active {
		least = min(least, r.pull(g, b))
	}
	return least
}

// strongest returns at most limit of the blocks that are zero and pulled harder than
// the threshold, the hardest first.
func (r *Region) strongest(w, g []float64, threshold float64, limit int) []candidate {
	var found []candidate
	prune := func() {
		slices.SortFunc(found, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.pull, a.pull), a.block-b.block) })
		if len(found) > limit {
			found, threshold = found[:limit], found[limit-1].pull
		}
	}
	plain := r.Groups == nil && r.Box == nil
	for b := range r.blocks(w) {
		if plain && math.Abs(g[b]) <= threshold {
			continue // the usual case, without a call
		}
		if pull := r.pull(g, b); pull > threshold && !r.active(w, b) {
			found = append(found, candidate{b, pull})
			if len(found) == 2*limit {
				prune()
			}
		}
	}
	prune()
	return found
}

// active reports whether a block is away from zero, or has no penalty to hold it there.
func (r *Region) active(w []float64, block int) bool {
	switch box := r.Box; {
	case r.Groups != nil:
		return slices.ContainsFunc(r.Groups[block], func(j int) bool { return w[j] != 0 })
	case box != nil && box.Penalties[block] == 0 && box.Lower[block] < box.Upper[block]:
		return true
	}
	return w[block] != 0
}

func (r *Region) pull(g []float64, block int) float64 {
	switch box := r.Box; {
	case r.Groups != nil:
		sum := 0.0
		for _, j := range r.Groups[block] {
			sum += g[j] * g[j]
		}
		return math.Sqrt(sum)
	case r.Nonnegative:
		return -g[block]
	case box == nil:
		return math.Abs(g[block])
	case g[block] > 0 && box.Lower[block] < 0, g[block] < 0 && box.Upper[block] > 0:
		return math.Abs(g[block]) * (r.Penalty / box.Penalties[block])
	}
	return 0
}
