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
	stride := max(1, min(16, f.rows/32))
	shortest := a
	if upper, ok := f.upper.(stored); ok {
		shortest = upper
	}
	var metric cgs.Metric
	sample := surveyColumns(shortest, stride)
	if unevenDiagonal(sample.variances()) != nil {
		sample = surveyColumns(a, 1)
		metric.Diagonal = unevenDiagonal(sample.variances())
	}
	if sample.meanDominates(f.rows) {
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

// survey holds the column sums of some rows, and those of their squares.
type survey struct {
	rows          int
	sums, squares []float64
}

// surveyColumns reads every stride-th row of a.
func surveyColumns(a stored, stride int) survey {
	rows, n := a.Dims()
	s := survey{sums: make([]float64, n), squares: make([]float64, n)}
	for i := 0; i < rows; i, s.rows = i+stride, s.rows+1 {
		columns, values := a.row(i)
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			s.sums[j] += value
			s.squares[j] += value * value
		}
	}
	return s
}

// variances returns the diagonal of AᵀA for these rows, less the mean row's part
// if that dominates.
func (s survey) variances() []float64 {
	d := slices.Clone(s.squares)
	if s.meanDominates(s.rows) {
		for j, sum := range s.sums {
			d[j] -= sum * sum / float64(s.rows)
		}
	}
	return d
}

// meanDominates judges a matrix of the given number of rows like these.
func (s survey) meanDominates(rows int) bool {
	share, squares := float64(s.rows)/float64(rows), floats.Sum(s.squares)
	// Chance gives a sample a larger mean than the whole has.
	eigenvalue := (kernel.Dot(s.sums, s.sums) - (1-share)*squares) / float64(s.rows)
	return dominates(eigenvalue, squares, min(rows, len(s.sums)))
}

// dominates reports whether an eigenvalue is far above the typical one of a matrix
// with the given trace and rank.
func dominates(eigenvalue, trace float64, rank int) bool {
	return eigenvalue > dominance/3*max(0, trace-eigenvalue)/float64(rank)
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
	if !dominates(eigenvalue, eigenvalue+kernel.Dot(f.residual, f.residual), min(f.rows, f.columns)) {
		return cgs.Metric{}
	}
	return cgs.Metric{LowRank: direction}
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
