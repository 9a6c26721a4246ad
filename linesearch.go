package cgs

import (
	"errors"
	"math"
)

var errNoFiniteStep = errors.New("the objective or its gradient is NaN or Inf at every trial point")

const (
	// patientTrials is the number of trials after which any step that descends will do.
	patientTrials = 8
	// bisectionPeriod makes every third trial a bisection, since secants alone can creep.
	bisectionPeriod = 3
)

// walker moves a point x along segments. It is what the Frank-Wolfe methods
// share.
type walker struct {
	*run
	unguaranteed
	x, trial *point
	// curvature is the last one met, per squared length. It predicts the next step.
	curvature float64
}

func (w *walker) latest() *point { return w.x }

// tryShare makes trial the point that share of the way from x to end, and reports
// whether its value and gradient are finite.
func (w *walker) tryShare(end *point, share float64) bool {
	w.blend(&w.trial, w.x, end, share, true)
	w.differentiate(w.trial)
	return w.usable(w.trial)
}

// stepBy moves x the given share of the way to end, or less if the objective is
// not finite there. The gradient at the new x is known.
func (w *walker) stepBy(end *point, share float64) error {
	for range maxRejections {
		if w.tryShare(end, share) {
			return w.moveToTrial()
		}
		share /= 2
	}
	return errNoFiniteStep
}

// search moves x towards end, down a slope of −descent, until the slope is at
// most accuracy times as steep. It seeks the root of the slope by secants within the
// bracket [low, high]. On a quadratic it is exact.
func (w *walker) search(end *point, descent, accuracy float64) error {
	slopeAt := func(p *point) float64 { return w.slope(p.grad, w.x.X, end.X) + end.Penalty - w.x.Penalty }
	if w.quadratic {
		w.differentiate(end)
		if !w.usable(end) {
			return errNoFiniteStep
		}
		return w.stepBy(end, descent/(descent+max(0, slopeAt(end))))
	}

	length := w.overShares(w.env.Threads.SquaredDistance(w.x.X, end.X))
	share := min(1, descent/(w.curvature*length))
	low, lowSlope := 0.0, -descent
	high, highSlope := 1.0, math.NaN()
	for trial := range maxRejections {
		if !w.tryShare(end, share) {
			high, highSlope = share, math.Inf(1)
			share = (low + high) / 2
			continue
		}
		slope := slopeAt(w.trial)
		if slope > -descent {
			w.curvature = (slope + descent) / (share * length)
		}
		flat := math.Abs(slope) <= accuracy*descent
		descendsToEnd := slope < 0 && share == 1
		goodEnough := trial >= patientTrials && slope < descent
		if flat || descendsToEnd || goodEnough {
			return w.moveToTrial()
		}
		secant := share - slope*(share-low)/(slope-lowSlope)
		if slope < 0 {
			low, lowSlope = share, slope
		} else {
			high, highSlope = share, slope
		}
		switch {
		case math.IsNaN(highSlope) && !(secant > low && secant < 1):
			share = 1
		case secant > low && secant < high && (trial+1)%bisectionPeriod != 0:
			share = secant
		default:
			share = (low + high) / 2
		}
	}
	if !w.usable(w.trial) {
		return errNoFiniteStep
	}
	return endWith(Stalled, "the line search found no descent")
}

func (w *walker) moveToTrial() error {
	w.assign(&w.x, w.trial)
	w.assign(&w.trial, nil)
	w.offer(w.x)
	return w.err()
}
