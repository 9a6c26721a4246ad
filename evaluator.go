package cgs

import (
	"cmp"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// evaluator is the solver's one way to the objective. It counts the work, adds
// up the workers' terms, and keeps what it learns in the points.
type evaluator struct {
	pool
	traits    slide.Traits
	hooks     slide.ObjectiveHooks
	objective Objective
	sampler   Sampler
	saddle    Saddle
	valuer    Valuer
	quadratic bool
	// tau is the current smoothing of a saddle function.
	tau float64

	// sumsTerms means that the objective is this worker's term of a sum.
	sumsTerms bool
	message   []float64

	gradients, values, samples int
	// sampledGradients and drawn count the gradients and the samples that were not
	// full passes.
	sampledGradients, drawn int

	difference []float64 // scratch for slope
}

func newEvaluator(env *slide.Env, problem Problem, dim int, traits slide.Traits) evaluator {
	e := evaluator{pool: pool{env: env}, traits: traits, objective: problem.Objective, sampler: problem.Sampler}
	e.primal.length = dim
	e.hooks = slide.HooksOf(problem.Objective, env).ObjectiveHooks
	if e.hooks.Bound != nil {
		e.objective = e.hooks.Bound
	}
	if e.sampler == nil {
		e.sampler, _ = e.objective.(Sampler)
	}
	e.valuer, _ = e.objective.(Valuer)
	e.saddle, _ = e.objective.(Saddle)
	if e.saddle != nil {
		e.duals.length = e.saddle.DualSpace().Dim
	} else if f, ok := e.objective.(Quadratic); ok {
		e.quadratic = f.IsQuadratic()
	}
	e.sumsTerms = env.Joint() && e.hooks.Team == nil
	return e
}

// err returns the first failure of the workers.
func (e *evaluator) err() error {
	if e.hooks.Team != nil {
		return cmp.Or(e.env.Failure(), e.hooks.Team.Failure())
	}
	return e.env.Failure()
}

// sumTerms adds the gradient, which may be nil, and the scalars over the
// workers' terms, in one round.
func (e *evaluator) sumTerms(grad []float64, scalars ...*float64) {
	if !e.sumsTerms {
		return
	}
	if e.traits.Partitioned {
		grad = nil
	}
	e.message = append(e.message[:0], grad...)
	for _, s := range scalars {
		e.message = append(e.message, *s)
	}
	e.env.Add(e.message)
	copy(grad, e.message)
	for i, s := range scalars {
		*s = e.message[len(grad)+i]
	}
}

// total adds a constant of the objective over the workers' terms.
func (e *evaluator) total(x float64) float64 {
	e.sumTerms(nil, &x)
	return x
}

// overShares adds a sum over coordinates across the workers' shares.
func (e *evaluator) overShares(x float64) float64 {
	if !e.traits.Partitioned {
		return x
	}
	return e.env.Total(x)
}

func (e *evaluator) dot(x, y []float64) float64 { return e.overShares(e.env.Threads.Dot(x, y)) }

// slope returns ⟨g, to − from⟩. Subtracting first keeps it accurate when the
// points are close.
func (e *evaluator) slope(g, from, to []float64) float64 {
	const block = 2048 // differences that stay in the first-level cache
	if e.difference == nil {
		e.difference = make([]float64, block*max(1, int(e.env.Threads)))
	}
	sums := make([]float64, len(e.difference)/block)
	e.env.Threads.Split(len(g), 16*block, func(part, lo, hi int) {
		for ; lo < hi; lo += block {
			end := min(lo+block, hi)
			d := e.difference[part*block:][:end-lo]
			kernel.Residual(d, to[lo:end], from[lo:end])
			sums[part] += kernel.Dot(g[lo:end], d)
		}
	})
	total := 0.0
	for _, sum := range sums {
		total += sum
	}
	return e.overShares(total)
}

// evaluate makes p's value known.
func (e *evaluator) evaluate(p *point) {
	switch {
	case p.valued && p.tau == e.tau:
	case e.saddle != nil && e.tau > 0:
		e.values++
		e.forgetGradient(p)
		e.record(p, e.saddle.Smoothed(nil, nil, p.X, e.tau))
	case e.valuer != nil:
		e.values++
		value := e.valuer.Value(p.X)
		e.record(p, Smoothing{Smoothed: value, Exact: value})
	default:
		e.forgetGradient(p)
		e.differentiate(p)
	}
}

// differentiate makes p's value and gradient known.
func (e *evaluator) differentiate(p *point) {
	if p.grad != nil && p.tau == e.tau {
		return
	}
	e.gradients++
	e.forgetGradient(p)
	p.grad = e.primal.get()
	p.certified = false
	if e.saddle != nil && e.tau > 0 {
		p.dual = e.duals.get()
		e.record(p, e.saddle.Smoothed(p.grad, p.dual, p.X, e.tau))
		return
	}
	value := e.objective.Gradient(p.grad, p.X)
	e.record(p, Smoothing{Smoothed: value, Exact: value})
}

// record stores the values at p, added over the workers together with its gradient.
func (e *evaluator) record(p *point, s Smoothing) {
	e.sumTerms(p.grad, &s.Smoothed, &s.Exact, &s.Offset)
	p.value, p.exact, p.offset = s.Smoothed, s.Exact, s.Offset
	p.valued = true
	p.interpolated = false
	p.tau = e.tau
}

// reevaluate replaces an interpolated value by the objective's own.
func (e *evaluator) reevaluate(p *point) {
	if p.interpolated {
		direct := point{Point: p.Point}
		e.evaluate(&direct)
		e.forgetGradient(&direct)
		p.value, p.exact = direct.value, direct.exact
		p.interpolated = false
	}
}

// usable reports whether all that is known of p is finite.
func (e *evaluator) usable(p *point) bool {
	if !finite(p.value) {
		return false
	}
	// A factored problem's gradient is large, and its oracle checks it anyway.
	return p.grad == nil || e.traits.Factored || finite(e.env.Threads.Dot(p.grad, p.grad)) || slide.Finite(p.grad)
}

// blend makes the role hold (1 − γ)a + γb, with its atoms if keepAtoms is set.
// The role may hold a or b. On a quadratic, the value and gradient follow from
// theirs.
func (e *evaluator) blend(role **point, a, b *point, gamma float64, keepAtoms bool) *point {
	if a == b || gamma == 1 {
		e.assign(role, b)
		return b
	}
	var p *point
	e.renew(&p)
	from, to := a.Point, b.Point
	if !keepAtoms {
		from.Mix, to.Mix = nil, nil
	}
	slide.Blend(e.env.Threads, &p.Point, &from, &to, gamma)
	if e.quadratic && a.grad != nil && b.grad != nil {
		p.grad = e.primal.get()
		e.env.Threads.Combine(p.grad, 1-gamma, a.grad, gamma, b.grad)
		// The trapezoid rule is exact. It starts from the nearer end.
		near := a
		if gamma > 0.5 {
			near = b
		}
		p.value = near.value + (e.slope(near.grad, near.X, p.X)+e.slope(p.grad, near.X, p.X))/2
		p.exact = p.value
		p.valued = true
		p.interpolated = true
	}
	e.assign(role, p)
	p.holders-- // the local variable lets go
	return p
}
