package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// maxHessian is the most columns for which forming AᵀA costs only some passes.
	maxHessian = 1024
	// dominance is how far a direction or a column must stand above the rest to
	// repay a slide in another metric.
	dominance = 30
)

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
	if stride := min(16, f.rows/32); stride > 1 {
		if m := surveyMetric(a, stride); m.Diagonal == nil && m.LowRank == nil {
			return m
		}
	}
	return surveyMetric(a, 1)
}

// hessian returns AᵀA, or nil if it is not worth forming.
func (f *leastSquares) hessian() *mat.SymDense {
	n := f.columns
	if n > maxHessian {
		return nil
	}
	switch a := f.a.(type) {
	case dense:
		if f.rows >= 2*n {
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

// surveyMetric judges the columns of a by every stride-th row.
func surveyMetric(a stored, stride int) cgs.Metric {
	rows, n := a.Dims()
	sums, squares, count := make([]float64, n), make([]float64, n), 0
	for i := 0; i < rows; i, count = i+stride, count+1 {
		addRow(sums, 1, a, i)
		columns, values := a.row(i)
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			squares[j] += value * value
		}
	}
	direction := dominantMean(sums, count, floats.Sum(squares))
	if direction != nil {
		for j, mean := range direction.RawRowView(0) {
			squares[j] -= mean * mean
		}
	}
	return cgs.Metric{Diagonal: unevenDiagonal(squares), LowRank: direction}
}

// probeMetric estimates the squared entries of an operator from one product.
func (f *leastSquares) probeMetric() cgs.Metric {
	sums := make([]float64, f.columns)
	f.applyTransposed(sums, slices.Repeat([]float64{1}, f.rows))
	f.sweep(nil, probe(f.columns), nil)
	floats.AddConst(-floats.Sum(f.residual)/float64(f.rows), f.residual)
	squares := kernel.Dot(f.residual, f.residual) + kernel.Dot(sums, sums)/float64(f.rows)
	return cgs.Metric{LowRank: dominantMean(sums, f.rows, squares)}
}

// dominantMean returns the mean row's part of AᵀA, given the column sums and the
// sum of all squares, or nil if it is not far above a typical eigenvalue.
func dominantMean(sums []float64, rows int, squares float64) *mat.Dense {
	kernel.Scale(sums, 1/math.Sqrt(float64(rows)))
	eigenvalue := kernel.Dot(sums, sums)
	if typical := (squares - eigenvalue) / float64(min(rows, len(sums))); !(eigenvalue > dominance/3*max(0, typical)) {
		return nil
	}
	return mat.NewDense(1, len(sums), sums)
}

// unevenDiagonal makes a metric of the diagonal d, or returns nil if most of its
// nonzeros are near the largest.
func unevenDiagonal(d []float64) []float64 {
	top, small, large := slices.Max(d), 0, 0
	for _, value := range d {
		if value > top/dominance {
			large++
		} else if value > 0 {
			small++
		}
	}
	if small <= large {
		return nil
	}
	for j, value := range d {
		d[j] = max(value/top, 1e-12)
	}
	return d
}
