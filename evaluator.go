package cgs

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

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
	sampledGradients, drawn    int
	difference                 []float64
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
	if e.saddle, _ = e.objective.(Saddle); e.saddle != nil {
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
	const block = 2048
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
	p.grad, p.certified = e.primal.get(), false
	if e.saddle != nil && e.tau > 0 {
		p.dual = e.duals.get()
		e.record(p, e.saddle.Smoothed(p.grad, p.dual, p.X, e.tau))
		return
	}
	value := e.objective.Gradient(p.grad, p.X)
	e.record(p, Smoothing{Smoothed: value, Exact: value})
}

func (e *evaluator) record(p *point, s Smoothing) {
	e.sumTerms(p.grad, &s.Smoothed, &s.Exact, &s.Offset)
	p.value, p.exact, p.offset = s.Smoothed, s.Exact, s.Offset
	p.valued, p.interpolated, p.tau = true, false, e.tau
}

// reevaluate replaces an interpolated value by the objective's own.
func (e *evaluator) reevaluate(p *point) {
	if p.interpolated {
		direct := point{Point: p.Point}
		e.evaluate(&direct)
		e.forgetGradient(&direct)
		p.value, p.exact, p.interpolated = direct.value, direct.exact, false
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

// sample stores a sampled gradient at x in grad and returns the sampled value. A
// large batch is drawn in pieces, so that the run can be stopped between them.
func (e *evaluator) sample(ctx context.Context, grad, x []float64, batch int, seed uint64) (float64, error) {
	const piece = 1 << 16
	e.gradients++
	e.sampledGradients++
	e.drawn += batch
	rng := rand.New(rand.NewPCG(seed, 3))
	value := e.draw(grad, x, min(batch, piece), rng)
	if batch > piece {
		more := e.primal.get()
		defer e.primal.put(&more)
		for drawn := piece; drawn < batch; drawn += piece {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			size := min(piece, batch-drawn)
			share := float64(size) / float64(drawn+size)
			value += share * (e.draw(more, x, size, rng) - value)
			e.env.Threads.Combine(grad, 1-share, grad, share, more)
		}
	}
	e.sumTerms(grad, &value)
	return value, nil
}

func (e *evaluator) draw(grad, x []float64, batch int, rng *rand.Rand) float64 {
	e.samples += batch
	if e.saddle != nil {
		e.saddle.(SaddleSampler).SampleSmoothed(grad, x, e.tau, batch, rng)
		return math.NaN()
	}
	return e.sampler.Sample(grad, x, batch, rng)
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
		p.exact, p.valued, p.interpolated = p.value, true, true
	}
	e.assign(role, p)
	p.holders--
	return p
}
