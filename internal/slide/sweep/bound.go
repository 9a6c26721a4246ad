package sweep

import (
	"cmp"
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// starts is the number of Lanczos runs behind a bound. A sparse product with a cache line
// of vectors costs about as much as with one.
const starts = 8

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
	expected, missed := max(f.last.steepest, f.penalty), false
	rate, err := f.topRate(ctx, &g.lanczos, gradient, func(rate float64) float64 {
		missed = rate > expected+room/2
		return max(expected+room, rate+room/4, rate+(rate-expected)/2)
	})
	f.Account(&g.env.Passes, &g.env.OracleCalls)
	if err != nil {
		return slide.Support{}, cmp.Or(f.Failure(), err)
	}
	if missed {
		directions := g.lanczos.Leaders().Transposed()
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
	f.Threads.SparseMulVec(rows, p.Pattern, gradient, ones(len(columns)))
	f.Threads.SparseTMulVec(columns, p.Pattern, gradient, ones(len(rows)))
	f.Add(columns)
	f.passes += 2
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

// topRate returns an upper bound on ‖AᵀGB‖₂. It iterates until that is at most what allowed
// returns for its estimate from below.
func (f *Factors) topRate(ctx context.Context, lanczos *eigen.Lanczos, gradient []float64, allowed func(rate float64) float64) (float64, error) {
	p := f.problem.Pattern
	block, image := kernel.NewDense(p.Cols, starts), kernel.NewDense(p.Rows, starts)
	normal := func(dst, x kernel.Dense) error {
		block.TransposeFrom(x)
		f.columns.amplify(block, true)
		scaleRows(block, f.columns.scale)
		f.Threads.SparseMul(image, 1, p, gradient, block, 0)
		scaleRows(image, f.rows.scale)
		f.rows.amplify(image, false)
		scaleRows(image, f.rows.scale)
		f.Threads.SparseTMul(block, 1, p, gradient, image, 0)
		f.Add(block.Data)
		scaleRows(block, f.columns.scale)
		f.columns.amplify(block, true)
		dst.TransposeFrom(block)
		f.passes += 2
		return f.Failure()
	}
	square, err := lanczos.BlockBound(ctx, normal, p.Cols, starts, func(theta float64) float64 {
		limit := allowed(math.Sqrt(max(theta, 0)))
		return limit*limit - theta
	})
	return math.Sqrt(max(square, 0)), err
}

// Threshold returns a penalty at which the matrix 0, where f must stand, is the optimum for
// the current offsets. It is at most the given share above the least such.
func (f *Factors) Threshold(ctx context.Context, share float64, seed uint64) (float64, error) {
	x := kernel.Floats(f.cellCount())
	f.snapshot().sample(x)
	gradient := kernel.Floats(len(x))
	f.problem.Loss.Gradient(gradient, x)
	lanczos := slide.NewEnv(f.Team, seed).Lanczos()
	return f.topRate(ctx, &lanczos, gradient, func(rate float64) float64 { return (1 + share) * rate })
}
