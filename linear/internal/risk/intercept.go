package risk

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// An intercept is free, but the solver needs a compact set. It is therefore kept in
// an interval that provably holds its optimum, and the certificate is charged for the
// whole interval. The features are centred, so an intercept is the mean margin.

// Null returns the best model that ignores the features, or for some losses one
// near it.
func (r *Risk) Null() []float64 {
	x := make([]float64, r.Dim())
	intercepts := x[r.Coefficients():]
	if len(intercepts) == 0 {
		return x
	}
	means := r.TargetMeans()
	switch r.loss.(type) {
	case loss.Logistic:
		intercepts[0] = math.Log(means[1] / means[0])
	case loss.Softmax:
		for c, share := range means {
			intercepts[c] = math.Log(share)
		}
	case loss.Residual:
		copy(intercepts, means)
	}
	for k := range intercepts {
		intercepts[k] /= r.Constant
	}
	r.Recentre(x)
	return x
}

// Recentre makes the intercepts of a softmax model, of which only the differences
// matter, sum to zero.
func (r *Risk) Recentre(x []float64) {
	if !r.coupled {
		return
	}
	intercepts, sum := x[r.Coefficients():], 0.0
	for _, b := range intercepts {
		sum += b
	}
	for k := range intercepts {
		intercepts[k] -= sum / float64(len(intercepts))
	}
}

// TargetMeans returns the mean of each response, or the share of each class.
func (r *Risk) TargetMeans() []float64 {
	if r.means != nil {
		return r.means
	}
	r.means = make([]float64, max(r.Classes, r.Width))
	r.Pass(nil, r.means, make([]float64, r.Dim()), r.Rows, func(_, sums []float64, b design.Batch, _ *design.Scratch) {
		for _, i := range b.Rows {
			for k, y := range r.Target(i) {
				if r.Classes > 0 {
					k, y = int(y), 1
				}
				sums[k] += b.Weight * y
			}
		}
	})
	return r.means
}

// InterceptBounds returns intervals that hold the intercepts of every model whose
// mean loss is at most value, and whose margins have a deviation of at most spread.
func (r *Risk) InterceptBounds(value, spread float64) (lower, upper []float64) {
	if r.Constant == 0 {
		return nil, nil
	}
	means := r.TargetMeans()
	lower, upper = make([]float64, r.Outputs), make([]float64, r.Outputs)
	// On average, the rows of a class with share p are on the wrong side by at most
	// value/p. Their mean margin is within spread·√((1 − p)/p) of the intercept.
	reach := func(class int, spread float64) float64 {
		p := means[class]
		return value/p + spread*math.Sqrt(max(0, 1-p)/p)
	}
	switch l := r.loss.(type) {
	case loss.Residual:
		lo, hi := l.Reach(value) // by Jensen's inequality
		for k, mean := range means {
			rounding := 1e-9 * math.Abs(mean)
			lower[k], upper[k] = mean+lo-rounding, mean+hi+rounding
		}
	case loss.Softmax: // No intercept exceeds that of class c by more than its reach.
		mean := 0.0
		for c := range lower {
			lower[c] = -reach(c, 2*spread)
			mean -= lower[c] / float64(len(lower))
		}
		upper = slices.Repeat([]float64{mean}, len(lower))
	default:
		lower[0], upper[0] = -reach(1, spread), reach(0, spread)
	}
	for k := range lower {
		lower[k], upper[k] = lower[k]/r.Constant, upper[k]/r.Constant
	}
	return lower, upper
}
