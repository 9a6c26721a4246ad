package risk

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// smooth is the risk of a loss with a Lipschitz gradient.
type smooth struct {
	*Risk
	loss loss.Smooth
}

func (s smooth) IsQuadratic() bool { return s.quadratic() }

func (s smooth) Lipschitz() float64 { return s.loss.MaxCurvature()*s.squaredNorm() + s.Ridge.Uniform }

// StrongConvexity is the ridge. With an intercept that is true of the coefficients
// alone: it then sets a method's pace, but supports no a-priori bound.
func (s smooth) StrongConvexity() float64 { return s.Ridge.Uniform }

func (s smooth) Sample(grad, x []float64, batch int, rng *rand.Rand) float64 {
	return s.measure(grad, x, s.Rows.Draw(batch, rng, s.Stream), 0).Loss
}

// Variance estimates the mean squared norm of one row's gradient at x, which is at
// least its variance. Over a region with a CrudeDiameter it returns more, so that the batches
// suit the distance that a method really has to go.
func (s smooth) Variance(x []float64) float64 {
	const trials = 4096 // rows, which estimate a mean to a few percent
	rows := s.Rows
	if s.Count > trials {
		rows = rows.Draw(trials, rand.New(rand.NewPCG(0, 0)), s.Stream)
	}
	base, mean := s.BaseNorm(), []float64{0}
	s.Pass(nil, mean, x, rows, func(z, mean []float64, b design.Batch, scratch *design.Scratch) {
		batch := loss.Batch{Margins: z}
		batch.Targets, batch.Curvature, batch.Base = s.Buffers(b, len(z), scratch)
		s.loss.Evaluate(batch)
		for r, i := range b.Rows {
			slopes := z[r*s.Outputs:][:s.Outputs]
			weight := s.Weight(b, i)
			mean[0] += weight * (weight / b.Weight) * kernel.Dot(slopes, slopes) * s.SquaredNorm(i, base)
		}
	})
	if diameter := s.newton.region.CrudeDiameter; diameter > 0 {
		// A first step has the squared length 2f/L at most; allow for some of them.
		const steps = 30
		if reach := steps * steps * 2 * s.Value(x) / s.Lipschitz(); reach > 0 {
			return mean[0] * max(1, diameter*diameter/reach)
		}
	}
	return mean[0]
}

// saddle is the risk of a loss with a kink. Its dual point has a slope for each row
// and output, and its norm weighs the rows as the mean does.
type saddle struct {
	*Risk
	loss loss.Piecewise
}

// DualSpace has no coordinates to report: the certificate needs only Aᵀy and f̂(y).
func (s saddle) DualSpace() cgs.DualSpace {
	return cgs.DualSpace{Radius: s.loss.HalfWidth() * math.Sqrt(float64(s.Outputs)), Convexity: 1}
}

func (s saddle) OperatorNorm() float64 { return math.Sqrt(s.squaredNorm()) }

func (s saddle) SampleNorm() float64 { return math.Sqrt(s.meanSquaredSample()) }

// Variance bounds that of one row's gradient, since no slope exceeds 1.
func (s saddle) Variance([]float64) float64 { return float64(s.Outputs) * s.meanSquaredSample() }

func (s saddle) Smoothed(grad, _, x []float64, tau float64) cgs.Smoothing {
	var sums loss.Sums
	if grad == nil {
		sums = s.measure(nil, x, s.Rows, tau)
	} else {
		sums = s.differentiate(grad, x, tau)
	}
	return cgs.Smoothing{Smoothed: sums.Smoothed, Exact: sums.Loss, Offset: sums.Offset}
}

func (s saddle) SampleSmoothed(grad, x []float64, tau float64, batch int, rng *rand.Rand) {
	s.measure(grad, x, s.Rows.Draw(batch, rng, s.Stream), tau)
}

// meanSquaredRow returns the mean squared norm of a row of the design.
func (r *Risk) meanSquaredRow() (sum float64) {
	for j := range r.Dim() / r.Outputs {
		sum += r.MeanSquare(j)
	}
	return sum
}

// meanSquaredSample bounds the same for a sampled row, which is drawn uniformly and then
// multiplied by its weight.
func (r *Risk) meanSquaredSample() float64 {
	if r.Weights == nil {
		return r.meanSquaredRow()
	}
	base, mean := r.BaseNorm(), []float64{0}
	r.Pass(nil, mean, make([]float64, r.Dim()), r.Rows, func(_, mean []float64, b design.Batch, _ *design.Scratch) {
		for _, i := range b.Rows {
			mean[0] += r.Weight(b, i) * max(1, r.Weights[i]) * r.SquaredNorm(i, base)
		}
	})
	return mean[0]
}

// squaredNorm returns a close upper bound on the largest eigenvalue of the mean of
// the rows' outer products.
func (r *Risk) squaredNorm() float64 {
	if r.eigenvalue == 0 {
		r.eigenvalue = r.boundSquaredNorm()
	}
	return r.eigenvalue
}

func (r *Risk) boundSquaredNorm() float64 {
	// Every output has the same matrix, so the first stands for all.
	first := everyNth(r.Dim(), r.Outputs)
	var h hessian
	s := r.Subset(first)
	form := byRows
	if r.worthStoring(s, typicalProducts) {
		form = stored
	}
	h.build(r.Design, s, r.Rows, design.Curvature{}, 0, form)
	lanczos := eigen.Lanczos{Rand: rand.New(rand.NewPCG(0, 0))}
	product := func(dst, v []float64) error {
		h.apply(dst, v)
		return r.Failure()
	}
	const excess = 0.02 // that the bound may have, which costs a method 1% of its speed
	top, err := lanczos.Bound(context.Background(), product, len(first), func(estimate float64) float64 { return excess * estimate })
	if trace := r.meanSquaredRow(); err != nil || top > trace {
		return trace
	}
	return top
}
