package cgs

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// maxRejections is the number of trials after which a step gives up. Each at
// least doubles L.
const maxRejections = 60

// adaptive is the schedule of Sliding.
type adaptive struct {
	*run
	momentum
	slider slide.Slider
	// newton means that the slider holds the Hessian, so that L is near 1 and
	// momentum has nothing to add. curved means that it varies with the point.
	newton, curved bool
	weighted       bool // whether the slider's metric is other than the Euclidean one

	natural        float64 // the first guess at L
	slack          float64 // ε, once the objective has shown a kink
	credit         float64 // by how much the steps since the restart have met the descent inequality
	period         int     // the steps after which to restart
	rejections     int
	contradictions int    // steps that no convex function with this gradient could give
	poorSteps      int    // Newton steps whose curvature the metric misjudged
	spent          bool   // whether the momentum has turned against the gradient
	brisk          bool   // whether the gap falls so fast that a restart has nothing to add
	safe           *point // the last point with a finite gradient
}

func (s *adaptive) bounds() (guarantee, tail float64) { return math.Inf(1), math.Inf(1) }

func (s *adaptive) plan(ctx context.Context, l *loop) (plan, error) {
	var err error
	switch {
	case s.slider == nil:
		err = s.prepare(ctx, l)
	case s.misled():
		err = s.abandonMetric(ctx, l)
	case s.rejections > 0:
	case s.saddle != nil && s.sharpen(l), s.tighten():
		err = s.restart(ctx, l)
	case s.spent || s.newton || s.steps >= s.period && !s.brisk:
		err = s.restart(ctx, l)
	}
	p := s.next()
	p.slider, p.eager, p.xOnly = s.slider, s.newton, s.traits.Factored
	return p, err
}

// prepare chooses the smoothing, the slide and a first L.
func (s *adaptive) prepare(ctx context.Context, l *loop) error {
	s.period = 6
	if s.saddle != nil {
		radius := s.saddle.DualSpace().Radius
		s.tau = s.firstGap / 2 / max(s.total(radius*radius), epsilon)
		s.patience *= 20
		s.period = math.MaxInt
	}
	s.differentiate(l.y)
	s.slider, s.curved = s.geometry.Slider(nil), true
	if err := s.refreshMetric(ctx, l.y); err != nil {
		return err
	}
	return s.guessLipschitz(ctx, l.y)
}

// guessLipschitz chooses the L of a first step from p, whose curvature then
// corrects it.
func (s *adaptive) guessLipschitz(ctx context.Context, p *point) (err error) {
	var guess float64
	switch s.differentiate(p); {
	case s.newton:
	case s.quadratic && !s.weighted && finite(s.floor):
		// With less curvature along its gradient, the objective would fall through its floor.
		guess = s.dot(p.grad, p.grad) / (2 * (p.value - s.floor))
	default:
		guess, err = s.crossing(ctx, p)
	}
	if s.lipschitz = 1; guess > 0 && finite(guess) {
		s.lipschitz = guess
	}
	s.natural = s.lipschitz
	return err
}

// crossing returns the L with which a step from p would cross the whole set.
func (s *adaptive) crossing(ctx context.Context, p *point) (float64, error) {
	var v *point
	defer s.assign(&v, nil)
	d, err := s.geometry.Oracle(ctx, &s.renew(&v).Point, &p.Point, slide.Request{G: p.grad})
	if err != nil {
		return 0, err
	}
	return d.Gap / s.overShares(kernel.SquaredDistance(v.X, p.X)), nil
}

// abandonMetric goes on in the Euclidean metric, since the one that the objective
// offered is far from its Hessian. No L can make up for a direction that it lacks.
func (s *adaptive) abandonMetric(ctx context.Context, l *loop) error {
	s.slider, s.curved, s.newton = s.geometry.Slider(nil), false, false
	s.rejections, s.weighted = 0, false
	if err := s.restart(ctx, l); err != nil {
		return err
	}
	return s.guessLipschitz(ctx, l.y)
}

// misled reports whether Newton steps in a Curved objective's metric are failing.
func (s *adaptive) misled() bool {
	return s.newton && s.hooks.Newton == nil && (s.lipschitz > 1e4 || s.poorSteps > 10)
}

// refreshMetric asks the objective for its curvature at p.
func (s *adaptive) refreshMetric(ctx context.Context, p *point) error {
	if !s.curved {
		return nil
	}
	s.curved, s.newton = false, false
	switch f, curved := s.objective.(Curved); {
	case s.hooks.Newton != nil:
		s.differentiate(p)
		slider, err := s.hooks.Newton(ctx, s.geometry, p.X, p.grad, s.tau)
		if err != nil {
			return err
		}
		if s.curved, s.newton = slider != nil, slider != nil; slider == nil {
			slider = s.geometry.Slider(nil)
		}
		s.slider = slider
	case curved:
		if s.sumsTerms || s.traits.Factored {
			return nil
		}
		metric, err := f.Curvature(p.X).internal(len(p.X))
		if err != nil {
			return err
		}
		s.slider, s.weighted = s.geometry.Slider(metric), metric != nil
		s.curved, s.newton = metric != nil && !s.quadratic, metric != nil && metric.Hessian != nil
	}
	return nil
}

