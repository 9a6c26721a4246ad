package cgs

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide"
)

// Minimize solves the problem. The settings may be nil.
//
// A limit or a stall is not an error: look at the result's Status. If the context
// ends or the run fails, the error comes with the best point so far, if there is
// one.
func Minimize(ctx context.Context, problem Problem, settings *Settings) (*Result, error) {
	d, err := newDriver(settings, problem.Workers)
	if err != nil {
		return nil, err
	}
	s, err := startSearch(ctx, d, problem)
	if err != nil {
		return nil, err
	}
	return finish(ctx, s, d.iterate(ctx, s))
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
	*driver
	evaluator
	certificate
	problem  Problem
	geometry slide.Geometry

	best       *point
	firstGap   float64
	resolution float64 // of the objective at the answer; measured only when rounding is suspected
	zero       zeroTest
	mark       progressMark
	patience   int    // the fewest idle steps that make a stall
	unchecked  int    // samples drawn since the last exact evaluation
	termCount  int    // caches terms; -1 until then
	slideName  string // the name of the slide of the last step
}

// methodRun is the search of one method over the set alone.
type methodRun struct {
	*run
	method method
}

func (s methodRun) step(ctx context.Context) error { return s.method.step(ctx) }
func (s methodRun) stalled() error                 { return s.run.stalled(s.method.latest()) }
func (s methodRun) result() *Result                { return s.run.result(s.method) }

func (s methodRun) converged() error {
	if s.iterations == 0 {
		// A warm start within the absolute tolerance is the answer of a run that tested it.
		s.zero.passed = s.settings.Warm != nil && s.gap() <= s.zeroTolerance()
	} else {
		s.testForZero()
	}
	return s.run.converged()
}

func (s methodRun) conclude(ctx context.Context, end *ending) error {
	return s.run.conclude(ctx, s.method, end)
}

func (s methodRun) salvage() {
	if s.objective != nil && s.err() == nil {
		s.evaluate(s.best)
		s.reevaluate(s.best)
	}
}

func (s methodRun) progress() Progress {
	progress := Progress{Summary: s.summary(s.method), Latest: math.NaN()}
	if p := s.method.latest(); p.valued {
		progress.Latest = p.objective()
	}
	progress.Best = func() *Result {
		res := s.result()
		res.X, res.Dual = slices.Clone(res.X), slices.Clone(res.Dual)
		res.mix = s.geometry.Detach(res.mix)
		return res
	}
	return progress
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
		if err := r.enterDomain(ctx); err != nil {
			return cmp.Or(r.err(), err)
		}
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

// offer makes p the answer if it is the best so far.
func (r *run) offer(p *point) {
	if r.traits.Factored && p.Mix == nil || !finite(p.objective()) {
		return
	}
	if !r.best.valued || p.objective() <= r.best.objective() {
		r.assign(&r.best, p)
	}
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
