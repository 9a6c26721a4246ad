package cgs

import "context"

// universalSteps is Nesterov's universal method (2015). It adds εγ/2 to the right
// side of the descent inequality, with which the loop closes the gap to about ε/2
// on any convex function, smooth or not. Then it halves ε and restarts.
type universalSteps struct {
	*backtracking
	slack float64 // ε
}

// newUniversalSteps starts afresh from the best point, since the kink has made L huge.
func newUniversalSteps(b *backtracking, l *loop) *universalSteps {
	b.lipschitz = b.firstGuess
	b.rejections = 0
	b.patience *= nonsmoothPatience
	b.drop()
	l.restart(b.best)
	return &universalSteps{backtracking: b, slack: b.gap() / 2}
}

func (s *universalSteps) plan(ctx context.Context, l *loop) (plan, error) {
	if s.stepped && s.gap() <= s.slack {
		s.slack = s.gap() / 2
		if err := s.restart(ctx, l); err != nil {
			return plan{}, err
		}
	}
	return s.nextPlan(), nil
}

func (s *universalSteps) accept(l *loop, p plan) (bool, error) {
	if !s.finiteTrial(l) {
		return false, s.retreat(l)
	}
	curvature := s.lipschitz
	if !s.stoodStill(l, p) {
		curvature, _ = l.curvature(p)
		curvature -= s.slack * p.gamma / l.squaredStep(p)
	}
	if curvature > s.lipschitz {
		return false, s.reject(curvature)
	}
	s.followCurvature(curvature)
	s.endSearch(l, p)
	s.advance(p)
	return true, nil
}
