package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
)

// maxSmallHessian is the most columns for which a Hessian costs so few passes that
// it can be formed at every step.
const maxSmallHessian = 256

// twiceDifferentiable is an objective whose curvature can be added to another's.
type twiceDifferentiable interface {
	// secondOrder returns the Hessian at x or an approximation, and whether it is
	// known. Unlike in cgs.Curved, a Diagonal has its true size and may hold zeros,
	// and the zero Metric is the zero matrix.
	secondOrder(x []float64) (cgs.Metric, bool)
}

// secondOrderOf also takes a user's objective, if that offers its whole Hessian.
func secondOrderOf(f cgs.Objective, x []float64) (cgs.Metric, bool) {
	switch f := f.(type) {
	case twiceDifferentiable:
		return f.secondOrder(x)
	case cgs.Curved:
		metric := f.Curvature(x)
		return metric, metric.Hessian != nil && metric.Hessian.SymmetricDim() == len(x)
	}
	return cgs.Metric{}, false
}

func (f *leastSquares) secondOrder(x []float64) (cgs.Metric, bool) {
	offered := f.Curvature(x)
	if offered.Hessian != nil {
		return offered, true
	}
	metric, known := f.weightedGram(slices.Repeat([]float64{1}, f.rows))
	if metric.Diagonal != nil && offered.LowRank != nil {
		metric.LowRank = offered.LowRank
		for j, value := range offered.LowRank.RawRowView(0) {
			metric.Diagonal[j] = max(0, metric.Diagonal[j]-value*value)
		}
	}
	return metric, known
}

func (f *quadratic) secondOrder([]float64) (cgs.Metric, bool) {
	a, ok := f.a.(stored)
	if !ok {
		return cgs.Metric{}, false
	}
	if _, isDense := a.(dense); isDense || f.rows <= maxSmallHessian {
		if h := f.hessian(); h != nil {
			return cgs.Metric{Hessian: h}, true
		}
	}
	diagonal := make([]float64, f.rows)
	for i := range diagonal {
		diagonal[i] = max(0, a.At(i, i))
	}
	return cgs.Metric{Diagonal: diagonal}, true
}

// weightedGram returns Aᵀ·diag(weights)·A if that is small, and otherwise its
// diagonal. That of an operator is unknown.
func (f *affine) weightedGram(weights []float64) (cgs.Metric, bool) {
	a, ok := f.a.(stored)
	if !ok {
		return cgs.Metric{}, false
	}
	n := f.columns
	if n > maxSmallHessian {
		return cgs.Metric{Diagonal: weightedSquares(a, weights)}, true
	}
	const blockRows = 512 // enough for the product to run at full speed, in cache
	gram := make([]float64, n*n)
	block, part := kernel.NewDense(min(blockRows, f.rows), n), kernel.NewDense(n, n)
	for lo := 0; lo < f.rows; lo += blockRows {
		rows := block.SliceRows(0, min(blockRows, f.rows-lo))
		rows.Zero()
		for i := range rows.Rows {
			addRow(rows.Row(i), math.Sqrt(weights[lo+i]), a, lo+i)
		}
		f.threads.Gram(part, rows)
		for j := range n {
			floats.Add(gram[j*n:][:n], part.Row(j))
		}
	}
	return cgs.Metric{Hessian: mat.NewSymDense(n, gram)}, true
}

// weightedSquares returns, for each column of a, the weighted sum of its squares.
func weightedSquares(a stored, weights []float64) []float64 {
	_, n := a.Dims()
	sums := make([]float64, n)
	for i, weight := range weights {
		columns, values := a.row(i)
		for j, value := range values {
			if columns != nil {
				j = int(columns[j])
			}
			sums[j] += weight * value * value
		}
	}
	return sums
}

// metricSum adds up the results of secondOrder.
type metricSum struct {
	hessian  *mat.SymDense
	diagonal []float64
	lowRank  []float64 // row after row
}

func (s *metricSum) add(weight float64, m cgs.Metric) {
	if m.Hessian != nil {
		var scaled mat.SymDense
		scaled.ScaleSym(weight, m.Hessian)
		if s.hessian != nil {
			scaled.AddSym(&scaled, s.hessian)
		}
		s.hessian = &scaled
		return
	}
	if m.Diagonal != nil {
		floats.AddScaled(s.diagonal, weight, m.Diagonal)
	}
	if m.LowRank != nil {
		var scaled mat.Dense
		scaled.Scale(math.Sqrt(weight), m.LowRank)
		s.lowRank = append(s.lowRank, scaled.RawMatrix().Data...)
	}
}

// total returns a Hessian if any term gave one.
func (s *metricSum) total() cgs.Metric {
	n := len(s.diagonal)
	var lowRank *mat.Dense
	if s.lowRank != nil {
		lowRank = mat.NewDense(len(s.lowRank)/n, n, s.lowRank)
	}
	if s.hessian == nil {
		return cgs.Metric{Diagonal: s.diagonal, LowRank: lowRank}
	}
	for i, value := range s.diagonal {
		s.hessian.SetSym(i, i, s.hessian.At(i, i)+value)
	}
	if lowRank != nil {
		s.hessian.SymRankK(s.hessian, 1, lowRank.T())
	}
	return cgs.Metric{Hessian: s.hessian}
}

// raiseZeros makes a diagonal positive by giving its zeros the least of its other
// entries. It returns nil if there is none.
func raiseZeros(diagonal []float64) []float64 {
	least := math.Inf(1)
	for _, value := range diagonal {
		if value > 0 {
			least = min(least, value)
		}
	}
	if math.IsInf(least, 1) {
		return nil
	}
	for i, value := range diagonal {
		diagonal[i] = max(value, least)
	}
	return diagonal
}
