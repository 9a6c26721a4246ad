package sweep

import (
	"cmp"
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// Support implements slide.Geometry. With σ = ‖AᵀGB‖₂ and the offsets minimized out,
//
//	min s⟨g, x⟩ + h = −s²·(‖G1‖²/2ρ + ‖Gᵀ1‖²/2ρ′)   for s ≤ λ/σ.
//
// The conjugate of a loss with the curvature bound L is strongly convex, so scaling the
// gradient by s gains s(1 − s)·Σ g²/2L over the mixture of its minorant and the floor.
// For a squared loss that makes the bound the dual objective itself.
func (g *geometry) Support(ctx context.Context, gradient []float64, slack float64) (slide.Support, error) {
	f := g.f
	g.env.OracleCalls++
	offsets, squares := f.gradientSums(gradient)

	room := g.roomFor(slack, squares)
	rate, missed, err := f.scaledGradient(gradient).Check(ctx, &g.lanczos, max(f.last.steepest, f.penalty), room)
	f.Account(&g.env.Passes, &g.env.OracleCalls)
	if err != nil {
		return slide.Support{}, cmp.Or(f.Failure(), err)
	}
	if missed.Rows > 0 {
		directions := missed.Transposed()
		f.columns.amplify(directions, true)
		f.adopt(directions)
	}
	if rate <= f.penalty {
		return slide.Support{Value: -offsets}, f.Failure()
	}
	s := f.penalty / rate
	return slide.Support{
		Value: -offsets - g.radius*(rate-f.penalty),
		Scale: s, Scaled: s*(1-s)*squares - s*s*offsets,
	}, f.Failure()
}

// roomFor returns by how much σ may exceed λ before the bound falls by the slack. At
// σ = λ(1 + ε) it falls by about ε·(λ‖Z‖* + f − squares) + ε²·squares.
func (g *geometry) roomFor(slack, squares float64) float64 {
	if !(slack > 0) {
		return 0
	}
	penalty := g.f.penalty
	linear := penalty * g.current.norm
	if !g.f.problem.Quadratic {
		// The objective at the start is at least λ‖Z‖* + f.
		linear = max(linear, penalty*g.radius-squares)
	}
	linear /= slack
	return penalty * min(1, 2/(linear+math.Sqrt(linear*linear+4*squares/slack)))
}

// gradientSums returns ‖G1‖²/2ρ + ‖Gᵀ1‖²/2ρ′, and Σ g²/2L.
func (f *Factors) gradientSums(gradient []float64) (offsets, squares float64) {
	p := f.problem
	rows, columns := make([]float64, p.Pattern.Rows), make([]float64, p.Pattern.Cols)
	matrix := f.cellMap().Adjoint(f.work(), gradient)
	matrix.Mul(linmap.Column(rows), 1, linmap.Column(ones(len(columns))), 0)
	matrix.TMul(linmap.Column(columns), linmap.Column(ones(len(rows))))
	f.Add(columns)
	if p.Weights == nil {
		squares = f.Threads.Dot(gradient, gradient)
	}
	for e, weight := range p.Weights {
		if weight > 0 {
			squares += gradient[e] * gradient[e] / weight
		}
	}
	totals := f.Totals(kernel.Dot(rows, rows), squares)
	return totals[0]/2/p.RowRidge + kernel.Dot(columns, columns)/2/p.ColumnRidge, totals[1] / 2 / p.Curvature
}

// scaledGradient returns AᵀGB. Each side's A is diag(scale)·(I + FFᵀ)^½.
func (f *Factors) scaledGradient(gradient []float64) *linmap.Gradient {
	g := linmap.NewGradient(f.Team, f.cellMap(), f.work(), gradient)
	g.ByLeftSquared = func(block kernel.Dense) {
		scaleRows(block, f.rows.scale)
		f.rows.amplify(block, false)
		scaleRows(block, f.rows.scale)
	}
	g.ByRight = func(block kernel.Dense) {
		f.columns.amplify(block, true)
		scaleRows(block, f.columns.scale)
	}
	g.ByRightTransposed = func(block kernel.Dense) {
		scaleRows(block, f.columns.scale)
		f.columns.amplify(block, true)
	}
	return g
}

// Threshold returns a penalty at which the matrix 0, where f must stand, is the optimum for
// the current offsets. It is at most the given share above the least such.
func (f *Factors) Threshold(ctx context.Context, share float64, seed uint64) (float64, error) {
	x := kernel.Floats(f.cellCount())
	f.snapshot().Coordinates(x)
	gradient := kernel.Floats(len(x))
	f.problem.Loss.Gradient(gradient, x)
	lanczos := slide.NewEnv(f.Team, seed).Lanczos()
	return f.scaledGradient(gradient).Bound(ctx, &lanczos, func(rate float64) float64 { return (1 + share) * rate })
}
