package cgs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cgs-go/cgs/internal/slide"
)

// Minimize solves the problem. The settings may be nil.
//
// A limit or a stall is not an error: look at the result's Status. If the context
// ends or the run fails, the error comes with the best point so far, if there is
// one.
func Minimize(ctx context.Context, problem Problem, settings *Settings) (*Result, error) {
	r, err := newRun(problem, settings)
	if err != nil {
		return nil, err
	}
	m, err := r.begin(ctx)
	if err != nil {
		return nil, err
	}
	return r.finish(ctx, m, r.iterate(ctx, m))
}

// method is an algorithm. The driver owns everything but the step.
type method interface {
	// step takes one step, and offers the run its points and gradients.
	step(ctx context.Context) error
	// latest returns the point of the last step.
	latest() *point
	// bounds returns Summary.Guarantee and Summary.TailBound.
	bounds() (guarantee, tail float64)
}

// run is the state that all methods share.
type run struct {
	evaluator
	certificate
	problem  Problem
	settings Settings
	geometry slide.Geometry

	started    time.Time
	iterations int
	best       *point
	firstGap   float64
	resolution float64 // of the objective at the answer; measured only at a stall
	zero       zeroTest
	mark       progressMark
	patience   int    // the fewest idle steps that make a stall
	unchecked  int    // samples drawn since the last exact evaluation
	termCount  int    // caches terms; -1 until then
	slideName  string // the name of the slide of the last step
}

// begin finds the first point and sets up the method.
func (r *run) begin(ctx context.Context) (method, error) {
	ctx = context.WithoutCancel(ctx)
	from := slide.Point{X: r.problem.Start}
	if warm := r.settings.Warm; warm != nil {
		from = slide.Point{X: warm.X, Mix: warm.mix}
		r.firstGap = warm.firstGap
	}
	r.renew(&r.best)
	if err := r.geometry.Start(ctx, &r.best.Point, from); err != nil {
		return nil, err
	}
	if !r.settings.Method.sampled() {
		if err := r.measureStart(ctx); err != nil {
			return nil, err
		}
	}
	m, err := r.newMethod(ctx)
	return m, cmp.Or(r.err(), err)
}

// measureStart takes the first gradient and the first gap.
func (r *run) measureStart(ctx context.Context) error {
	r.differentiate(r.best)
	if !r.usable(r.best) {
		return cmp.Or(r.err(), errors.New("the objective or its gradient is NaN or Inf at the start; give a Start inside its domain"))
	}
	// A run that stops on its value needs a first gap only for scale, which a floor gives.
	floorWillDo := r.traits.Costly && r.settings.StopAt != nil && finite(r.floor)
	if !floorWillDo {
		if err := r.certifyAt(ctx, r.best); err != nil {
			return err
		}
	}
	r.firstGap = max(r.firstGap, r.gap())
	return nil
}

// iterate steps until there is a reason to stop, and returns it.
func (r *run) iterate(ctx context.Context, m method) error {
	inner := ctx
	if r.env.Joint() {
		inner = context.WithoutCancel(ctx) // workers may stop only together
	} else if limit := r.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		inner, cancel = context.WithDeadline(ctx, r.started.Add(limit))
		defer cancel()
	}
	// A warm start within the absolute tolerance is the answer of a run that tested it.
	r.zero.passed = r.settings.Warm != nil && r.gap() <= r.zeroTolerance()
	reason := r.converged()
	if reason == nil {
		reason = r.interrupted(ctx, nil)
	}
	for reason == nil {
		err := m.step(inner)
		var end *ending
		switch {
		case r.err() != nil:
			return r.err()
		case err != nil && inner.Err() != nil:
			return cmp.Or(ctx.Err(), r.timeEnding())
		case errors.As(err, &end):
			return cmp.Or(r.converged(), err)
		case err != nil:
			return fmt.Errorf("step %d: %w", r.iterations+1, err)
		}
		r.iterations++
		r.testForZero()
		converged := r.converged()
		observed := r.observe(m)
		interrupted := r.interrupted(ctx, observed)
		reason = cmp.Or(observed, converged, interrupted, r.outOfSteps(), r.stalled(m.latest()))
	}
	return reason
}

