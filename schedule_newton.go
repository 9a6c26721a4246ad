package cgs

import "context"

// The constants of Newton steps. L and the curvature are measured against the
// Hessian, so both are 1 where the quadratic model is exact.
const (
	// newtonExcess is the curvature, over L, up to which a step stands. Any below 2
	// descends, and a full Newton step is often a little over 1.
	newtonExcess = 1.8
	// newtonRecovery divides L, at most, after an accepted step.
	newtonRecovery = 4
	// newtonSmoothingDivisor divides τ. It is small, since Newton steps must start
	// near the new optimum.
	newtonSmoothingDivisor = 2
	// A user's metric is given up once L passes maxNewtonLipschitz, or after
	// maxPoorSteps steps whose curvature it misjudged by more than poorCurvature.
	maxNewtonLipschitz, maxPoorSteps, poorCurvature = 1e4, 10, 10
)

// newtonSteps is the proximal Newton method (Lee, Sun and Saunders, 2014). The slide
// minimizes the objective's quadratic model over the set, so momentum has nothing to
// add: every step has γ = 1, and β = L damps it.
type newtonSteps struct {
	*backtracking
	poorSteps int
}

func (s *newtonSteps) plan(ctx context.Context, l *loop) (plan, error) {
	if s.mayTurnAtEdge() {
		return s.turnToQuasiNewton(ctx, l)
	}
	if s.metricMisleads() {
		return s.abandonMetric(ctx, l)
	}
	if s.stepped {
		s.stepped = false
		if s.smoothingLimitsGap(l.y) {
			s.divideSmoothing(newtonSmoothingDivisor)
		}
		if err := s.restart(ctx, l); err != nil {
			return plan{}, err
		}
		if s.metric != hessianMetric {
			return l.handOver(ctx, s.scheduleForMetric())
		}
	}
	p := s.nextPlan()
	p.withGradient = true // the next step needs it, and one pass gives both
	return p, nil
}

// metricMisleads reports whether steps in a Curved objective's metric are failing. An
// objective that builds its own slide mends its metric itself.
func (s *newtonSteps) metricMisleads() bool {
	return s.hooks.Newton == nil && (s.lipschitz > maxNewtonLipschitz || s.poorSteps > maxPoorSteps)
}

// abandonMetric goes on in the Euclidean metric, since the one that the objective
// offered is far from its Hessian. No L can make up for a direction that it lacks.
func (s *newtonSteps) abandonMetric(ctx context.Context, l *loop) (plan, error) {
	if err := s.startAfresh(ctx, l); err != nil {
		return plan{}, err
	}
	if s.startsQuasiNewton() {
		return s.turnToQuasiNewton(ctx, l)
	}
	return l.handOver(ctx, s.scheduleForMetric())
}

func (s *newtonSteps) accept(l *loop, p plan) (bool, error) {
	if !s.finiteTrial(l) {
		return false, s.retreat(l)
	}
	curvature := s.measureCurvature(l, p)
	if curvature/s.lipschitz > newtonExcess {
		return false, s.reject(curvature)
	}
	if curvature < 1.0/poorCurvature || curvature > poorCurvature {
		s.poorSteps++
	}
	s.lipschitz = max(1, s.lipschitz/newtonRecovery, min(s.lipschitz, curvature))
	s.endSearch(l, p)
	return true, nil
}
