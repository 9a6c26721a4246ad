package linear

import (
	"context"
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
	"github.com/cgs-go/cgs/linear/internal/risk"
	"github.com/cgs-go/cgs/set"
)

// domain is the compact set that the solver searches. What the user left free, an
// intercept or a penalized norm, is bounded by the fact that no optimum is worse than
// a point already seen.
type domain struct {
	set.Set
	risk  *risk.Risk
	shape shape
	// region is the domain as the slide in the Hessian's metric sees it.
	region risk.Region
	// radius gives one that holds the optimum, if the objective is at most ceiling there.
	radius           func(ceiling float64) float64
	penalty, ceiling float64
	// spread bounds the deviation of an output at radius 1.
	spread float64
}

// newDomain returns a domain that holds the start and an optimum.
func newDomain(r *risk.Risk, s shape, at strength, ridge float64, start []float64) (*domain, error) {
	d := &domain{risk: r, shape: s, ceiling: math.Inf(1), radius: func(float64) float64 { return at.value }}
	switch {
	case at.penalized && at.value > 0:
		d.penalty, d.radius = at.value, func(ceiling float64) float64 { return ceiling / at.value }
	case at.penalized:
		d.shape, d.radius = s.as(L2), func(ceiling float64) float64 { return math.Sqrt(2 * ceiling / ridge) }
	}
	if nonzeros(start[:r.Coefficients()]) == 0 {
		d.lowerCeiling(start, r.Value(start)) // reads only the responses
	} else {
		d.lowerCeiling(start, r.Gradient(nil, start)) // is the solver's first gradient too
	}
	if err := r.Failure(); err != nil {
		return nil, err
	}
	radius := d.radius(d.ceiling)
	if notFinite(d.ceiling) || notFinite(radius) {
		return nil, errOverflow
	}
	d.region = d.shape.region(radius, d.penalty)
	parts := []cgs.Set{d.shape.ball(radius, d.penalty)}
	if r.Dim() > r.Coefficients() {
		var err error
		if d.spread, err = d.shape.spread(deviations(r)); err != nil {
			return nil, err
		}
		d.region.Lower, d.region.Upper = r.InterceptBounds(d.ceiling, radius*d.spread)
		parts = append(parts, set.Box(d.region.Lower, d.region.Upper))
	}
	d.Set = set.Product(parts...)
	return d, nil
}

// lowerCeiling takes note of the risk at a feasible point.
func (d *domain) lowerCeiling(x []float64, value float64) {
	if d.penalty > 0 {
		value += d.penalty * d.shape.norm(x[:d.risk.Coefficients()])
	}
	if value *= 1 + 1e-9; value < d.ceiling {
		d.ceiling = value
	}
}

// Hooks implements slide.Hooked.
func (d *domain) Hooks(env *slide.Env) slide.Hooks {
	geometry := func() slide.Geometry {
		whole := dense.GeometryOf(env, d.Set, slide.HooksOf(d.Set, env).SetHooks, d.Dim())
		return narrowing{whole, d, env, make([]float64, d.risk.Coefficients())}
	}
	return slide.Hooks{SetHooks: slide.SetHooks{Geometry: geometry}}
}

// narrowing is a geometry whose certificates are charged only for the part of the
// domain that may still hold the optimum, which shrinks as the objective falls.
type narrowing struct {
	slide.Geometry
	domain *domain
	env    *slide.Env
	vertex []float64
}

// Support implements slide.Geometry.
func (n narrowing) Support(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
	d, slopes := n.domain, g[:len(n.vertex)]
	if x, value := d.risk.Latest(); x != nil {
		d.lowerCeiling(x, value)
	}
	n.env.OracleCalls++
	radius := d.radius(d.ceiling)
	least, err := n.leastOver(ctx, d.shape.ball(radius, 0), slopes, slack)
	if err != nil {
		return slide.Support{}, err
	}
	if d.penalty > 0 {
		least = min(0, least+d.penalty*radius)
	}
	lower, upper := d.risk.InterceptBounds(d.ceiling, radius*d.spread)
	for k, slope := range g[len(slopes):] {
		least += min(slope*lower[k], slope*upper[k])
	}
	return slide.Support{Value: least}, nil
}

// leastOver returns a proven lower bound on ⟨slopes, w⟩ over the ball.
func (n narrowing) leastOver(ctx context.Context, ball cgs.Set, slopes []float64, slack float64) (float64, error) {
	if prove := slide.HooksOf(ball, n.env).Support; prove != nil {
		support, err := prove(ctx, slopes, slack)
		return support.Value, err
	}
	err := ball.Oracle(n.vertex, slopes)
	return kernel.Dot(slopes, n.vertex), err
}

// deviations returns the root mean square of each feature, in the solver's units.
func deviations(r *risk.Risk) []float64 {
	roots := make([]float64, r.Matrix.Cols)
	for j := range roots {
		roots[j] = math.Sqrt(r.MeanSquare(j))
	}
	return roots
}
