package objective

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Logistic returns Σ log(1 + exp(−yᵢ⟨aᵢ, x⟩)) over the rows aᵢ of A, where yᵢ is 1
// for a label of 1, and −1 for a label of 0 or −1. For an intercept, give A a column
// of ones. It works out L and σ², samples rows, and offers its curvature.
func Logistic(a mat.Matrix, labels []float64) cgs.Objective {
	signs := make([]float64, len(labels))
	for i, label := range labels {
		switch label {
		case 1:
			signs[i] = 1
		case 0, -1:
			signs[i] = -1
		default:
			return invalid{fmt.Errorf("objective: logistic: label %d is %v; it must be 1, 0 or -1", i, label)}
		}
	}
	f, err := newAffine("logistic", a, signs)
	if err != nil {
		return invalid{err}
	}
	return &logistic{affine: f}
}

// logistic keeps the signs y in b.
type logistic struct {
	affine
	errors []float64 // scratch: the chance that each row is given the wrong label
}

// Hooks implements slide.Hooked.
func (f *logistic) Hooks(env *slide.Env) slide.Hooks {
	return boundAs(&logistic{affine: f.on(env.Threads)})
}

func (*logistic) Floor() float64              { return 0 }
func (f *logistic) Lipschitz() float64        { return f.normal().lipschitz() / 4 }
func (f *logistic) Value(x []float64) float64 { return f.Gradient(nil, x) }

func (f *logistic) Gradient(grad, x []float64) float64 {
	if f.errors == nil {
		f.errors = kernel.Floats(f.rows)
	}
	return f.sweep(grad, x, func(r []float64, lo, hi int) totals {
		signs, errors := f.b[lo:hi], f.errors[lo:hi]
		for i, sign := range signs {
			r[i] *= -sign
		}
		loss := kernel.Softplus(errors, r)
		for i, sign := range signs {
			r[i] = -sign * errors[i]
		}
		return totals{loss}
	})[0]
}

func (f *logistic) Sample(grad, x []float64, batch int, rng *rand.Rand) float64 {
	return f.sample(grad, x, batch, rng, func(product, sign float64) (value, slope float64) {
		margin := sign * product
		return max(0, -margin) + math.Log1p(math.Exp(-math.Abs(margin))), -sign / (1 + math.Exp(margin))
	})
}

// Variance is exact at x.
func (f *logistic) Variance(x []float64) float64 { return f.variance(f, x) }

// Curvature offers the Hessian if it is small. A larger one costs more to form at
// every step than the solver spends on learning it from the gradients.
func (f *logistic) Curvature(x []float64) cgs.Metric {
	if f.columns > maxSmallHessian {
		return cgs.Metric{}
	}
	metric, _ := f.secondOrder(x)
	return metric
}

// secondOrder is Aᵀ·diag(p(1 − p))·A, for the chances p of error.
func (f *logistic) secondOrder(x []float64) (cgs.Metric, bool) {
	f.Value(x)
	weights := make([]float64, f.rows)
	for i, p := range f.errors {
		weights[i] = p * (1 - p)
	}
	return f.weightedGram(weights)
}
