package dataset

import (
	"slices"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

var totalNames = []string{"all", "total", "totals", "grandtotal", "sum", "average", "mean", "summe", "gesamt", "totale", "totaal"}

func namesTotals(name string) bool { return slices.Contains(totalNames, delimited.Fold(name)) }

// marginName returns the name of the last column of wide ratings, if it may be the margin of a pivot table.
func (s *Summary) marginName() string {
	if s.Layout != Wide || s.IDColumn == "" || len(s.Columns) < 2 || !namesTotals(s.Columns[len(s.Columns)-1]) {
		return ""
	}
	return s.Columns[len(s.Columns)-1]
}

// dropMargins removes the last column and the last row of a pivot table, if both have one name such as All.
func (c *cells) dropMargins(r *completion.Ratings) error {
	s := c.summary
	name := s.marginName()
	if name == "" {
		return nil
	}
	row, column := int32(slices.Index(r.RowIDs, name)), int32(len(r.ColumnIDs)-1)
	if found, err := total(c.Share, min(int(row)+1, 1)); err != nil || found == 0 {
		return err
	}
	kept := 0
	for e, i := range r.Row {
		if i == row || r.Column[e] == column {
			continue
		}
		if row >= 0 && i > row {
			i--
		}
		r.Row[kept], r.Column[kept], r.Value[kept] = i, r.Column[e], r.Value[e]
		kept++
	}
	r.Row, r.Column, r.Value = r.Row[:kept], r.Column[:kept], r.Value[:kept]
	r.RowIDs, r.ColumnIDs = slices.DeleteFunc(r.RowIDs, func(id string) bool { return id == name }), r.ColumnIDs[:column]
	s.Rows, s.Columns = s.Rows-1, s.Columns[:len(s.Columns)-1]
	s.skip("the margins, a row and a column named %s", printable(name))
	var err error
	s.Cells, err = total(c.Share, kept)
	return err
}

// warnOfZeros reports a matrix whose gaps seem to have been filled with 0.
func (c *cells) warnOfZeros(r *completion.Ratings) error {
	// A matrix has zeros of its own, so it takes at least one in this many cells.
	const fewestZeros = 20
	s := c.summary
	if s.Layout != Wide || s.Missing > 0 || c.keepGaps {
		return nil
	}
	own := 0
	for _, value := range r.Value {
		if value == 0 {
			own++
		}
	}
	zeros, err := total(c.Share, own)
	if zeros*fewestZeros >= s.Cells {
		s.warn("the table has no gaps, but %d of its %s are 0, which is read as a value; if it marks a gap, give --missing 0", zeros, counted(s.Cells, "cell"))
	}
	return err
}
