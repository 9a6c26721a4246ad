package dataset

import (
	"context"
	"errors"
	"fmt"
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
		if c.first.head == nil || c.first.format == MatrixMarket || c.Layout == Wide || c.Layout == "" && c.IDColumn != "" {
			return c.read()
		}
		s, err := c.selectPairs()
		if err != nil {
			return err
		}
		return c.scan(s, c.addLong)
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

func (j *job) selectPairs() (*selection, error) {
	in := j.first
	columns, chosen, err := j.candidates()
	if err != nil {
		return nil, err
	}
	if len(columns) < 2 || chosen && len(columns) > 3 {
		return nil, fmt.Errorf("a row id and a column id take 2 columns, not %d; check --columns, --separator and --layout", len(columns))
	}
	if !chosen {
		if j.Layout == "" && len(columns) > 2 {
			if layout, _ := in.detectLayout(columns, false); layout == Wide {
				return nil, errors.New("this looks like a matrix, and not a row id and a column id on each line; give --layout wide or --layout long")
			}
		}
		row, column, _ := in.idColumns(in.withoutIndex(columns))
		columns = []int{row, column}
	}
	j.summary.Layout, j.summary.Columns = Long, in.namesOf(columns[:2])
	return &selection{keys: columns[:2], clean: j.cleanID}, nil
}
