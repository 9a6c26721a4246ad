package cgs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/slide"
)

// plan holds the parameters of one step of the sliding loop.
type plan struct {
	gamma, beta, eta float64
	lipschitz        float64
	slider           slide.Slider
	// batch is the number of samples in the gradient, or 0 for the exact one.
	batch int
	// anchor, if set, is a point whose exact gradient reduces the samples' variance.
	anchor *point
	// eager asks for the gradient at the new point together with its value.
	eager bool
	// xOnly means that y is followed by its coordinates alone, and the answer
	// comes from x.
	xOnly bool
	// lean leaves every evaluation but the gradient at z to the schedule.
	lean bool
}

// schedule is what tells the sliding methods apart.
type schedule interface {
	// plan returns the next step's parameters. It may restart the loop, and set
	// the smoothing.
	plan(ctx context.Context, l *loop) (plan, error)
	// accept judges the trial step that l holds. If it declines, the step is
	// planned again.
	accept(l *loop, p plan) (bool, error)
	// bounds is that of method.
	bounds() (guarantee, tail float64)
}

// loop is conditional gradient sliding.
type loop struct {
	*run
	schedule
	x, y *point

	// The trial step: the gradient g at z, and the points that would follow.
	z, nextX, nextY *point
	g               []float64
	moved           float64 // ‖nextX − x‖² in the slide's metric
	forecastSupport func() slide.Support

	rng          *rand.Rand
	sampled      [2][]float64 // at z and at the anchor
	sampledValue float64
}

func newLoop(r *run, s schedule) *loop {
	l := &loop{run: r, schedule: s, rng: rand.New(rand.NewPCG(r.settings.Seed, 2))}
	l.restart(r.best)
	return l
}

func (l *loop) latest() *point { return l.y }

// restart makes p both x and y.
func (l *loop) restart(p *point) {
	l.assign(&l.x, p)
	l.assign(&l.y, p)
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
	l.blend(&l.z, l.y, l.x, p.gamma, false)
	if ok, err := l.takeGradient(ctx, p); !ok {
		return err
	}
	request := slide.Request{G: l.g, U: &l.x.Point, Beta: p.beta, Eta: p.eta, Gap: l.gap(), L: p.lipschitz}
	move, err := p.slider.Slide(ctx, &l.renew(&l.nextX).Point, request)
	if err != nil {
		return err
	}
	l.moved, l.forecastSupport, l.slide = move.Squared, move.Forecast, p.slider.Name()
	if l.quadratic && p.batch == 0 && !p.lean || p.eager {
		l.differentiate(l.nextX) // on a quadratic, the step's only pass over the data
	}
	l.blend(&l.nextY, l.y, l.nextX, p.gamma, !p.xOnly)
	if l.nextY != l.nextX && !p.xOnly {
		if err := l.geometry.Settle(&l.nextY.Point, false); err != nil {
			return err
		}
	}
	if p.batch == 0 && !p.lean {
		l.evaluate(l.nextY)
	}
	return nil
}

// takeGradient sets g, and reports whether it is finite.
func (l *loop) takeGradient(ctx context.Context, p plan) (ok bool, err error) {
	if p.batch == 0 {
		l.differentiate(l.z)
		l.g = l.z.grad
		return l.usable(l.z), nil
	}
	if l.sampled[0] == nil {
		l.sampled[0] = l.primal.get()
	}
	l.g = l.sampled[0]
	seed := l.rng.Uint64()
	if l.sampledValue, err = l.sample(ctx, l.g, l.z.X, p.batch, seed); err != nil {
		return false, err
	}
	if p.anchor != nil {
		if l.sampled[1] == nil {
			l.sampled[1] = l.primal.get()
		}
		if _, err := l.sample(ctx, l.sampled[1], p.anchor.X, p.batch, seed); err != nil {
			return false, err
		}
		l.env.Threads.Axpy(l.g, -1, l.sampled[1])
		l.env.Threads.Axpy(l.g, 1, p.anchor.grad)
	}
	return finite(l.dot(l.g, l.g)), nil
}

// curvature returns the L for which the trial step meets the descent inequality
// with equality, and the error in that L due to rounding.
func (l *loop) curvature(p plan) (lipschitz, noise float64) {
	y, z := l.nextY, l.z
	length := p.gamma * p.gamma * l.moved // ‖y − z‖²
	slope := l.slope(z.grad, z.X, y.X)
	noise = 8 * epsilon * (math.Abs(y.value) + math.Abs(z.value) + math.Abs(slope))
	if l.quadratic && y.grad != nil {
		return (l.slope(y.grad, z.X, y.X) - slope) / length, 8 * epsilon * math.Abs(slope) / length
	}
	return 2 * (y.value - z.value - slope) / length, 2 * noise / length
}

// commit moves to the trial step, and offers the run what it has learnt.
func (l *loop) commit(ctx context.Context, p plan) error {
	l.assign(&l.x, l.nextX)
	l.assign(&l.y, l.nextY)
	if p.batch > 0 {
		return l.monitor(ctx, p)
	}
	l.offer(l.y)
	if l.x.valued {
		l.offer(l.x)
	}

	if l.saddle != nil || !l.traits.Costly {
		l.accumulate(l.minorantAt(l.z), p.gamma)
	}
	forecast := math.NaN()
	if l.forecastSupport != nil && l.settings.StopAt == nil {
		forecast = l.boundFrom(l.minorantAt(l.z), l.forecastSupport())
	}
	if !l.due(forecast) {
		return nil
	}
	if l.average.grad != nil && p.gamma < 1 {
		if err := l.certify(ctx, l.average); err != nil {
			return err
		}
	}
	if l.best.grad != nil && !l.best.certified && math.IsNaN(forecast) && l.usable(l.best) {
		return l.certifyAt(ctx, l.best)
	}
	return l.certifyAt(ctx, l.z)
}

// monitor follows a sampled step. It takes a full pass only when the samples
// since the last have cost as much.
func (l *loop) monitor(ctx context.Context, p plan) error {
	if p.anchor != nil {
		return nil // each phase starts with a full pass
	}
	switch l.unchecked += p.batch; {
	case l.objective == nil:
		l.y.valued, l.y.value, l.y.exact = true, l.sampledValue, l.sampledValue
		l.assign(&l.best, l.y)
	case l.unchecked >= l.terms():
		l.unchecked = 0
		if l.differentiate(l.y); l.usable(l.y) {
			l.offer(l.y)
			return l.certifyAt(ctx, l.y)
		}
	case l.settings.StopAt != nil:
		l.evaluate(l.y)
		l.offer(l.y)
	case !l.best.valued:
		l.assign(&l.best, l.y)
	}
	return nil
}

// terms returns the number of samples that cost as much as an exact gradient, or
// 0 if that is unknown.
func (r *run) terms() int {
	if r.termCount < 0 {
		f, ok := r.sampler.(Finite)
		if !ok {
			f, ok = r.objective.(Finite)
		}
		if r.termCount = 0; ok && r.objective != nil {
			r.termCount = int(r.total(float64(f.Terms())))
		}
	}
	return r.termCount
}

// batchOf rounds a batch size up. A batch as large as the data becomes 0, which
// is a full pass.
func (r *run) batchOf(size float64) (int, error) {
	size = max(1, math.Ceil(size))
	if n := r.terms(); n > 0 && size >= float64(n) {
		r.samples += n
		r.unchecked = 0
		return 0, nil
	}
	if !(size <= math.MaxInt32) {
		return 0, endWith(Stalled, "the next batch would need %.3g samples", size)
	}
	return int(size), nil
}