// offer makes p the answer if it is the best so far.
func (r *run) offer(p *point) {
	if r.traits.Factored && p.Mix == nil || !finite(p.objective()) {
		return
	}
	if !r.best.valued || p.objective() <= r.best.objective() {
		r.assign(&r.best, p)
	}
}

// observe shows the user's observer the run so far.
func (r *run) observe(m method) error {
	if r.settings.Observer == nil {
		return nil
	}
	progress := Progress{Summary: r.summary(m), Latest: math.NaN()}
	if p := m.latest(); p.valued {
		progress.Latest = p.objective()
	}
	progress.Best = func() *Result {
		res := r.result(m)
		res.X, res.Dual = slices.Clone(res.X), slices.Clone(res.Dual)
		res.mix = r.geometry.Detach(res.mix)
		return res
	}
	return r.settings.Observer(progress)
}

// finish turns the reason for stopping into a result.
func (r *run) finish(ctx context.Context, m method, reason error) (*Result, error) {
	var end *ending
	if errors.As(reason, &end) {
		reason = r.conclude(context.WithoutCancel(ctx), m, end)
		if reason == nil {
			res := r.result(m)
			res.Status, res.Message = end.status, end.message
			return res, nil
		}
	}
	if r.objective != nil && r.err() == nil {
		r.evaluate(r.best)
		r.reevaluate(r.best)
	}
	res := r.result(m)
	res.Status, res.Message = Failed, reason.Error()
	if errors.Is(reason, context.Canceled) || errors.Is(reason, context.DeadlineExceeded) {
		res.Status = Canceled
	}
	return res, reason
}

// conclude gives the answer its exact value and, unless its gap has just ended
// the run, a last certificate.
func (r *run) conclude(ctx context.Context, m method, end *ending) error {
	if r.objective == nil {
		return r.geometry.Settle(&r.best.Point, true)
	}
	if end.status != Converged || r.settings.StopAt != nil {
		if r.settings.Method.sampled() || r.settings.Method == SVR {
			r.differentiate(m.latest())
			r.offer(m.latest())
		}
		r.differentiate(r.best)
		if r.usable(r.best) {
			if err := r.certifyAt(ctx, r.best); err != nil {
				return err
			}
		}
	}
	// Merging factors moves the point a little.
	r.best.interpolated = r.best.interpolated || r.traits.Factored && len(r.best.Mix) > 1
	if err := r.findDual(ctx); err != nil {
		return err
	}
	if err := r.geometry.Settle(&r.best.Point, true); err != nil {
		return err
	}
	r.reevaluate(r.best)
	// A stall can hide a gap that was already small enough. A limit stays a limit.
	if end.status == Stalled {
		r.measureResolution()
		r.zero.passed = true // more steps would show nothing
		var converged *ending
		if errors.As(r.converged(), &converged) {
			*end = *converged
		}
	}
	return cmp.Or(r.err(), r.checkBound())
}

func (r *run) elapsed() time.Duration { return time.Since(r.started) }

// passes returns Summary.Passes.
func (r *run) passes() int {
	passes := r.gradients - r.sampledGradients + r.values + r.env.Passes
	if r.termCount > 0 {
		passes += (r.drawn + r.termCount - 1) / r.termCount
	}
	return passes
}

func (r *run) summary(m method) Summary {
	s := Summary{
		Method: r.settings.Method, Objective: r.best.objective(), LowerBound: r.bound, Gap: r.gap(),
		Iterations: r.iterations, Gradients: r.gradients, Values: r.values,
		OracleCalls: r.env.OracleCalls, Samples: r.samples, Passes: r.passes(), Slide: r.slideName, Elapsed: r.elapsed(),
	}
	if !r.best.valued {
		s.Objective, s.Gap = math.Inf(1), math.Inf(1)
	}
	s.Guarantee, s.TailBound = m.bounds()
	return s
}

func (r *run) result(m method) *Result {
	return &Result{
		Summary: r.summary(m), X: r.best.X, Dual: r.dual,
		mix: r.best.Mix, geometry: r.geometry, firstGap: r.firstGap,
	}
}
