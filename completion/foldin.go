package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"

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
	if err := checkValues(m.Loss, cells); err != nil {
		return nil, 0, err
	}
	if m.Prior == nil {
		return nil, 0, errors.New("the model cannot take new rows, as it was saved in version 1 of the format or without its loss; fit it again")
	}
	threads := allThreads()
	known := m.inOwnColumns(cells)
	g, _ := newGrid(known, false, threads)
	rank := m.Factors.Rank()
	rows = new(*m)
	rows.fitted = cmp.Or(m.fitted, m)
	rows.RowIDs, rows.SeenStart, rows.Seen = cells.RowIDs, g.Start, g.Index
	rows.RowOffsets = make([]float64, g.Rows)
	rows.Factors.Rows, rows.Factors.U = g.Rows, make([]float64, g.Rows*rank)

	failures := make([]error, threads)
	threads.Split(g.Rows, 16, func(part, lo, hi int) {
		r := rowRegression{model: m}
		for i := lo; i < hi && failures[part] == nil; i++ {
			r.choose(&g, i)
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
			if cells.Weight != nil {
				known.Weight = append(known.Weight, cells.Weight[e])
			}
		}
	}
	return known
}
