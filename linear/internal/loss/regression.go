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

// Slack implements Loss.
func (Squared) Slack(t Tilt) float64 { return t.Change * t.Change / 2 }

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
			b.Curvature[i] = b.Damping * slope / r
		}
	}
	return s
}

// Slack implements Loss, for a change that is 0 where the loss is linear.
func (l Huber) Slack(t Tilt) float64 {
	if !(math.Abs(t.Slope+t.Change) <= l.Delta) {
		return math.Inf(1)
	}
	return t.Change * t.Change / 2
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

// Poisson is half the deviance of a count y whose mean is exp(z): exp(z) − y − y(z − log y).
// Its curvature has no bound.
type Poisson struct{}

// Evaluate implements Loss.
func (Poisson) Evaluate(b Batch) (s Sums) {
	kernel.Exp(b.Curvature, b.Margins)
	for i, mean := range b.Curvature {
		count := b.Targets[i]
		if count > 0 {
			// In this form a close fit to a large count keeps its digits.
			excess := b.Margins[i] - math.Log(count)
			s.Loss += count * (math.Expm1(excess) - excess)
		} else {
			s.Loss += mean
		}
		b.Margins[i] = mean - count
		s.Curvature += mean
	}
	return s
}

// Slack implements Loss.
func (Poisson) Slack(t Tilt) float64 { return divergenceSlack(t) }
