package risk

import (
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
	// Rough means that the run will end by [Risk.Remaining], without a proof.
	Rough bool

	// Sparse means that most coefficients are zero at the optimum, one by one or
	// else by Groups. Restrict is otherwise given every coordinate.
	Sparse       bool
	Groups       [][]int
	LargestGroup int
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

func hardestFirst(a, b candidate) int {
	switch {
	case a.pull > b.pull:
		return -1
	case a.pull < b.pull:
		return 1
	}
	return a.block - b.block
}

// workingSlack is how far below the threshold a block's pull may be, for it to join a new
// working set. More slack makes the set last longer, and its products dearer.
const workingSlack = 0.3

// working returns the coordinates that a slide from w may move, where the gradient is g. It
// needs those that are not zero and those that are pulled hardest beyond the threshold, and
// wants some that are near the threshold too.
func (r *Region) working(w, g []float64, newcomers int) (wanted, needed []int) {
	if !r.Sparse {
		all := everyNth(len(w)+len(r.Lower), 1)
		return all, all
	}
	needed = r.activeBlocks(w)
	threshold := r.threshold(g, needed)
	// The set may double, but those that are only near the threshold add at most a quarter.
	limit := max(newcomers, int(math.Sqrt(float64(r.blocks(w)))), len(needed))
	nearLimit := max(newcomers, len(needed)/4)
	var near []int
	for _, c := range r.strongest(w, g, threshold-workingSlack*math.Abs(threshold), limit) {
		if c.pull > threshold {
			needed = append(needed, c.block)
		} else if len(near) < nearLimit {
			near = append(near, c.block)
		}
	}
	if len(needed)+len(near) == 0 {
		near = []int{0} // A slide needs a coefficient.
	}
	return r.coordinatesOf(append(near, needed...), len(w)), r.coordinatesOf(needed, len(w))
}

// squaredExcess returns the squared distance of −g from the penalty's subdifferential at w,
// with each coefficient's part over the deviation of its feature.
func (r *Region) squaredExcess(w, g, deviations []float64, outputs int) (sum float64) {
	add := func(j int, excess float64) {
		if deviation := deviations[j/outputs]; deviation > 0 {
			sum += (excess / deviation) * (excess / deviation)
		}
	}
	for _, members := range r.Groups {
		length, pull := normAt(w, members), normAt(g, members)
		for _, j := range members {
			if length > 0 {
				add(j, g[j]+r.Penalty*w[j]/length)
			} else if pull > r.Penalty {
				add(j, g[j]*(1-r.Penalty/pull))
			}
		}
	}
	if r.Groups != nil {
		return sum
	}
	for j, value := range w {
		if value != 0 {
			add(j, g[j]+math.Copysign(r.Penalty, value))
		} else if excess := math.Abs(g[j]) - r.Penalty; excess > 0 {
			add(j, excess)
		}
	}
	return sum
}

// normAt returns the Euclidean norm of some coordinates of x.
func normAt(x []float64, coordinates []int) float64 {
	sum := 0.0
	for _, j := range coordinates {
		sum += x[j] * x[j]
	}
	return math.Sqrt(sum)
}

func (r *Region) blocks(w []float64) int {
	if r.Groups != nil {
		return len(r.Groups)
	}
	return len(w)
}

// coordinatesOf returns those of the blocks, in order, and then the intercepts, which follow
// so many coefficients. It may reuse the list.
func (r *Region) coordinatesOf(blocks []int, coefficients int) (coordinates []int) {
	if r.Groups == nil {
		coordinates = blocks
	} else {
		for _, b := range blocks {
			coordinates = append(coordinates, r.Groups[b]...)
		}
	}
	slices.Sort(coordinates)
	for k := range r.Lower {
		coordinates = append(coordinates, coefficients+k)
	}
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
		slices.SortFunc(found, hardestFirst)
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
		return normAt(g, r.Groups[block])
	case r.Nonnegative:
		return -g[block]
	case box == nil:
		return math.Abs(g[block])
	case g[block] > 0 && box.Lower[block] < 0, g[block] < 0 && box.Upper[block] > 0:
		return math.Abs(g[block]) * (r.Penalty / box.Penalties[block])
	}
	return 0
}
