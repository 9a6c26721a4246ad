package objective

import (
	"math/rand/v2"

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
	return boundAs(&leastSquares{f.on(env.Threads)})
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
