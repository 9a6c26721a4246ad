package cgs

import (
	"cmp"
	"context"
	"fmt"
	"math"
)

// resolver works out constants, and remembers the first that it cannot.
type resolver struct {
	*run
	missing error
}

// need returns the user's value if there is one, and otherwise the problem's.
// The problem's function is nil if it has none.
func (r *resolver) need(given float64, field, description string, problem func() float64) float64 {
	if given > 0 || r.missing != nil {
		return given
	}
	if problem != nil {
		if value := problem(); value >= 0 && finite(value) {
			return value
		}
	}
	r.missing = &MissingConstantError{Method: r.settings.Method, Field: field, Description: description}
	return 0
}

// offered returns the first of the objective and the sampler that is a T.
func offered[T any](r *run) (T, bool) {
	if f, ok := r.objective.(T); ok {
		return f, true
	}
	f, ok := r.sampler.(T)
	return f, ok
}

// lipschitz returns a positive L for gradients of the given variance.
func (r *resolver) lipschitz(variance float64) float64 {
	var known func() float64
	if f, ok := offered[Smooth](r.run); ok && r.settings.Distance == nil {
		known = func() float64 { return r.totalConstant(f.Lipschitz()) }
	}
	if lipschitz := r.need(r.settings.Constants.Lipschitz, "Lipschitz", "the Lipschitz constant L", known); lipschitz > 0 {
		return lipschitz
	}
	// Any L is true of a linear objective. This one lets the first step cross the
	// set, unless the noise calls for shorter steps.
	optional := resolver{run: r.run}
	d := cmp.Or(optional.diameter(), 1)
	return cmp.Or(max(leastShareOfGuess*r.firstGap/d, math.Sqrt(variance))/d, 1)
}

// totalConstant combines the workers' L or μ. Terms on separate coordinates
// are taken to share theirs.
func (r *resolver) totalConstant(x float64) float64 {
	if r.traits.Partitioned {
		return x
	}
	return r.total(x)
}

func (r *resolver) diameter() float64 {
	var known func() float64
	if s, ok := r.problem.Set.(Measured); ok {
		known = s.Diameter
	}
	return r.need(r.settings.Constants.Diameter, "Diameter", "the diameter D", known)
}

func (r *resolver) startDistance() float64 {
	if d := r.settings.Constants.StartDistance; d > 0 {
		return d
	}
	return r.diameter()
}

func (r *resolver) strongConvexity(lipschitz float64) float64 {
	var known func() float64
	if f, ok := offered[StronglyConvex](r.run); ok && r.settings.Distance == nil {
		known = func() float64 { return cmp.Or(r.totalConstant(f.StrongConvexity()), math.NaN()) }
	}
	mu := r.need(r.settings.Constants.StrongConvexity, "StrongConvexity", "a positive strong convexity μ", known)
	const rounding = 1e-9 // of two eigenvalues that are equal
	if mu > lipschitz*(1+rounding) && r.missing == nil {
		r.missing = fmt.Errorf("the strong convexity μ = %g cannot exceed the Lipschitz constant L = %g", mu, lipschitz)
	}
	return mu
}

func (r *resolver) startGap(ctx context.Context) float64 {
	var known func() float64
	if r.objective != nil {
		known = func() float64 {
			if r.measureStart(ctx) != nil {
				return math.NaN()
			}
			return max(0, r.gap())
		}
	}
	return r.need(r.settings.Constants.StartGap, "StartGap", "a bound δ₀ on the first error", known)
}

func (r *resolver) variance() float64 {
	var known func() float64
	f, ok := r.sampler.(Noisy)
	if !ok {
		f, ok = r.objective.(Noisy)
	}
	if ok {
		known = func() float64 { return r.total(f.Variance(r.best.X)) }
	}
	return r.need(r.settings.Constants.Variance, "Variance", "the variance σ²", known)
}

func (r *resolver) horizon() float64 {
	return r.need(float64(r.settings.MaxIterations), "MaxIterations", "the number of steps N", nil)
}

// saddleConstants returns those of a saddle function whose norm is ‖A‖ or L_A.
// The workers' terms make one function with their dual spaces side by side.
func (r *resolver) saddleConstants(norm func() float64) constants {
	space := r.saddle.DualSpace()
	c := constants{D: r.diameter(), DY: math.Sqrt(r.total(space.Radius * space.Radius)), sigmaV: space.Convexity}
	c.norm = r.need(r.settings.Constants.OperatorNorm, "OperatorNorm", "the operator norm ‖A‖", func() float64 {
		local := norm()
		return math.Sqrt(r.total(local * local))
	})
	// A constant function, or a dual set of one point, needs no smoothing.
	c.norm, c.DY = cmp.Or(c.norm, 1e-50), cmp.Or(c.DY, 1e-8)
	return c
}

// recipe returns the published method that the settings name.
func (r *resolver) recipe(ctx context.Context) (recipe, constants) {
	var c constants
	method := r.settings.Method
	if r.saddle == nil {
		if method.sampled() {
			c.sigma2 = r.variance()
		}
		c.L = r.lipschitz(c.sigma2)
	}
	switch method {
	case CGS:
		c.D = r.diameter()
		return c.cgs(), c
	case SCGS:
		c.D = r.diameter()
		return c.scgs(), c
	case CGSHorizon:
		c.D0, c.N = r.startDistance(), r.horizon()
		return c.cgsHorizon(), c
	case SCGSHorizon:
		c.D0, c.N = r.startDistance(), r.horizon()
		if r.settings.Confidence > 0 {
			c.D = r.diameter()
		}
		return c.scgsHorizon(), c
	case CGSStrong:
		c.mu, c.delta0 = r.strongConvexity(c.L), r.startGap(ctx)
		return c.cgsStrong(), c
	case SCGSStrong:
		c.mu, c.delta0 = r.strongConvexity(c.L), r.startGap(ctx)
		return c.scgsStrong(), c
	case SaddlePoint:
		c = r.saddleConstants(r.saddle.OperatorNorm)
		return c.saddle(), c
	default:
		c = r.saddleConstants(r.saddle.(SaddleSampler).SampleNorm)
		c.sigma2 = r.saddleVariance(c)
		return c.saddleStochastic(), c
	}
}

// saddleVariance returns L_A²·max‖y‖². A SaddleSampler that does not give it has
// V(0) = 0, so that σᵥ‖y‖²/2 ≤ D_Y².
func (r *resolver) saddleVariance(c constants) float64 {
	if _, ok := offered[Noisy](r.run); ok || r.settings.Constants.Variance > 0 {
		return r.variance()
	}
	return c.norm * c.norm * 2 * c.DY * c.DY / c.sigmaV
}
