package objective

import (
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	model "github.com/cgs-go/cgs/internal/slide/quadratic"
)

// Term is an objective with its weight in a [Sum]. The weight must not be negative.
// A weight of 0 leaves the term out.
type Term struct {
	Weight    float64
	Objective cgs.Objective
}

// Sum returns the weighted sum of the terms, which may be objectives of the user's
// own. It keeps what all of them know: being quadratic, a floor, L, μ and their
// curvature. A term of the user's adds to the curvature by offering its Hessian.
//
// If any term is a cgs.Saddle then so is the sum, and its dual point is theirs laid
// end to end. A sum cannot be sampled.
func Sum(terms ...Term) cgs.Objective {
	var kept []Term
	dim := 0
	for i, t := range terms {
		if err := t.check(); err != nil {
			return invalid{fmt.Errorf("%w (term %d of a sum)", err, i)}
		}
		if sized, ok := t.Objective.(cgs.Sized); ok && sized.Dim() > 0 {
			if dim > 0 && sized.Dim() != dim {
				return invalid{fmt.Errorf("objective: sum: mismatched shapes: term %d has %d coordinates, but an earlier one has %d", i, sized.Dim(), dim)}
			}
			dim = sized.Dim()
		}
		if t.Weight > 0 {
			kept = append(kept, t)
		}
	}
	if kept == nil {
		return invalid{errors.New("objective: sum: no term has a positive weight")}
	}
	return newSum(kept, dim)
}

func (t Term) check() error {
	if t.Objective == nil {
		return errors.New("objective: the objective is nil")
	}
	if !(t.Weight >= 0 && t.Weight <= math.MaxFloat64) {
		return fmt.Errorf("objective: the weight is %v; it must be finite and not negative", t.Weight)
	}
	if v, ok := t.Objective.(cgs.Validator); ok {
		return v.Validate()
	}
	return nil
}

func newSum(terms []Term, dim int) cgs.Objective {
	f := &sum{terms: terms, dim: dim}
	for _, t := range terms {
		if _, ok := t.Objective.(cgs.Saddle); ok {
			return saddleSum{f}
		}
	}
	return f
}

type sum struct {
	terms []Term
	dim   int // 0 if no term knows it

	termGradient []float64
	// constant holds the curvature of each quadratic term, once it has been asked for.
	constant map[int]cgs.Metric
}

// Hooks implements slide.Hooked.
func (f *sum) Hooks(env *slide.Env) slide.Hooks {
	terms := make([]Term, len(f.terms))
	for i, t := range f.terms {
		terms[i] = t
		if bound := slide.HooksOf(t.Objective, env).Bound; bound != nil {
			terms[i].Objective = bound
		}
	}
	return boundAs(newSum(terms, f.dim))
}

func (f *sum) Dim() int { return f.dim }

// scratch returns room for the gradient of one term.
func (f *sum) scratch(n int) []float64 {
	if len(f.termGradient) != n {
		f.termGradient = make([]float64, n)
	}
	return f.termGradient
}

func (f *sum) Gradient(grad, x []float64) (value float64) {
	clear(grad)
	part := f.scratch(len(x))
	for _, t := range f.terms {
		value += t.Weight * t.Objective.Gradient(part, x)
		kernel.Axpy(grad, t.Weight, part)
	}
	return value
}

func isQuadratic(f cgs.Objective) bool {
	q, ok := f.(cgs.Quadratic)
	return ok && q.IsQuadratic()
}

func (f *sum) IsQuadratic() bool {
	for _, t := range f.terms {
		if !isQuadratic(t.Objective) {
			return false
		}
	}
	return true
}

// weighted adds up a constant of the terms, with otherwise for each that is no T.
func weighted[T any](terms []Term, constant func(T) float64, otherwise float64) (total float64) {
	for _, t := range terms {
		value := otherwise
		if f, ok := t.Objective.(T); ok {
			value = constant(f)
		}
		total += t.Weight * value
	}
	return total
}

func (f *sum) Floor() float64     { return weighted(f.terms, cgs.Floored.Floor, math.Inf(-1)) }
func (f *sum) Lipschitz() float64 { return weighted(f.terms, cgs.Smooth.Lipschitz, math.Inf(1)) }

func (f *sum) StrongConvexity() float64 {
	return weighted(f.terms, cgs.StronglyConvex.StrongConvexity, 0)
}

// Curvature offers nothing if any term's is unknown. The solver then learns the
// whole from the gradients, which is better than trusting a part.
func (f *sum) Curvature(x []float64) cgs.Metric {
	metric, _ := f.secondOrder(x)
	metric.Diagonal = raiseZeros(metric.Diagonal)
	if metric.Diagonal != nil && f.IsQuadratic() {
		metric.Diagonal = model.Uneven(metric.Diagonal)
	}
	return metric
}

func (f *sum) secondOrder(x []float64) (cgs.Metric, bool) {
	if f.constant == nil {
		f.constant = map[int]cgs.Metric{}
	}
	total := metricSum{diagonal: make([]float64, len(x))}
	for i, t := range f.terms {
		metric, known := f.constant[i]
		if !known {
			metric, known = secondOrderOf(t.Objective, x)
		}
		if !known {
			return cgs.Metric{}, false
		}
		if isQuadratic(t.Objective) {
			f.constant[i] = metric
		}
		total.add(t.Weight, metric)
	}
	return total.total(), true
}

// saddleSum is a sum with a nonsmooth term. Its V is the weighted sum of theirs, so
// that every term is smoothed by the same τ.
type saddleSum struct{ *sum }

func (f saddleSum) DualSpace() cgs.DualSpace {
	whole := cgs.DualSpace{Convexity: 1}
	for _, t := range f.terms {
		if saddle, ok := t.Objective.(cgs.Saddle); ok {
			space := saddle.DualSpace()
			whole.Dim += space.Dim
			whole.Radius = math.Hypot(whole.Radius, math.Sqrt(t.Weight)*space.Radius)
		}
	}
	return whole
}

// OperatorNorm makes ‖A‖²/τ the sum of the terms' Lipschitz constants. A smooth
// term has no such form, so the norm is then unknown.
func (f saddleSum) OperatorNorm() float64 {
	return math.Sqrt(weighted(f.terms, func(saddle cgs.Saddle) float64 {
		norm := saddle.OperatorNorm()
		return norm * norm / saddle.DualSpace().Convexity
	}, math.Inf(1)))
}

func (f saddleSum) Smoothed(grad, dual, x []float64, tau float64) (total cgs.Smoothing) {
	clear(grad)
	part := f.scratch(len(x))
	for _, t := range f.terms {
		var s cgs.Smoothing
		switch saddle, ok := t.Objective.(cgs.Saddle); {
		case !ok: // a smooth term lies above its tangent
			value := t.Objective.Gradient(part, x)
			s = cgs.Smoothing{Smoothed: value, Exact: value, Offset: value - kernel.Dot(part, x)}
		case grad == nil:
			s = saddle.Smoothed(nil, nil, x, tau)
		default:
			dim := saddle.DualSpace().Dim
			s = saddle.Smoothed(part, dual[:dim], x, tau)
			dual = dual[dim:]
		}
		total.Smoothed += t.Weight * s.Smoothed
		total.Exact += t.Weight * s.Exact
		total.Offset += t.Weight * s.Offset
		if grad != nil {
			kernel.Axpy(grad, t.Weight, part)
		}
	}
	return total
}
