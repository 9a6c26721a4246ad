package factored

import "math"

// These were tuned on planted problems. They change only how many steps a run takes.
const (
	// A gap needs this ratio between the values on either side of it.
	leastGapRatio = 1.4
	// Below it, a tail of at least leastTail values must span less than 1/gapOverSpread of
	// the gap, and less than 1/valueOverSpread of its own first value.
	leastTail, gapOverSpread, valueOverSpread = 8, 4, 3
	// wideGapRatio moves a limit down to a gap that opens within its last quarter.
	wideGapRatio = 2.5
	// A slide is short if its squared length is under 1/shortFactor of the excluded value's square.
	shortFactor = 10
	// The excluded value fades if it falls below this share of its least so far. A limit has
	// paid once that value has fallen by paidFactor.
	fadingShare, paidFactor = 0.85, 3
	// A limit is lifted after so many short slides in a row, or so many without fading.
	mostShort, mostUnfaded, mostUnfadedIfPaid = 2, 4, 10
	// swellingRoom, plus twice a limit that has paid, is the rank at which to try another.
	swellingRoom = 16
)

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
	// The slides in a row that were short, and that did not lower weakest.
	short, unfaded int
}

// apply returns how many of the shrunk values to keep, given the rank before.
func (r *rankLimit) apply(shrunk []float64, before int) int {
	rank := len(shrunk)
	if r.least == 0 {
		r.least, r.swollen = 1, before+before/2
	}
	if r.limit == 0 && rank > r.swollen {
		r.limit = findGap(shrunk, r.least, before)
		r.weakest = math.Inf(1)
		r.short, r.unfaded = 0, 0
	}
	// A direction that fits one row's noise can slip in above the gap.
	for j := min(r.limit, rank) - 1; 4*j >= 3*r.limit && j > 0; j-- {
		if shrunk[j-1] > wideGapRatio*shrunk[j] {
			r.limit = j
		}
	}
	if r.limit == 0 || rank <= r.limit {
		r.excluded = 0
		return rank
	}
	r.excluded = shrunk[r.limit]
	return r.limit
}

// findGap returns how many of the values lie above the widest gap that has a long,
// flat tail below it, as noise makes, or 0. The number is from least to below
// settled, since directions that are new to the basis are small for that reason alone.
func findGap(values []float64, least, settled int) (above int) {
	widest := leastGapRatio
	for j := least; j < settled-1; j++ {
		tail := j + max(j/4, leastTail)
		if tail >= len(values) {
			break
		}
		ratio, gap, spread := values[j-1]/values[j], values[j-1]-values[j], values[j]-values[tail]
		if ratio > widest && gap > gapOverSpread*spread && valueOverSpread*spread < values[j] {
			above, widest = j, ratio
		}
	}
	return above
}

// review lifts the limit once it holds back progress: one more direction would do
// far more than the slides within it, or what it excludes has ceased to fade.
func (r *rankLimit) review(moved, beta float64) {
	if r.excluded == 0 {
		r.short, r.unfaded = 0, 0
		return
	}
	r.short++
	if r.excluded*r.excluded <= shortFactor*moved {
		r.short = 0
	}
	rate := beta * r.excluded
	if math.IsInf(r.weakest, 1) {
		r.first = rate
	}
	r.unfaded++
	if rate < fadingShare*r.weakest {
		r.weakest, r.unfaded = rate, 0
	}
	// A limit that has paid is kept for longer, and tried again if the rank swells again.
	paid := r.weakest < r.first/paidFactor
	switch {
	case paid && (r.short >= mostShort || r.unfaded >= mostUnfadedIfPaid):
		r.swollen = 2*r.limit + swellingRoom
		r.limit = 0
	case !paid && (r.short >= mostShort || r.unfaded >= mostUnfaded):
		r.least = 2 * r.limit
		r.limit = 0
	}
}
