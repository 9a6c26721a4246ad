package cgs

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
	textbookslide "github.com/cgs-go/cgs/internal/slide/textbook"
)

const (
	// idlePhases is the number of phases without progress that make a stall.
	idlePhases = 4
	// A step disproves L only if its squared length, over ‖z‖², is above measurableStep,
	// and its curvature exceeds lipschitzAllowance·L by disproofMargin times its rounding.
	// They are wide, since a false alarm ends a valid run.
	measurableStep, lipschitzAllowance, disproofMargin = 1e-20, 1.001, 1e3
)

// textbook runs a published recipe as the loop's schedule.
type textbook struct {
	*run
	recipe
	constants constants
	slider    slide.Slider
	k         float64 // the steps taken
}

func newTextbook(ctx context.Context, r *run) (*textbook, error) {
	resolve := resolver{run: r}
	s := &textbook{run: r}
	s.recipe, s.constants = resolve.recipe(ctx)
	var omega *textbookslide.Bregman
	if d := r.settings.Distance; d != nil {
		q, ok := d.(Quadratic)
		omega = &textbookslide.Bregman{Gradient: d.Gradient, Quadratic: ok && q.IsQuadratic()}
	}
	s.slider = textbookslide.New(r.env, r.geometry, r.primal.length, omega)
	published := omega == nil && r.settings.Constants.SlideFactor == 0
	if published && r.settings.Method.sampled() && r.hooks.CostlySamples {
		s.slider = r.geometry.Slider(nil)
	}
	// A slide returns its start until η is small enough, which can take long.
	r.patience = slowPatience + idlePhases*int(min(s.phase, math.MaxInt32/(2*idlePhases)))
	if r.saddle != nil {
		r.tau = s.step(1).tau
	}
	return s, resolve.missing
}

func (s *textbook) plan(_ context.Context, l *loop) (plan, error) {
	if s.constants.D == 0 && s.constants.D0 == 0 && s.phase == 0 {
		s.tau = 0 // the last, exact gradient will prove the set's one point optimal
		return plan{}, endWith(Stalled, "the diameter is 0")
	}
	k := s.k + 1
	if s.phase > 0 && math.Mod(s.k, s.phase) == 0 {
		l.restart(l.y)
	}
	next := s.step(k)
	p := plan{gamma: next.gamma, beta: next.beta, eta: next.eta, slider: s.slider}
	if c := s.settings.Constants.SlideFactor; c > 0 {
		p.eta *= c
		if s.settings.Method == CGS || s.settings.Method == SCGS {
			p.eta *= (k + 1) / k // the paper's experiments use η = cLD²/k²
		}
	}
	roundingOfGap := epsilon*p.beta*s.dot(l.x.X, l.x.X) + epsilon*epsilon*s.firstGap
	if !(p.eta > roundingOfGap) {
		return p, endWith(Stalled, "the slide's tolerance η = %.3g is below rounding", p.eta)
	}
	s.tau = next.tau
	var err error
	if s.settings.Method.sampled() {
		p.batch, err = s.batchOf(next.batch)
	}
	return p, err
}

// accept takes every step, but notices an L that the step disproves.
func (s *textbook) accept(l *loop, p plan) (bool, error) {
	if l.nextY == nil || p.batch == 0 && !s.usable(l.nextY) {
		return false, errors.New("the objective or its gradient is NaN or Inf; a method with a fixed L needs it finite on the whole set")
	}
	if p.batch == 0 && s.saddle == nil && l.move.Squared > measurableStep*s.dot(l.z.X, l.z.X) {
		curvature, noise := l.curvature(p)
		if curvature-disproofMargin*noise > lipschitzAllowance*s.constants.L && curvature*l.move.Squared > disproofMargin*s.rounding() {
			return false, fmt.Errorf("the Lipschitz constant L = %.4g is too small: the step met a curvature of %.4g", s.constants.L, curvature)
		}
	}
	s.k++
	return true, nil
}

func (s *textbook) bounds() (guarantee, tail float64) {
	guarantee, tail = math.Inf(1), math.Inf(1)
	if s.k == 0 || s.settings.Distance != nil || s.settings.Constants.SlideFactor > 0 {
		return guarantee, tail
	}
	if s.tail != nil && s.settings.Confidence > 0 {
		tail = s.tail(s.k, tailLambda(s.settings.Confidence))
	}
	return s.guarantee(s.k), tail
}
