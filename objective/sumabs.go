package objective

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide"
)

// SumAbs returns ‖Ax − b‖₁. Its dual point lies in [−1, 1] for each row, and it is
// smoothed into the Huber loss. It is a cgs.SaddleSampler that draws rows uniformly.
func SumAbs(a mat.Matrix, b []float64) cgs.Saddle {
	f, err := newAffine("sum-abs", a, b)
	if err != nil {
		return invalid{err}
	}
	return &sumAbs{affine: f}
}

type sumAbs struct {
	affine
	// centre is the dual point from which the squared distance smooths f. Nil means 0.
	centre []float64
}

// Hooks implements slide.Hooked.
func (f *sumAbs) Hooks(env *slide.Env) slide.Hooks {
	bound := &sumAbs{affine: f.on(env.Threads)}
	hooks := boundAs(bound)
	hooks.Recentre = func(centre []float64) { bound.centre = append(bound.centre[:0], centre...) }
	return hooks
}

func (*sumAbs) Floor() float64              { return 0 }
func (f *sumAbs) OperatorNorm() float64     { return math.Sqrt(f.normal().lipschitz()) }
func (f *sumAbs) Value(x []float64) float64 { return f.Gradient(nil, x) }

func (f *sumAbs) DualSpace() cgs.DualSpace {
	return cgs.DualSpace{Dim: f.rows, Radius: math.Sqrt(float64(f.rows) / 2), Convexity: 1}
}

func (f *sumAbs) Gradient(grad, x []float64) float64 {
	return f.Smoothed(grad, nil, x, 0).Exact
}

// softSign returns the y in [−1, 1] that maximizes ry − τy²/2.
func softSign(r, tau float64) float64 {
	switch {
	case r > tau:
		return 1
	case r < -tau:
		return -1
	case r == 0:
		return 0
	}
	return r / tau
}

func (f *sumAbs) Smoothed(grad, dual, x []float64, tau float64) cgs.Smoothing {
	sums := f.sweep(grad, x, func(r []float64, lo, hi int) totals {
		var smoothed, exact, offset float64
		for i, b := range f.b[lo:hi] {
			residual := r[i] - b
			centre, lift := 0.0, 1.0
			if f.centre != nil {
				centre, lift = f.centre[lo+i], 0
			}
			y := softSign(residual+tau*centre, tau)
			smoothed += residual*y + tau*(lift-(y-centre)*(y-centre))/2
			exact += math.Abs(residual)
			offset -= b * y
			r[i] = y
		}
		return totals{smoothed, exact, offset}
	})
	copy(dual, f.residual)
	return cgs.Smoothing{Smoothed: sums[0], Exact: sums[1], Offset: sums[2]}
}

// SampleNorm is the Frobenius norm. One sample of m rows has the operator √m·aᵢ and
// the dual set [−√m, √m], which has the same radius as the whole box.
func (f *sumAbs) SampleNorm() float64 {
	if f.Terms() == 1 {
		return f.OperatorNorm()
	}
	return math.Sqrt(floats.Sum(f.rowSquares()))
}

func (f *sumAbs) SampleSmoothed(grad, x []float64, tau float64, batch int, rng *rand.Rand) {
	f.sample(grad, x, batch, rng, func(product, b float64) (value, slope float64) { return 0, softSign(product-b, tau) })
}
