package cgs

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// fitting is the schedule of Sliding for a factored matrix that is fitted to a
// target on its cells. The curvature along a step is then the share of the step's
// squared length that falls on those cells, which is at most 1, and needs no value
// at y. The answer comes from x, whose rank stays low.
type fitting struct {
	*run
	momentum
	slider slide.Slider

	peak   float64 // the largest curvature of late
	period int     // the most steps between restarts
	rises  int     // steps since the last restart that raised the objective
	idle   int     // steps since the last that gave the best point
}

// maxRises is the number of steps that may raise the objective before a restart.
const maxRises = 3

func newFitting(r *run) *fitting {
	return &fitting{run: r, momentum: momentum{lipschitz: 1}, slider: r.geometry.Slider(nil), period: 24}
}

func (s *fitting) bounds() (guarantee, tail float64) { return math.Inf(1), math.Inf(1) }

func (s *fitting) plan(_ context.Context, l *loop) (plan, error) {
	if s.steps >= s.period || s.rises >= maxRises {
		if s.rises == 0 {
			s.period += s.period / 4
		}
		// A slide that has just shed directions may be worse for now, and better soon.
		from := l.x
		if s.idle > s.period {
			from, s.idle, s.lipschitz, s.peak = s.best, 0, 1, 1
		}
		s.weight, s.steps, s.rises = 0, 0, 0
		l.restart(from)
	}
	p := s.next()
	p.slider, p.xOnly, p.lean = s.slider, true, true
	return p, nil
}

// accept lets a step pass that is somewhat too long. Redoing it would cost more
// than it harms, and the certificate does not depend on it.
func (s *fitting) accept(l *loop, p plan) (bool, error) {
	const tolerated, memory, fastestFall, margin, overshoot = 3, 0.95, 0.4, 1.2, 1.05
	if l.nextY == nil {
		return false, errors.New("the squared error overflows")
	}
	curvature := 1.0
	if seen := s.overShares(s.env.Threads.SquaredDistance(l.nextX.X, l.x.X)); seen < l.moved {
		curvature = seen / l.moved
	}
	s.peak = max(curvature, memory*s.peak)
	if curvature > tolerated*s.lipschitz {
		s.lipschitz = curvature
		return false, nil
	}
	s.lipschitz = min(1, max(fastestFall*s.lipschitz, margin*curvature, s.peak, 1e-9))

	s.evaluate(l.nextX)
	objective := l.nextX.objective() - s.rounding()
	if s.steps > 0 && objective > l.x.objective() {
		s.rises++
	}
	if objective-s.bound > overshoot*(l.z.objective()-s.bound) {
		s.rises = maxRises
	}
	if s.idle++; objective <= s.best.objective() {
		s.idle = 0
	}
	s.advance(p)
	return true, nil
}
