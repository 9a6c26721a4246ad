package risk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// An intercept is free, but the solver needs a compact set. It is therefore kept in
// an interval that provably holds its optimum, and the certificate is charged for the
// whole interval. The features are centred, so an intercept plus the mean offset is the
// mean margin.

// targetMoments are means over the rows.
type targetMoments struct {
	// means has that of each response, or the share of each class.
	means []float64
	// rms is the root mean square of the responses' Euclidean norm.
	rms float64
	// Of the offsets: their mean, their root mean square and the mean of their exponentials.
	offset, offsetRMS, exposure float64
}

// describeTargets takes a pass that reads no features.
func (r *Risk) describeTargets() *targetMoments {
	if r.targets != nil {
		return r.targets
	}
	const squares, offsets, offsetSquares, exposures, means = 0, 1, 2, 3, 4 // places in the sums
	sums := make([]float64, means+max(r.Classes, r.Width))
	r.Pass(nil, sums, make([]float64, r.Dim()), r.Rows, func(_, sums []float64, b design.Batch, _ *design.Scratch) {
		for _, i := range b.Rows {
			weight, targets := r.Weight(b, i), r.Target(i)
			if r.Classes > 0 {
				sums[means+int(targets[0])] += weight
			} else {
				for k, y := range targets {
					sums[means+k] += weight * y
					sums[squares] += weight * y * y
				}
			}
			if r.Offsets != nil && weight > 0 {
				offset := r.Offsets[i]
				sums[offsets] += weight * offset
				sums[offsetSquares] += weight * offset * offset
				sums[exposures] += weight * math.Exp(offset)
			}
		}
	})
	r.targets = &targetMoments{
		means: sums[means:], rms: math.Sqrt(sums[squares]),
		offset: sums[offsets], offsetRMS: math.Sqrt(sums[offsetSquares]), exposure: 1,
	}
	if r.Offsets != nil {
		r.targets.exposure = sums[exposures]
	}
	return r.targets
}

// TargetMeans returns the mean of each response, or the share of each class.
func (r *Risk) TargetMeans() []float64 { return r.describeTargets().means }

// meanCount is the mean of response k under the Poisson loss. A fold may have only zeros, and then
// gets a model that predicts next to nothing.
func (t *targetMoments) meanCount(k int) float64 { return max(t.means[k], 1e-100) }

// Null returns the best model that ignores the features, or for the Huber loss and those
// with a kink, one near it.
func (r *Risk) Null() []float64 {
	x := make([]float64, r.Dim())
	if r.Constant == 0 {
		return x
	}
	if r.intercepts == nil {
		r.intercepts = r.nullMargins()
		for k := range r.intercepts {
			r.intercepts[k] /= r.Constant
		}
	}
	copy(x[r.Coefficients():], r.intercepts)
	r.Recentre(x)
	return x
}

func (r *Risk) nullMargins() []float64 {
	t := r.describeTargets()
	margins := make([]float64, r.Outputs)
	switch r.loss.(type) {
	case loss.Logistic:
		margins[0] = math.Log(t.means[1] / t.means[0])
		if r.Offsets != nil {
			margins[0] = r.bestLogisticMargin(margins[0] - t.offset)
		}
	case loss.Softmax:
		for c, share := range t.means {
			margins[c] = math.Log(share)
		}
	case loss.Poisson:
		for k := range margins {
			margins[k] = math.Log(t.meanCount(k) / t.exposure)
		}
	case loss.Residual:
		for k, mean := range t.means {
			margins[k] = mean - t.offset
		}
	}
	return margins
}

// bestLogisticMargin finds the constant to add to the offsets, by Newton's method.
func (r *Risk) bestLogisticMargin(margin float64) float64 {
	const (
		longest   = 1 // Within that distance the curvature changes too little to overshoot.
		precision = 1e-12
		maxSteps  = 100
	)
	x := make([]float64, r.Dim())
	for range maxSteps {
		x[r.Coefficients()] = margin / r.Constant
		sums := make([]float64, 2)
		r.Pass(nil, sums, x, r.Rows, func(z, sums []float64, b design.Batch, _ *design.Scratch) {
			for k, i := range b.Rows {
				p := 1 / (1 + math.Exp(-z[k]))
				sums[0] += r.Weight(b, i) * (r.Target(i)[0] - p)
				sums[1] += r.Weight(b, i) * p * (1 - p)
			}
		})
		step := min(max(sums[0]/sums[1], -longest), longest)
		if !(math.Abs(step) > precision) {
			break
		}
		margin += step
	}
	return margin
}

// Recentre makes the intercepts of a softmax model, of which only the differences
// matter, sum to zero.
func (r *Risk) Recentre(x []float64) {
	if intercepts := x[r.Coefficients():]; r.coupled() {
		floats.AddConst(-floats.Sum(intercepts)/float64(len(intercepts)), intercepts)
	}
}

// InterceptBounds returns intervals that hold the intercepts of every model whose
// mean loss is at most value, and whose features give each margin a deviation of at most
// spread. That may be +Inf.
func (r *Risk) InterceptBounds(value, spread float64) (lower, upper []float64) {
	if r.Constant == 0 {
		return nil, nil
	}
	if math.IsInf(spread, 1) {
		return slices.Repeat([]float64{-spread}, r.Outputs), slices.Repeat([]float64{spread}, r.Outputs)
	}
	t := r.describeTargets()
	lower, upper = make([]float64, r.Outputs), make([]float64, r.Outputs)
	// On average, the rows of a class with share p are on the wrong side by at most value/p.
	// By the Cauchy–Schwarz inequality, their mean margin is within
	// spread·√((1 − p)/p) + rms(offsets)/√p of the intercept.
	reach := func(class int, spread float64) float64 {
		p := t.means[class]
		return value/p + spread*math.Sqrt(max(0, 1-p)/p) + t.offsetRMS/math.Sqrt(p)
	}
	const rounding = 1e-9 // of a mean
	switch l := r.loss.(type) {
	case loss.Residual:
		lo, hi := l.Reach(value) // by Jensen's inequality
		for k, mean := range t.means {
			noise := rounding * (math.Abs(mean) + t.offsetRMS)
			lower[k], upper[k] = mean-t.offset+lo-noise, mean-t.offset+hi+noise
		}
	case loss.Poisson:
		// Let u be the mean margin less log ȳ. Jensen's inequality, and that of Cauchy and
		// Schwarz for the covariance of counts and margins, give eᵘ − 1 − u ≤ excess.
		for k := range lower {
			excess := (value + t.rms*(spread+t.offsetRMS)) / t.meanCount(k)
			centre := math.Log(t.meanCount(k)) - t.offset
			lower[k], upper[k] = centre-excess-1, centre+math.Sqrt(2*excess)+rounding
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
