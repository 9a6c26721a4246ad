package factored

import "math"

// rankLimit holds the rank down at a wide gap in the spectrum.
//
// With few cells and a loose radius, the sampling noise of a large residual passes
// the threshold. The rank then swells with directions that fit the observed cells
// only, cost time and memory, and are slow to die. Fitting the directions above the
// gap first shrinks the residual, and that noise with it. A slide may end at any
// point of the set, so neither the guarantee nor the certificate is touched.
type rankLimit struct {
	limit int // 0 for none
	// A limit must be at least least, and needs a rank above swollen.
	least, swollen int

	excluded float64 // the largest value that the limit kept out of the last slide
	// The first and the least such value, in the gradient's units.
	first, weakest float64
	// The slides in a row that moved far less than excluded, and that did not lower weakest.
	calm, stuck int
}

// apply returns how many of the shrunk values to keep, given the rank before.
func (r *rankLimit) apply(shrunk []float64, before int) int {
	rank := len(shrunk)
	if r.least == 0 {
		r.least, r.swollen = 1, before+before/2
	}
	if r.limit == 0 && rank > r.swollen {
		r.limit, r.weakest, r.calm, r.stuck = findGap(shrunk, r.least, before), math.Inf(1), 0, 0
	}
	// A direction that fits one row's noise can slip in above the gap.
	const wideGap = 2.5
	for j := min(r.limit, rank) - 1; 4*j >= 3*r.limit && j > 0; j-- {
		if shrunk[j-1] > wideGap*shrunk[j] {
			r.limit = j
		}
	}
	if r.excluded = 0; r.limit == 0 || rank <= r.limit {
		return rank
	}
	r.excluded = shrunk[r.limit]
	return r.limit
}

// findGap returns how many of the values lie above the widest gap that has a long,
// flat tail below it, as noise makes, or 0. The number is from least to below
// settled, since directions that are new to the basis are small for that reason alone.
func findGap(values []float64, least, settled int) (above int) {
	const leastRatio, flatness = 1.4, 4
	widest := leastRatio
	for j := least; j < settled-1; j++ {
		tail := j + max(j/4, 8)
		if tail >= len(values) {
			break
		}
		ratio, gap, spread := values[j-1]/values[j], values[j-1]-values[j], values[j]-values[tail]
		if ratio > widest && gap > flatness*spread && 3*spread < values[j] {
			above, widest = j, ratio
		}
	}
	return above
}

// review lifts the limit once it holds back progress: one more direction would do
// far more than the slides within it, or what it excludes has ceased to fade.
func (r *rankLimit) review(moved, beta float64) {
	if r.excluded == 0 {
		r.calm, r.stuck = 0, 0
		return
	}
	if r.calm++; r.excluded*r.excluded <= 10*moved {
		r.calm = 0
	}
	if math.IsInf(r.weakest, 1) {
		r.first = beta * r.excluded
	}
	if r.stuck++; beta*r.excluded < 0.85*r.weakest {
		r.weakest, r.stuck = beta*r.excluded, 0
	}
	// A limit that has paid earns patience, and another try if the rank swells again.
	paid := r.weakest < r.first/3
	if r.calm >= 2 || r.stuck >= 10 || r.stuck >= 4 && !paid {
		if paid {
			r.swollen = 2*r.limit + 16
		} else {
			r.least = 2 * r.limit
		}
		r.limit = 0
	}
}
