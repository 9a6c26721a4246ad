package dataset

import (
	"context"
	"slices"
)

// Pairs are cells of a matrix. Pair i lies in the row named RowIDs[Row[i]] and the
// column named ColumnIDs[Column[i]].
type Pairs struct {
	RowIDs, ColumnIDs []string
	Row, Column       []int32
}

// ReadPairs reads a row id and a column id from each line, in order. Other columns
// are ignored. With the Wide layout it returns every cell, row by row.
func ReadPairs(ctx context.Context, paths []string, opts *Options) (*Pairs, *Summary, error) {
	c := &cells{job: job{expectGaps: true}, keepGaps: true}
	err := c.run(ctx, paths, opts, func() error {
		c.Weights = ""
		if c.first.head == nil || c.first.isMatrix() || c.Layout == Wide || c.Layout == "" && c.IDColumn != "" {
			return c.read()
		}
		r, err := c.pairsRoles()
		if err != nil {
			return err
		}
		return c.scan(c.selectCells(r), c.addLong)
	})
	if err != nil {
		return nil, nil, err
	}
	r, err := c.result()
	if err != nil {
		return nil, nil, err
	}
	pairs := &Pairs{r.RowIDs, r.ColumnIDs, r.Row, r.Column}
	// Empty lines at the end are no rows.
	if n := slices.Index(r.Row, int32(len(r.RowIDs))); n >= 0 {
		pairs.Row, pairs.Column, c.summary.Cells = r.Row[:n], r.Column[:n], n
	}
	return pairs, c.summary, nil
}
