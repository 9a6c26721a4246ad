package completion

import (
	"cmp"
	"math"
	"slices"
)

// The path of a Rating model first follows the reweighted penalty, whose low ranks are quick
// to fit. Then it tries the best of those without reweighting, which suits few cells.
const (
	// defaultReweighting shrinks a strong direction about as little as the best estimator
	// of a matrix in noise does (Gavish and Donoho, 2017).
	defaultReweighting = 2
	// noiseMargin keeps the next penalty within this factor of what noise of the last
	// error's size would reach. No larger one can be the best, so the path skips them.
	noiseMargin = 1.3
	// The error changes by about 0.1% within one step down of its least. A step up is taken
	// only if the first penalty let noise in, so it is longer.
	stepDown, stepUp = 0.85, 1.5
	// nearGain is the gain of a step below which the error is nearly a parabola, and
	// worthwhileGain what the next step must then promise. It is the costliest of the path.
	nearGain, worthwhileGain = 0.01, 5e-4
	// strongSignal is the ratio of the offsets' error to the best beyond which the strong
	// directions rule, so that reweighting cannot lose.
	strongSignal = 1.25
	// nearTie is the ratio to the best error within which the first point without reweighting
	// earns a second, since the best penalty is lower without it.
	nearTie = 1.001
	// wildRank is the most directions that are put down to a few wild rows.
	wildRank = 8
)

func (r *rated) next(path []PathPoint) (PathPoint, bool) {
	path = r.priced(path)
	trivial := path[0]
	var reweighted, even []PathPoint
	for _, point := range path[1:] {
		if point.Reweighting > 0 {
			reweighted = append(reweighted, point)
		} else {
			even = append(even, point)
		}
	}
	if len(even) == 0 {
		if penalty := r.nextPenalty(trivial, reweighted); penalty > 0 {
			return PathPoint{Penalty: penalty, Tuning: Tuning{Reweighting: defaultReweighting}}, true
		}
	}
	best := path[bestOf(path, 0)]
	if len(even) == 0 {
		return PathPoint{Penalty: best.Penalty}, best != trivial && strongSignal*best.Error > trivial.Error
	}
	last := even[len(even)-1]
	penalty := r.below(last)
	promising := last == best || len(even) == 1 && last.Error < nearTie*best.Error
	return PathPoint{Penalty: penalty}, promising && !levelled(even) && penalty > pathDepth*trivial.Penalty
}

// nextPenalty returns the penalty to try after these points, or 0 if their best is known.
func (r *rated) nextPenalty(trivial PathPoint, points []PathPoint) float64 {
	if len(points) == 0 {
		return r.below(trivial)
	}
	points = slices.Clone(points)
	slices.SortFunc(points, func(a, b PathPoint) int { return cmp.Compare(b.Penalty, a.Penalty) })
	n, best := len(points), bestOf(points, 0)
	lowest := points[n-1]
	falling := best == n-1 && lowest.Error < trivial.Error && !levelled(points)
	yetToFall := lowest.Rank <= wildRank && lowest.Error < chanceRise*trivial.Error && points[best].Error > clearFall*trivial.Error
	switch {
	case (falling || yetToFall) && lowest.Penalty > pathDepth*trivial.Penalty:
		return r.below(lowest)
	case best == 0 && points[0].Rank > 0 && stepUp*points[0].Penalty < trivial.Penalty:
		return stepUp * points[0].Penalty
	}
	return 0
}

// below returns the penalty that follows a point downwards, or 0 if its error is 0.
func (r *rated) below(p PathPoint) float64 {
	slope := p.Error // the root mean square of the loss's derivative
	if loss := r.options.Loss; loss != nil {
		slope = math.Sqrt(2 * loss.Curvature() * p.Error)
	}
	return min(stepDown*p.Penalty, noiseMargin*r.noiseRate*slope)
}

// levelled reports whether the parabola through the last three errors promises no more.
func levelled(points []PathPoint) bool {
	n := len(points)
	if n < 3 {
		return false
	}
	gain, earlier := 1-points[n-1].Error/points[n-2].Error, 1-points[n-2].Error/points[n-3].Error
	return gain < nearGain && 2*gain-earlier < worthwhileGain
}
