package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	model "github.com/cgs-go/cgs/internal/slide/quadratic"
)

// maxHessian is the most columns for which forming AᵀA costs only some passes.
const maxHessian = 1024

// tinyHessian is the most columns for which AᵀA costs next to nothing, however few the rows.
const tinyHessian = 32

// Curvature offers AᵀA if that is much smaller than A. Otherwise it splits AᵀA
// into the mean row's part and the rest, of which it keeps the diagonal.
func (f *leastSquares) Curvature([]float64) cgs.Metric {
	a, ok := f.a.(stored)
	if !ok {
		return f.probeMetric()
	}
	if hessian := f.hessian(); hessian != nil {
		return cgs.Metric{Hessian: hessian}
	}
	// A few rows tell whether all of them are worth reading.
	stride := max(1, min(16, f.rows/32))
	shortest := a
	if upper, ok := f.upper.(stored); ok {
		shortest = upper
	}
	var metric cgs.Metric
	sample := surveyColumns(shortest, stride)
	if model.Uneven(sample.Diagonal()) != nil {
		sample = surveyColumns(a, 1)
		metric.Diagonal = model.Uneven(sample.Diagonal())
	}
	if sample.MeanDominates(f.rows) {
		metric.LowRank = f.meanDirection()
	}
	return metric
}

// hessian returns AᵀA, or nil if it is not worth forming.
func (f *leastSquares) hessian() *mat.SymDense {
	n := f.columns
	if n > maxHessian {
		return nil
	}
	switch a := f.a.(type) {
	case dense:
		if f.rows >= 2*n || n <= tinyHessian {
			gram := kernel.Dense{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
			f.threads.Gram(gram, a.Dense)
			return mat.NewSymDense(n, gram.Data)
		}
	case compressed:
		if entries := len(a.Value); entries >= 2*n*n && entries <= 64*f.rows {
			upper := make([]float64, n*n)
			for i := range f.rows {
				columns, values := a.row(i)
				for k, j := range columns {
					for l := k; l < len(columns); l++ {
						upper[int(j)*n+int(columns[l])] += values[k] * values[l]
					}
				}
			}
			return mat.NewSymDense(n, upper)
		}
	}
	return nil
}

// surveyColumns reads every stride-th row of a.
func surveyColumns(a stored, stride int) *model.Survey {
	rows, columns := a.Dims()
	survey := model.NewSurvey(columns)
	for i := 0; i < rows; i += stride {
		survey.Add(a.row(i))
	}
	return survey
}

// meanDirection returns the factor of the mean row's part of AᵀA.
func (f *leastSquares) meanDirection() *mat.Dense {
	direction := make([]float64, f.columns)
	f.applyTransposed(direction, slices.Repeat([]float64{1 / math.Sqrt(float64(f.rows))}, f.rows))
	return mat.NewDense(1, f.columns, direction)
}

// probeMetric estimates the squared entries of an operator from one product.
func (f *leastSquares) probeMetric() cgs.Metric {
	direction := f.meanDirection()
	eigenvalue := kernel.Dot(direction.RawRowView(0), direction.RawRowView(0))
	f.sweep(nil, probe(f.columns), nil)
	floats.AddConst(-floats.Sum(f.residual)/float64(f.rows), f.residual)
	if !model.Dominates(eigenvalue, eigenvalue+kernel.Dot(f.residual, f.residual), min(f.rows, f.columns)) {
		return cgs.Metric{}
	}
	return cgs.Metric{LowRank: direction}
}
