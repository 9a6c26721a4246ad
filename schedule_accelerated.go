package cgs

import (
	"context"
	"math"
)

// The constants of accelerated steps. They change the number of gradients by a
// modest factor, and never what is proved.
const (
	// firstPeriod is the number of steps before the first restart. Each period is
	// half as long again as the last, so one soon suits the unknown √(L/μ).
	firstPeriod = 6
	// fastProgress is the share of the gap that a step must leave, at most, for the
	// periodic restart to be put off.
	fastProgress = 0.8
	// smoothingDivisor divides τ once the smoothed problem is solved. A larger one
	// saves restarts, but makes L needlessly large.
	smoothingDivisor = 4
	// plainStepExcess is the curvature, over L, up to which a step without momentum
	// may stand. Any below 2 descends.
	plainStepExcess = 1.6
	// maxExcess is the curvature, over L, beyond which no credit excuses a step.
	maxExcess = 3
	// roundingStep is the squared length, over ‖z‖², of a step that is only rounding.
	roundingStep = 1e-29
)

// acceleratedSteps is sliding with momentum. Restarts give it linear convergence in
// practice with no μ, after O'Donoghue and Candès (2015).
type acceleratedSteps struct {
	*backtracking

	period int // the steps after which to restart
	// credit is by how much the steps since the restart have met the descent inequality.
	credit         float64
	wentUphill     bool // whether the momentum has turned against the gradient
	fallingFast    bool // whether the gap falls so fast that a restart has nothing to add
	contradictions int  // steps that no convex function with this gradient could give
}

func newAcceleratedSteps(b *backtracking) *acceleratedSteps {
	s := &acceleratedSteps{backtracking: b, period: firstPeriod}
	if b.saddle != nil {
		s.period = math.MaxInt // each change of the smoothing restarts
	}
	return s
}

func (s *acceleratedSteps) plan(ctx context.Context, l *loop) (plan, error) {
	slow := s.stepped && s.acceleratedTooLong()
	if slow && s.suitsWorkingSet() && !s.triedWorkingSet {
		s.useWorkingSet()
		return l.handOver(ctx, s.scheduleForMetric())
	}
	if slow || s.mayTurnAtEdge() {
		return s.turnToQuasiNewton(ctx, l)
	}
	if !s.stepped {
		return s.nextPlan(), nil
	}
	periodOver := s.steps >= s.period
	switch {
	case s.smoothingLimitsGap(l.y):
		s.lipschitz *= s.refineSmoothing(l.y) // L = ‖A‖²/(τσᵥ)
	case s.wentUphill:
	case periodOver && !s.fallingFast:
		s.period += s.period / 2
	default:
		return s.nextPlan(), nil
	}
	s.stepped = false
	if err := s.restart(ctx, l); err != nil {
		return plan{}, err
	}
	if s.metric == hessianMetric {
		return l.handOver(ctx, s.scheduleForMetric())
	}
	return s.nextPlan(), nil
}

func (s *acceleratedSteps) accept(l *loop, p plan) (bool, error) {
	if !s.finiteTrial(l) {
		return false, s.retreat(l)
	}
	curvature := s.measureCurvature(l, p)
	if !(l.squaredStep(p) > roundingStep*s.dot(l.z.X, l.z.X)) {
		curvature = s.lipschitz
	}
	stands, addsMomentum := s.judge(l, p, curvature)
	if !stands {
		if err := s.reject(curvature); err != nil {
			return false, err
		}
		return false, s.diagnose(l)
	}
	s.followCurvature(curvature)
	s.wentUphill = s.steps > 0 && s.slope(l.g, l.y.X, l.nextY.X)+l.nextY.Penalty-l.y.Penalty > 0
	s.fallingFast = l.nextY.objective()-s.bound < fastProgress*(l.y.objective()-s.bound)
	s.endSearch(l, p)
	if addsMomentum {
		s.advance(p)
	}
	return true, nil
}

// judge reports whether a step that met this curvature may stand, and whether it
// counts towards the momentum.
func (s *acceleratedSteps) judge(l *loop, p plan, curvature float64) (stands, addsMomentum bool) {
	excess := curvature / s.lipschitz
	if !s.quadratic {
		return !(excess > 1), true
	}
	if s.steps == 0 {
		s.credit = 0
		if excess > 1 {
			return excess < plainStepExcess, false // it gives a better place to start from
		}
	}
	// The guarantee needs the descent inequality only in its sum over the steps,
	// each weighted by its A.
	cost := (s.weight + 1/p.beta) * p.gamma * p.gamma * l.move.Squared * (curvature - s.lipschitz)
	if excess > maxExcess || cost > s.credit {
		return false, false
	}
	s.credit -= cost
	return true, true
}

// diagnose looks at a rejected step once L has run away. Over so short a step a
// smooth function rises above its tangent by half the change in its slope. At a
// kink it rises by any share of the change, and with a wrong gradient by more.
func (s *acceleratedSteps) diagnose(l *loop) error {
	const (
		runaway           = 1e6  // L over its first guess
		leastRise         = 100  // in roundings; a smaller rise shows nothing
		convexLimit       = 1.01 // rise over change, with room for rounding
		smoothRange       = 0.2  // how far rise over change may be from ½
		maxContradictions = 5
	)
	if s.quadratic || s.saddle != nil || s.lipschitz < runaway*s.firstGuess {
		return nil
	}
	y, z := l.nextY, l.z
	s.differentiate(y)
	slope := s.slope(z.grad, z.X, y.X)
	rise := y.value - z.value - slope
	change := s.slope(y.grad, z.X, y.X) - slope
	switch {
	case !(rise > leastRise*s.rounding()):
	case rise > convexLimit*change:
		s.contradictions++
		if s.contradictions > maxContradictions {
			return noDescent()
		}
	case math.Abs(rise-change/2) > smoothRange*change:
		l.schedule = newUniversalSteps(s.backtracking, l)
	}
	return nil
}
