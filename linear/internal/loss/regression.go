package loss

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Squared is ½r².
type Squared struct{}

// Evaluate implements Loss.
func (Squared) Evaluate(b Batch) Sums {
	for i := range b.Curvature {
		b.Curvature[i] = 1
	}
	return Sums{Loss: kernel.Residual(b.Margins, b.Margins, b.Targets) / 2}
}

// MaxCurvature implements Smooth.
func (Squared) MaxCurvature() float64 { return 1 }

// Reach implements Residual.
func (Squared) Reach(value float64) (lo, hi float64) {
	return -math.Sqrt(2 * value), math.Sqrt(2 * value)
}

// Huber is ½r² while |r| ≤ Delta, and linear beyond.
type Huber struct{ Delta float64 }

// Evaluate implements Loss.
func (l Huber) Evaluate(b Batch) (s Sums) {
	for i, z := range b.Margins {
		r := z - b.Targets[i]
		slope := min(max(r, -l.Delta), l.Delta)
		s.Loss += slope * (r - slope/2)
		b.Margins[i], b.Curvature[i] = slope, 1
		if slope != r {
			b.Curvature[i] = b.Caution * slope / r
		}
	}
	return s
}

// MaxCurvature implements Smooth.
func (Huber) MaxCurvature() float64 { return 1 }

// Reach implements Residual.
func (l Huber) Reach(value float64) (lo, hi float64) {
	if value <= l.Delta*l.Delta/2 {
		return Squared{}.Reach(value)
	}
	hi = value/l.Delta + l.Delta/2
	return -hi, hi
}
