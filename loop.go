package cgs

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// loop is conditional gradient sliding: Algorithm 1 of Lan and Zhou, (2.1) to (2.3).
// Each step is
//
//	z = (1 − γ)y + γx
//	g = the gradient at z: exact, sampled or smoothed
//	x = the slide's answer to: minimize ⟨g, v⟩ + h(v) + (β/2)‖v − x‖² over the set
//	y = (1 − γ)y + γx
//
// A schedule chooses γ, β and the slide, and may decline a step.
type loop struct {
	*run
	schedule
	x, y *point

	// The trial step: the gradient g at z, and the points that would follow.
	z, nextX, nextY *point
	g               []float64
	move            slide.Move // from x to nextX

	draws draws
}

func newLoop(r *run, s schedule) *loop {
	l := &loop{run: r, schedule: s, draws: newDraws(r.settings.Seed)}
	l.restart(r.best)
	return l
}

func (l *loop) latest() *point { return l.y }

// restart makes p both x and y.
func (l *loop) restart(p *point) {
	l.assign(&l.x, p)
	l.assign(&l.y, p)
}

// handOver makes next the schedule from now on, and returns its first plan.
func (l *loop) handOver(ctx context.Context, next schedule) (plan, error) {
	l.schedule = next
	return next.plan(ctx, l)
}

func (l *loop) step(ctx context.Context) error {
	for {
		p, err := l.plan(ctx, l)
		if err != nil {
			return err
		}
		if err := l.try(ctx, p); err != nil {
			return err
		}
		accepted, err := l.accept(l, p)
		if err != nil {
			return err
		}
		if accepted {
			return l.commit(ctx, p)
		}
		if err := errors.Join(ctx.Err(), l.err()); err != nil {
			return err
		}
	}
}

// try computes a trial step. It leaves nextY nil if the gradient is not finite.
func (l *loop) try(ctx context.Context, p plan) error {
	l.assign(&l.nextX, nil)
	l.assign(&l.nextY, nil)
	l.assign(&l.z, nil)

	l.blend(&l.z, l.y, l.x, p.gamma*(1-p.lag), false)
	ok, err := l.takeGradient(ctx, p)
	if !ok {
		return err
	}
	if err := l.takeSlide(ctx, p); err != nil {
		return err
	}

	evaluates := p.batch == 0 && !p.skipValues
	if evaluates && l.quadratic || p.withGradient {
		l.differentiate(l.nextX) // on a quadratic, the step's only pass over the data
	}
	l.blend(&l.nextY, l.y, l.nextX, p.gamma, !p.answerFromX)
	if l.nextY != l.nextX && !p.answerFromX {
		if err := l.geometry.Settle(&l.nextY.Point, false); err != nil {
			return err
		}
	}
	if evaluates {
		l.evaluate(l.nextY)
	}
	return nil
}

// takeGradient sets g, and reports whether it is finite.
func (l *loop) takeGradient(ctx context.Context, p plan) (ok bool, err error) {
	if p.batch > 0 {
		return l.sampleGradient(ctx, p)
	}
	l.differentiate(l.z)
	l.g = l.z.grad
	return l.usable(l.z), nil
}

// takeSlide sets nextX.
func (l *loop) takeSlide(ctx context.Context, p plan) error {
	request := slide.Request{G: l.g, U: &l.x.Point, Beta: p.beta, Eta: p.eta, Gap: l.gap(), L: p.lipschitz}
	l.renew(&l.nextX)
	l.slideName = p.slider.Name()
	var err error
	l.move, err = p.slider.Slide(ctx, &l.nextX.Point, request)
	return err
}

// squaredStep returns ‖nextY − z‖² in the slide's metric.
func (l *loop) squaredStep(p plan) float64 { return p.gamma * p.gamma * l.move.Squared }

// curvature returns the L for which the trial step meets the descent inequality
// with equality, and the error in that L due to rounding.
func (l *loop) curvature(p plan) (lipschitz, noise float64) {
	const rounding = 8 * epsilon // of a value or a slope, relative to its size
	y, z := l.nextY, l.z
	length := l.squaredStep(p)
	slope := l.slope(z.grad, z.X, y.X)
	if l.quadratic && y.grad != nil {
		change := l.slope(y.grad, z.X, y.X) - slope
		return change / length, rounding * math.Abs(slope) / length
	}
	rise := y.value - z.value - slope
	noise = rounding * (math.Abs(y.value) + math.Abs(z.value) + math.Abs(slope))
	return 2 * rise / length, 2 * noise / length
}

// commit moves to the trial step, and offers the run what it has learnt.
func (l *loop) commit(ctx context.Context, p plan) error {
	l.assign(&l.x, l.nextX)
	l.assign(&l.y, l.nextY)
	if p.batch > 0 {
		return l.followSampledStep(ctx, p)
	}
	l.offer(l.y)
	if l.x.valued {
		l.offer(l.x)
	}
	return l.improveBound(ctx, p)
}

// improveBound turns the step's gradients into a lower bound, if one is due.
func (l *loop) improveBound(ctx context.Context, p plan) error {
	if l.saddle != nil || !l.traits.Costly {
		l.accumulate(l.minorantAt(l.z), p.gamma)
	}
	forecast := math.NaN()
	if l.move.Forecast != nil && l.settings.StopAt == nil {
		forecast = l.boundFrom(l.minorantAt(l.z), l.move.Forecast())
	}
	if l.move.Gap != nil && l.settings.StopAt == nil {
		forecast = l.y.objective() - l.move.Gap()
	}
	if !l.boundIsDue(forecast) {
		return nil
	}
	if l.average.grad != nil && p.gamma < 1 {
		if err := l.certify(ctx, l.average); err != nil {
			return err
		}
	}
	if l.move.Gap != nil {
		return l.certifyAt(ctx, l.y)
	}
	// A forecast is of z's gradient. Without one, the best point's is likelier to be good.
	if math.IsNaN(forecast) && l.best.grad != nil && !l.best.certified && l.usable(l.best) {
		return l.certifyAt(ctx, l.best)
	}
	if math.IsNaN(forecast) && p.withGradient && l.y.grad != nil && !l.y.certified {
		return l.certifyAt(ctx, l.y)
	}
	return l.certifyAt(ctx, l.z)
}
