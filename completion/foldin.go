package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// FoldIn returns a model of rows that m was not fitted to, from their cells and
// without a refit. It also counts the cells that it left out because m does not know
// their column. A row is new even if m has one of the same id.
//
// Each row is one ridge regression on m's column factors, as RowPrior describes. The
// result has the rows of cells, in their order, and shares all else with m. Its
// Factors.U is not orthonormal.
func (m *Model) FoldIn(ctx context.Context, cells *Ratings) (rows *Model, unknown int, err error) {
	if err := cmp.Or(m.Validate(), cells.validate()); err != nil {
		return nil, 0, err
	}
	if m.Prior == nil {
		return nil, 0, errors.New("the model cannot take new rows, as it was saved in version 1 of the format; fit it again")
	}
	threads := allThreads()
	known := m.inOwnColumns(cells)
	g, _ := newGrid(known, false, threads)
	rank := m.Factors.Rank()
	rows = new(*m)
	rows.RowIDs, rows.SeenStart, rows.Seen = cells.RowIDs, g.Start, g.Index
	rows.RowOffsets = make([]float64, g.Rows)
	rows.Factors.Rows, rows.Factors.U = g.Rows, make([]float64, g.Rows*rank)

	failures := make([]error, threads)
	threads.Split(g.Rows, 16, func(part, lo, hi int) {
		r := rowRegression{model: m}
		for i := lo; i < hi && failures[part] == nil; i++ {
			r.choose(g.row(i))
			if !r.fit(&rows.RowOffsets[i], rows.Factors.U[i*rank:][:rank]) {
				failures[part] = fmt.Errorf("the new row %q has values too large for the model", cells.RowIDs[i])
			}
			failures[part] = cmp.Or(failures[part], ctx.Err())
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return nil, 0, err
	}
	return rows, len(cells.Value) - len(known.Value), nil
}

func allThreads() kernel.Threads { return kernel.Threads(runtime.GOMAXPROCS(0)) }

// inOwnColumns returns those of the cells that lie in m's columns, numbered as m does.
func (m *Model) inOwnColumns(cells *Ratings) *Ratings {
	known := &Ratings{RowIDs: cells.RowIDs, ColumnIDs: m.ColumnIDs}
	columns := positions(cells.ColumnIDs, m.ColumnIDs)
	for e, c := range cells.Column {
		if j := columns[c]; j >= 0 {
			known.Row = append(known.Row, cells.Row[e])
			known.Column = append(known.Column, int32(j))
			known.Value = append(known.Value, cells.Value[e])
		}
	}
	return known
}

// rowRegression fits one new row after another. It writes the problem of RowPrior as
// the least ‖target − design·y‖² + ‖y‖², where y is z and then b, each times the root
// of its ridge.
type rowRegression struct {
	model *Model
	// The cells that the row is fitted to.
	columns []int32
	values  []float64

	loadings, design, normal kernel.Dense
}

// choose takes the cells of the next row.
func (r *rowRegression) choose(columns []int32, values []float64) {
	r.columns, r.values = r.columns[:0], r.values[:0]
	likes := r.model.Likes
	for k, value := range values {
		if likes != nil {
			if value < likes.MinValue {
				continue
			}
			value = likeTarget(likes.Weight)
		}
		r.columns = append(r.columns, columns[k])
		r.values = append(r.values, value)
	}
}

// fit stores the row's offset and its row of U, and reports whether they are finite.
func (r *rowRegression) fit(offset *float64, u []float64) bool {
	m, prior, serial := r.model, r.model.Prior, kernel.Threads(1)
	n, rank := len(r.columns), len(u)
	if n == 0 {
		return true
	}
	factorScale, offsetScale := 1.0, 0.0
	if prior.MeanCount > 0 {
		factorScale = math.Pow(float64(n)/prior.MeanCount, -0.25)
	}
	if prior.OffsetRidge > 0 {
		offsetScale = 1 / math.Sqrt(prior.OffsetRidge)
	}
	p, root := r.priorMean(), matrixOf(prior.Root, rank, rank)

	r.loadings, r.design = r.loadings.Resized(n, rank), r.design.Resized(n, rank+1)
	target := make([]float64, n)
	for k, j := range r.columns {
		scale, v := 1.0, m.Factors.V[int(j)*rank:][:rank]
		if prior.ColumnWeights != nil {
			scale = math.Sqrt(prior.ColumnWeights[j])
		}
		target[k] = scale * (r.values[k] - m.Mean - m.ColumnOffsets[j] - kernel.Dot(v, p))
		kernel.Combine(r.loadings.Row(k), scale, v, 0, v)
		r.design.Set(k, rank, scale*offsetScale)
	}
	serial.Mul(r.design.SliceCols(0, rank), factorScale, r.loadings, root, 0)
	y, ok := r.solve(target)
	if !ok {
		return false
	}
	*offset = offsetScale * y[rank]
	serial.MulVec(u, root, y[:rank])
	for k, s := range m.Factors.S {
		u[k] = (p[k] + factorScale*u[k]) / s
	}
	return !notFinite(*offset) && !slices.ContainsFunc(u, notFinite)
}

// priorMean returns p₀.
func (r *rowRegression) priorMean() []float64 {
	prior, rank := r.model.Prior, r.model.Factors.Rank()
	p, n := make([]float64, rank), float64(len(r.columns))
	if prior.Pattern == nil {
		return p
	}
	kernel.Combine(p, math.Log1p(n), prior.LogCount, 1, prior.Base)
	for _, j := range r.columns {
		kernel.Axpy(p, 1/math.Sqrt(n), prior.Pattern[int(j)*rank:][:rank])
	}
	return p
}

// solve returns y, and overwrites the target t. For the design A, y is both
// (AᵀA + I)⁻¹Aᵀt and Aᵀ(AAᵀ + I)⁻¹t, so it factors the smaller matrix.
func (r *rowRegression) solve(target []float64) (y []float64, ok bool) {
	a, serial := r.design, kernel.Threads(1)
	size := min(a.Rows, a.Cols)
	r.normal = r.normal.Resized(size, size)
	if size == a.Cols {
		serial.Gram(r.normal, a)
	} else {
		serial.MulT(r.normal, 1, a, a, 0)
	}
	addToDiagonal(r.normal, 1)
	if !factor.Cholesky(r.normal) {
		return nil, false
	}
	y = make([]float64, a.Cols)
	if size == a.Cols {
		serial.TMulVec(y, a, target)
		factor.SolveCholesky(y, r.normal)
	} else {
		factor.SolveCholesky(target, r.normal)
		serial.TMulVec(y, a, target)
	}
	return y, true
}

func addToDiagonal(a kernel.Dense, value float64) {
	for k := range a.Rows {
		a.Row(k)[k] += value
	}
}

// likeTarget returns the value that a like of weight w is fitted to. A like's
// (1 + w)(1 − x)² is x² + w·(x − target)² plus a constant, and its x² is that of any
// other cell.
func likeTarget(w float64) float64 { return (1 + w) / w }
