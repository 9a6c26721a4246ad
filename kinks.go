package cgs

import "math"

// diagnose looks at a rejected step once L has run away. Over so short a step a
// smooth function rises above its tangent by half the change in its slope. At a
// kink it rises by any share of the change, and with a wrong gradient by more.
func (s *adaptive) diagnose(l *loop) error {
	if s.slack > 0 || s.quadratic || s.saddle != nil || s.newton || s.lipschitz < 1e6*s.natural {
		return nil
	}
	y, z := l.nextY, l.z
	s.differentiate(y)
	slope := s.slope(z.grad, z.X, y.X)
	rise, change := y.value-z.value-slope, s.slope(y.grad, z.X, y.X)-slope
	switch {
	case !(rise > 100*s.rounding()):
	case rise > 1.01*change:
		if s.contradictions++; s.contradictions > 5 {
			return noDescent()
		}
	case math.Abs(rise-change/2) > change/5:
		s.tolerateKinks(l)
	}
	return nil
}

func noDescent() error {
	return endWith(Stalled, "no step lowers the objective as its gradient promises; the gradient may be wrong")
}

// tolerateKinks adds εγ/2 to the descent inequality, with which the loop closes
// the gap to about ε/2 on any convex function (Nesterov's universal method).
func (s *adaptive) tolerateKinks(l *loop) {
	s.slack, s.lipschitz = s.gap()/2, s.natural
	s.weight, s.steps, s.rejections = 0, 0, 0
	s.spent, s.period = false, math.MaxInt
	s.patience *= 20
	l.restart(s.best)
}

// tighten halves ε once the gap has come down to it, and reports whether it did.
func (s *adaptive) tighten() bool {
	if s.slack == 0 || s.gap() > s.slack {
		return false
	}
	s.slack = s.gap() / 2
	return true
}
