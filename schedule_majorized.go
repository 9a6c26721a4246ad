package cgs

import (
	"context"
	"errors"

	"github.com/cgs-go/cgs/internal/slide"
)

// majorizedSteps is the schedule for a slide whose own metric bounds the objective's
// Hessian. Any point that lowers φ at β = 1 then lowers the objective, so there is no L
// to search for, and γ = 1. Such a slide brings its own momentum, and so may overshoot.
type majorizedSteps struct {
	*run
	unguaranteed
	slider slide.Slider
	// overshot means that the last step raised the objective.
	overshot bool
}

func newMajorizedSteps(r *run) *majorizedSteps {
	return &majorizedSteps{run: r, slider: r.geometry.Slider(nil)}
}

// plan asks for a more cautious slide, by a larger β, after one that overshot.
func (s *majorizedSteps) plan(context.Context, *loop) (plan, error) {
	p := plan{gamma: 1, beta: 1, lipschitz: 1, slider: s.slider, withGradient: true}
	if s.overshot {
		p.beta = 2
	}
	return p, nil
}

// accept lets every finite step stand. The driver keeps the best point in any case.
func (s *majorizedSteps) accept(l *loop, _ plan) (bool, error) {
	if l.nextY == nil || !s.usable(l.nextY) {
		return false, errors.New("the loss is NaN or Inf")
	}
	s.overshot = l.nextY.objective() > l.z.objective()+s.rounding()
	return true, nil
}