// restart drops the momentum and goes on from the best point.
func (s *adaptive) restart(ctx context.Context, l *loop) error {
	if s.steps >= s.period && !s.spent {
		s.period += s.period / 2
	}
	s.weight, s.steps, s.spent = 0, 0, false
	// y is a mean of all the steps since the last restart, and often lags behind x.
	from := l.y
	if l.x != l.y {
		s.evaluate(l.y)
		s.evaluate(l.x)
		if s.offer(l.x); s.usable(l.x) && l.x.smoothed() < l.y.smoothed() {
			from = l.x
		}
	}
	if s.traits.Factored || s.saddle == nil && s.best.objective() < from.objective()-s.rounding() {
		from = s.best
	}
	l.restart(from)
	return s.refreshMetric(ctx, l.y)
}

// sharpen shrinks the smoothing once it, and not the loop, is what holds the gap
// open, and reports whether it did.
func (s *adaptive) sharpen(l *loop) bool {
	if l.y.smoothed()-s.smoothedBound > s.gap()/2 {
		return false
	}
	s.smoothedBound = math.Inf(-1)
	if s.newton {
		s.tau /= 2 // Newton steps must start near the new optimum
	} else {
		s.tau, s.lipschitz = s.tau/4, 4*s.lipschitz
	}
	return true
}

func (s *adaptive) accept(l *loop, p plan) (bool, error) {
	if l.nextY == nil || !s.usable(l.nextY) {
		return false, s.retreat(l)
	}
	if !s.traits.Factored {
		s.assign(&s.safe, l.z)
	}
	curvature := s.measure(l, p)
	passes, counts := s.judge(l, p, curvature)
	if !passes {
		if s.rejections++; s.rejections > maxRejections {
			return false, noDescent()
		}
		s.lipschitz = min(max(2*s.lipschitz, 1.2*curvature), 1e3*s.lipschitz)
		return false, s.diagnose(l)
	}
	s.relax(curvature)
	s.spent = s.steps > 0 && s.slack == 0 && s.slope(l.g, l.y.X, l.nextY.X)+l.nextY.Penalty-l.y.Penalty > 0
	s.brisk = l.nextY.objective()-s.bound < 0.8*(l.y.objective()-s.bound)
	if p.xOnly {
		s.evaluate(l.nextX)
	}
	if counts {
		s.advance(p)
	}
	s.rejections = 0
	return true, nil
}

// judge reports whether a step that met this curvature may stand, and whether it
// counts towards the momentum.
func (s *adaptive) judge(l *loop, p plan, curvature float64) (passes, counts bool) {
	excess := curvature / s.lipschitz
	switch {
	case s.newton:
		return !(excess > 1.8), true // enough for descent, and a full Newton step is often a little over 1
	case !s.quadratic:
		return !(excess > 1), true
	case s.steps == 0:
		if s.credit = 0; excess > 1 {
			return excess < 1.6, false // a plain step that descends gives a better place to start from
		}
	}
	// The guarantee needs the descent inequality only in its weighted sum over the steps.
	cost := (s.weight + 1/p.beta) * p.gamma * p.gamma * l.moved * (curvature - s.lipschitz)
	if excess > 3 || cost > s.credit {
		return false, false
	}
	s.credit -= cost
	return true, true
}

// measure returns the curvature along the trial step. Near the optimum the values
// drown in rounding, and it turns to the gradients.
func (s *adaptive) measure(l *loop, p plan) float64 {
	length := p.gamma * p.gamma * l.moved
	if length == 0 && l.nextY.value <= l.z.value+s.rounding() {
		return s.lipschitz
	}
	curvature, noise := l.curvature(p)
	if s.slack > 0 {
		return curvature - s.slack*p.gamma/length
	}
	// A value near 0 is often a difference of terms as large as the first gap.
	noise += 4 * epsilon * s.firstGap / length
	if noise > s.lipschitz/8 && !s.quadratic && curvature-noise <= s.lipschitz {
		y, z := l.nextY, l.z
		s.differentiate(y)
		curvature = (s.slope(y.grad, z.X, y.X) - s.slope(z.grad, z.X, y.X)) / length
	}
	if !(length > 1e-29*s.dot(l.z.X, l.z.X)) && !s.newton || math.IsNaN(curvature) {
		return s.lipschitz // the step itself is rounding
	}
	return curvature
}

// relax moves L towards the curvature of an accepted step.
func (s *adaptive) relax(curvature float64) {
	switch {
	case s.newton:
		if curvature < 0.1 || curvature > 10 {
			s.poorSteps++
		}
		s.lipschitz = max(1, s.lipschitz/4, min(s.lipschitz, curvature))
	case curvature < s.lipschitz:
		s.lipschitz = max(1e-9*s.natural, s.lipschitz/2, min(0.95*s.lipschitz, 3*curvature))
	case curvature > s.lipschitz:
		s.lipschitz = curvature
	}
}

// retreat answers a value or gradient that is not finite with a shorter step.
func (s *adaptive) retreat(l *loop) error {
	if s.rejections++; s.rejections > maxRejections || l.nextY == nil && s.safe == nil {
		return errors.New("the objective or its gradient is NaN or Inf at every trial point")
	}
	s.lipschitz *= 2
	if l.nextY == nil {
		// The point itself is at fault, as on the boundary of an entropy's domain.
		l.restart(s.blend(&l.z, s.safe, l.z, 0.5, false))
		s.weight, s.steps = 0, 0
		s.evaluate(l.y)
	}
	return nil
}
