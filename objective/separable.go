package objective

import (
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Entropy returns Σ xᵢ log xᵢ, the negative of Shannon's entropy, for x of any
// length. At xᵢ = 0 its term is 0 and its slope −Inf, and below that it is +Inf. It
// offers its curvature.
func Entropy() cgs.Objective { return entropy{} }

type entropy struct{}

func (entropy) Gradient(grad, x []float64) (value float64) {
	for i, p := range x {
		logarithm := math.Log(max(p, 0))
		grad[i] = logarithm + 1
		switch {
		case p < 0:
			value = math.Inf(1)
		case p != 0:
			value += p * logarithm
		}
	}
	return value
}

func (f entropy) Curvature(x []float64) cgs.Metric {
	metric, _ := f.secondOrder(x)
	return metric
}

func (entropy) secondOrder(x []float64) (cgs.Metric, bool) {
	const smallest = 1e-100 // keeps the metric and its squares finite
	diagonal := make([]float64, len(x))
	for i, p := range x {
		diagonal[i] = 1 / max(p, smallest)
	}
	return cgs.Metric{Diagonal: diagonal}, true
}

// Linear returns ⟨c, x⟩, for use in a [Sum].
func Linear(c []float64) cgs.Objective {
	switch {
	case len(c) == 0:
		return invalid{errors.New("objective: linear: the vector is empty")}
	case !slide.Finite(c):
		return invalid{errors.New("objective: linear: the vector holds NaN or Inf")}
	}
	return linear{slices.Clone(c)}
}

type linear struct{ c []float64 }

func (f linear) Dim() int                               { return len(f.c) }
func (linear) IsQuadratic() bool                        { return true }
func (linear) Lipschitz() float64                       { return 0 }
func (f linear) Value(x []float64) float64              { return kernel.Dot(f.c, x) }
func (linear) secondOrder([]float64) (cgs.Metric, bool) { return cgs.Metric{}, true }

func (f linear) Gradient(grad, x []float64) float64 {
	copy(grad, f.c)
	return f.Value(x)
}
