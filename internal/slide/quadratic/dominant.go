package quadratic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
)

// This file decides when a Hessian has a direction or a diagonal that is worth a metric
// of its own: from products with the Hessian, or from a survey of the rows behind it.

const (
	// dominantEigenvalue is how far one eigenvalue must stand above the typical one to be
	// treated apart. That saves about its square root in steps, and costs two or three
	// proximal maps in each.
	dominantEigenvalue = 8
	// dominantMean is the same for the mean row's part of AᵀA, which only approximates
	// an eigenvector.
	dominantMean = 10
	// unevenRatio is how far a diagonal entry must lie below the largest to count as small.
	unevenRatio = 30
)

// separateDominant moves the Hessian's leading direction from the metric's diagonal to its
// Direction, by power steps. For any v, the direction a = Hv/√(vᵀHv) leaves a remainder
// H − aaᵀ that is positive semidefinite, so a rough one will do.
func (a *Accelerated) separateDominant(h Hessian) {
	const (
		maxPowerSteps = 4
		settled       = 1.1  // the growth of the eigenvalue in a step, at which they end
		leastKept     = 0.01 // of a diagonal entry
	)
	diagonal := a.metric.Diagonal
	v, direction := make([]float64, len(diagonal)), make([]float64, len(diagonal))
	for j, d := range diagonal {
		v[j] = math.Sqrt(max(h.Diagonal[j]-h.Ridge, 0)) / d // An unused coordinate must stay 0.
	}
	a.metric.Direction = direction
	squaredLength := float64(len(v))
	for range maxPowerSteps {
		h.Apply(direction, v)
		a.Products++
		curvature := kernel.Dot(v, direction)
		if !(curvature > 0) {
			clear(direction)
			return
		}
		kernel.Scale(direction, 1/math.Sqrt(curvature))
		kernel.Divide(v, direction, diagonal, 0)
		a.dominant = kernel.Dot(v, direction)
		if a.dominant > dominantEigenvalue/2 && a.dominant < settled*curvature/squaredLength {
			break
		}
		squaredLength = a.dominant
	}
	for j, entry := range direction {
		diagonal[j] = max(diagonal[j]-entry*entry, leastKept*diagonal[j])
	}
	a.metric.Changed()
}

// Survey holds the column sums of some rows of a matrix A, and those of their squares.
type Survey struct {
	rows          int
	sums, squares []float64
}

// NewSurvey returns a survey of no rows.
func NewSurvey(columns int) *Survey {
	return &Survey{sums: make([]float64, columns), squares: make([]float64, columns)}
}

// Add takes in a row. The columns are nil if it is dense.
func (s *Survey) Add(columns []int32, values []float64) {
	s.rows++
	for j, value := range values {
		if columns != nil {
			j = int(columns[j])
		}
		s.sums[j] += value
		s.squares[j] += value * value
	}
}

// MeanDominates reports whether the mean row's part dominates AᵀA, for a matrix with
// the given number of rows like those surveyed.
func (s *Survey) MeanDominates(rows int) bool {
	share, trace := float64(s.rows)/float64(rows), floats.Sum(s.squares)
	// Chance gives a sample a larger mean than the whole has.
	eigenvalue := (kernel.Dot(s.sums, s.sums) - (1-share)*trace) / float64(s.rows)
	return Dominates(eigenvalue, trace, min(rows, len(s.sums)))
}

// Dominates reports whether an eigenvalue is far above the typical one of a matrix with
// the given trace and rank.
func Dominates(eigenvalue, trace float64, rank int) bool {
	return eigenvalue > dominantMean*max(0, trace-eigenvalue)/float64(rank)
}

// Diagonal returns that of AᵀA for the surveyed rows, less the mean row's part if that dominates.
func (s *Survey) Diagonal() []float64 {
	diagonal := slices.Clone(s.squares)
	if s.MeanDominates(s.rows) {
		for j, sum := range s.sums {
			diagonal[j] -= sum * sum / float64(s.rows)
		}
	}
	return diagonal
}

// Uneven makes a metric of a Hessian's diagonal, by scaling it in place so that its largest
// entry is 1. It returns nil if most of the nonzeros are near the largest, when the
// Euclidean metric is as good.
func Uneven(diagonal []float64) []float64 {
	top, small, large := slices.Max(diagonal), 0, 0
	for _, value := range diagonal {
		if value > top/unevenRatio {
			large++
		} else if value > 0 {
			small++
		}
	}
	if small <= large {
		return nil
	}
	const least = 1e-12 // A metric must be positive.
	for j, value := range diagonal {
		diagonal[j] = max(value/top, least)
	}
	return diagonal
}
