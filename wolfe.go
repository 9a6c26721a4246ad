package cgs

import "math"

// The constants of the line search. The first two are the usual ones for quasi-Newton
// methods (Nocedal and Wright, chapter 3).
const (
	// sufficientDecrease is the share of the fall that the first slope promises which a
	// step must achieve.
	sufficientDecrease = 1e-4
	// flattened is the share of its first steepness to which the slope must have come, so
	// that the step shows some curvature.
	flattened = 0.9
	// maxWolfeTrials is the most gradients of one search.
	maxWolfeTrials = 25
	// wellBelow is the number of roundings by which a value must contradict a tangent.
	wellBelow = 1000
	// steepShare is the rise above the first tangent, over the change in slope, below which
	// an end counts as steep. It is ½ on a parabola.
	steepShare = 0.06
	// A new trial keeps these shares of the bracket from its ends.
	lowGuard, highGuard = 1e-3, 0.1
)

// wolfeSearch looks along a segment of the set for a point that meets the weak Wolfe
// conditions. The end of the segment is taken whenever it descends enough.
type wolfeSearch struct {
	*run
	from, to *point
	moved    float64 // the segment's squared length in the slide's metric
	slope    float64 // of f + h at from, along the segment; negative
	noise    float64 // the rounding in a value

	cuts *cutModel // if not nil, keeps the tangent of every trial
	// contradicted means that the start lay well below a trial's tangent, which no convex
	// function with these gradients allows.
	contradicted bool
	// steepEnd means that nearly all of the change in slope came at the very end of the
	// segment, as it does where an entropy's logarithm is kept finite at 0.
	steepEnd bool
}

// A probe is what is known at one share of the segment. Its rise is over the start's value.
type probe struct{ share, rise, slope float64 }

func newWolfeSearch(r *run, from, to *point, moved float64) wolfeSearch {
	w := wolfeSearch{run: r, from: from, to: to, moved: moved}
	w.noise = r.rounding() + zeroAllowance*(epsilon*math.Abs(from.value)+r.zeroNoise())
	w.slope = r.slope(from.grad, from.X, to.X) + (to.Penalty - from.Penalty)
	if math.Abs(w.slope) <= w.noise {
		// The slope is lost in rounding. At the model's minimum it is at least this steep.
		w.slope = min(w.slope, -moved)
	}
	return w
}

// find makes the role hold the point found, and returns its share of the segment.
func (w *wolfeSearch) find(role **point) (share float64, found bool) {
	low, high := probe{slope: w.slope}, w.probeAt(role, 1)
	aboveTangent := high.rise - w.slope
	w.steepEnd = aboveTangent > wellBelow*w.noise && aboveTangent < steepShare*(high.slope-w.slope)
	if w.descends(high) || w.moved == 0 && high.rise <= w.noise {
		return 1, true
	}
	if !(w.slope < 0) {
		return 0, false
	}
	for range maxWolfeTrials {
		trial := w.probeAt(role, between(low, high, w.noise))
		switch {
		case !w.descends(trial):
			high = trial
		case trial.slope < flattened*w.slope:
			low = trial
		default:
			return trial.share, true
		}
	}
	if !(low.rise < -w.noise) {
		return 0, false
	}
	return w.probeAt(role, low.share).share, true
}

// probeAt makes the role hold the point at the given share. Its rise is +Inf outside the domain.
func (w *wolfeSearch) probeAt(role **point, share float64) probe {
	p := w.blend(role, w.from, w.to, share, true)
	w.differentiate(p)
	if !w.usable(p) {
		return probe{share: share, rise: math.Inf(1)}
	}
	if w.cuts != nil {
		w.cuts.add(w.minorantAt(p))
	}
	trial := probe{share: share, rise: p.smoothed() - w.from.smoothed(), slope: w.slope + w.slopeChange(p)}
	w.contradicted = w.contradicted || p.value-w.from.value > w.run.slope(p.grad, w.from.X, p.X)+wellBelow*w.noise
	return trial
}

// slopeChange returns by how much the slope along the segment at p exceeds that at its start.
func (w *wolfeSearch) slopeChange(p *point) float64 {
	return w.run.slope(p.grad, w.from.X, w.to.X) - w.run.slope(w.from.grad, w.from.X, w.to.X)
}

// curvature returns that met on the way to p, over the metric's.
func (w *wolfeSearch) curvature(p *point, share float64) float64 {
	return w.slopeChange(p) / (share * w.moved)
}

// descends is Armijo's test. Where the values cannot tell, the slopes decide as they would
// on a parabola (Hager and Zhang, 2005).
func (w *wolfeSearch) descends(p probe) bool {
	if math.Abs(p.rise) <= w.noise {
		return p.slope <= -flattened*w.slope
	}
	return p.rise <= sufficientDecrease*p.share*w.slope && p.rise < 0
}

// between returns the share to try next, given one that is too short and one too long.
func between(low, high probe, noise float64) float64 {
	width := high.share - low.share
	rise, change := high.rise-low.rise, high.slope-low.slope
	var part float64 // of the bracket
	switch {
	case math.IsInf(rise, 1):
		part = 0.5
		if low.share == 0 && high.share < 1 {
			part = 0.1 // the domain may be far smaller than the set
		}
	case math.Abs(rise) <= noise:
		part = -low.slope / change
	default:
		// The lowest point of a parabola suits a smooth objective, and the crossing of the
		// two tangents one that grows linearly or has a kink.
		parabola := -low.slope * width / (2 * (rise - low.slope*width))
		crossing := (high.slope*width - rise) / (change * width)
		part = parabola
		if crossing <= 0.5 {
			part = min(parabola, crossing)
		}
	}
	if !(part > 0) {
		part = 0.5
	}
	return low.share + width*min(max(part, lowGuard), 1-highGuard)
}
