package linear

import (
	"math"

	"github.com/cgs-go/cgs/linear/internal/risk"
)

// goldenSteps narrows a search to 10⁻⁶ of its first interval.
const goldenSteps = 29

// constantPoint returns the best model for r that ignores the features: the mean for the
// squared loss, a quantile for its loss, the classes' shares for the logistic, and so on.
func (f *fit) constantPoint(r *risk.Risk) []float64 {
	x := r.Null()
	intercepts := x[r.Coefficients():]
	switch {
	case len(intercepts) == 0, !f.Loss.kinked() && f.Loss != Huber:
		return x // Null is exact.
	case f.Loss == Hinge && !f.hasOffsets:
		shares := r.TargetMeans()
		intercepts[0] = math.Copysign(1, shares[1]-shares[0]) / r.Constant
		return x
	}
	// The loss is a sum over the outputs, so each intercept is a search of its own.
	lower, upper := r.InterceptBounds(r.Error(x, r.Rows), 0)
	for k := range intercepts {
		intercepts[k] = goldenSection(lower[k], upper[k], func(intercept float64) float64 {
			intercepts[k] = intercept
			return r.Error(x, r.Rows)
		})
	}
	return x
}

// goldenSection returns a point near the minimum of a convex function on an interval.
func goldenSection(low, high float64, f func(float64) float64) float64 {
	const share = math.Phi - 1
	left, right := high-share*(high-low), low+share*(high-low)
	atLeft, atRight := f(left), f(right)
	for range goldenSteps {
		if atLeft < atRight {
			high, right, atRight = right, left, atLeft
			left = high - share*(high-low)
			atLeft = f(left)
		} else {
			low, left, atLeft = left, right, atRight
			right = low + share*(high-low)
			atRight = f(right)
		}
	}
	return (low + high) / 2
}

// constantModel returns the constant model of all the rows. It has no features.
func (f *fit) constantModel() *Model {
	m := f.emptyModel()
	x := f.constantPoint(f.whole)
	m.Intercepts = make([]float64, f.whole.Outputs)
	for k, intercept := range x[f.whole.Coefficients():] {
		m.Intercepts[k] = intercept * f.whole.Constant
	}
	return m
}
