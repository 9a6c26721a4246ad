package objective

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// LeastSquares returns ½‖Ax − b‖². It works out L, μ and σ², samples rows, and
// offers its curvature.
func LeastSquares(a mat.Matrix, b []float64) cgs.Objective {
	f, err := newAffine("least squares", a, b)
	if err != nil {
		return invalid{err}
	}
	return &leastSquares{f}
}

type leastSquares struct{ affine }

// Hooks implements slide.Hooked.
func (f *leastSquares) Hooks(env *slide.Env) slide.Hooks {
	bound := &leastSquares{f.on(env.Threads)}
	hooks := boundAs(bound)
	if a, ok := f.a.(stored); ok && f.rows <= slide.MaxFactorRows {
		hooks.Factor = &slide.Factor{Rows: f.rows, Apply: func(dst, x []float64) { bound.applyColumns(dst, a, x, env) }}
	}
	return hooks
}

// applyColumns stores Ax in dst. It reads one column if x has one nonzero, and otherwise
// counts a pass.
func (f *leastSquares) applyColumns(dst []float64, a stored, x []float64, env *slide.Env) {
	nonzero := func(value float64) bool { return value != 0 }
	j := max(0, slices.IndexFunc(x, nonzero))
	if slices.ContainsFunc(x[j+1:], nonzero) {
		env.Passes++
		f.sweep(nil, x, nil)
		copy(dst, f.residual)
		return
	}
	for i := range dst {
		dst[i] = x[j] * a.At(i, j)
	}
}

func (*leastSquares) IsQuadratic() bool           { return true }
func (*leastSquares) Floor() float64              { return 0 }
func (f *leastSquares) Lipschitz() float64        { return f.normal().lipschitz() }
func (f *leastSquares) Value(x []float64) float64 { return f.Gradient(nil, x) }

func (f *leastSquares) Gradient(grad, x []float64) float64 {
	return f.sweep(grad, x, func(r []float64, lo, hi int) totals {
		return totals{kernel.Residual(r, r, f.b[lo:hi])}
	})[0] / 2
}

func (f *leastSquares) StrongConvexity() float64 {
	if f.rows < f.columns {
		return 0
	}
	return f.normal().strongConvexity()
}

func (f *leastSquares) Sample(grad, x []float64, batch int, rng *rand.Rand) float64 {
	return f.sample(grad, x, batch, rng, func(product, b float64) (value, slope float64) {
		r := product - b
		return r * r / 2, r
	})
}

// Variance is exact at x.
func (f *leastSquares) Variance(x []float64) float64 { return f.variance(f, x) }
