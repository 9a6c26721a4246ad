package cgs

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// augmented is an objective plus the term of an Augmentation.
type augmented struct {
	objective    Objective
	rows         *scaledRows
	augmentation *slide.Augmentation
	// share is this worker's part of the term, which the sum over workers must hold once.
	share float64
	// lift is a constant in the term. A run judges rounding by the size of its values, and
	// would expect too little where the objective and the term cancel.
	lift float64

	values, next, slope []float64 // scratch
}

// addTerm returns this worker's part of the term at x. It adds the term's gradient to
// grad, unless that is nil, and leaves it in slope.
func (f *augmented) addTerm(grad, x []float64) float64 {
	f.rows.apply(f.values, x)
	term := f.lift + f.augmentation.Evaluate(f.next, f.values)
	if grad != nil {
		f.rows.combine(f.slope, f.next)
		kernel.Axpy(grad, f.share, f.slope)
	}
	return f.share * term
}

func (f *augmented) Gradient(grad, x []float64) float64 {
	value := f.objective.Gradient(grad, x)
	return value + f.addTerm(grad, x)
}

// IsQuadratic holds for a quadratic objective under equations alone.
func (f *augmented) IsQuadratic() bool {
	q, ok := f.objective.(Quadratic)
	return ok && q.IsQuadratic() && floats.Equal(f.rows.lower, f.rows.upper)
}

// augmentedValuer is augmented for an objective that is a Valuer.
type augmentedValuer struct {
	*augmented
	valuer Valuer
}

func (f augmentedValuer) Value(x []float64) float64 { return f.valuer.Value(x) + f.addTerm(nil, x) }

// withInterfaces returns f as a Valuer if its objective is one.
func (f *augmented) withInterfaces() Objective {
	if valuer, ok := f.objective.(Valuer); ok {
		return augmentedValuer{f, valuer}
	}
	return f
}

// smoothedSaddle is a smooth function below a Saddle, which stands for it in one subproblem.
// The smoothing changes only with the multipliers, since they need the minimizer of a problem
// that holds still.
type smoothedSaddle struct {
	saddle Saddle
	tau    float64
	dual   []float64 // the maximizer behind the last gradient
	// recentre is ObjectiveHooks.Recentre, and centred says whether it has been called.
	recentre func(centre []float64)
	centred  bool
}

// excess returns by how much Smoothing.Smoothed may be above the saddle function.
func (f *smoothedSaddle) excess() float64 {
	if f.centred {
		return 0
	}
	radius := f.saddle.DualSpace().Radius
	return f.tau * radius * radius
}

func (f *smoothedSaddle) Gradient(grad, x []float64) float64 {
	return f.saddle.Smoothed(grad, f.dual, x, f.tau).Smoothed - f.excess()
}

func (f *smoothedSaddle) Value(x []float64) float64 {
	return f.saddle.Smoothed(nil, nil, x, f.tau).Smoothed - f.excess()
}

// shortfall returns how far below the saddle function this one is at x.
func (f *smoothedSaddle) shortfall(x []float64) float64 {
	s := f.saddle.Smoothed(nil, nil, x, f.tau)
	return s.Exact - s.Smoothed + f.excess()
}
