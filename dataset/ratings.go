package dataset

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/intern"
)

var errSparseRatings = errors.New("a LIBSVM file holds a table of features, not ratings; if it is delimited text, give --format csv")

// ReadRatings reads the observed cells of a matrix, long or wide. Ids are text,
// kept as typed and numbered in order of first appearance. Rows and columns without
// ids are named by their positions in the file, from 1. A cell that is given twice
// is returned twice. In a file of pairs, which has no values, every value is 1.
func ReadRatings(ctx context.Context, paths []string, opts *Options) (*completion.Ratings, *Summary, error) {
	c := &cells{job: job{shareable: true, expectGaps: true}}
	err := c.run(ctx, paths, opts, func() error {
		if err := c.read(); err != nil {
			return err
		}
		c.warnOfSpelling("row ids", &c.ids[0])
		c.warnOfSpelling("column ids", &c.ids[1])
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if c.summary.Cells == 0 {
		return nil, nil, inFile(c.first.path, errors.New("every value is missing; check --columns and --missing"))
	}
	ratings, err := c.result()
	if err != nil {
		return nil, nil, err
	}
	return ratings, c.summary, nil
}

// cells collects the cells of a matrix.
type cells struct {
	job
	// keepGaps keeps a cell without a value.
	keepGaps bool
	ownRows  int // of wide ratings, in this process's part

	ids           [2]intern.Table
	row, column   bigarray.Builder[int32]
	value, weight bigarray.Builder[float64]
}

func (c *cells) read() error {
	if c.first.format == LIBSVM {
		return errSparseRatings
	}
	if c.first.matrix != nil {
		c.summary.Layout = Long
		if err := cmp.Or(c.refuse("columns", len(c.Columns) > 0), c.refuse("id-column", c.IDColumn != ""), c.refuse("weights", c.Weights != "")); err != nil {
			return err
		}
		return c.each(c.addEntries)
	}
	r, err := c.ratingsRoles()
	if err != nil {
		return err
	}
	s := c.selectCells(r)
	if c.summary.Layout == Long {
		return c.scan(s, c.addLong)
	}
	c.ids[1].AddAll(c.summary.Columns)
	err = c.scan(s, c.addWide)
	c.ownRows = c.summary.Rows
	return err
}

// selectCells returns what to read of ratings whose columns have the roles.
func (j *job) selectCells(r *roles) *selection {
	return &selection{
		keys: r.ids, numbers: slices.Concat(r.values, r.weights), clean: j.cleanID, absent: math.NaN(),
		keepEmpty: len(r.ids) == 0,
	}
}

// result gathers the cells that have been read.
func (c *cells) result() (r *completion.Ratings, err error) {
	s := c.summary
	r = &completion.Ratings{
		RowIDs: c.ids[0].Strings(), ColumnIDs: c.ids[1].Strings(),
		Row: c.row.Take(), Column: c.column.Take(), Value: c.value.Take(),
	}
	if c.Weights != "" {
		r.Weight = c.weight.Take()
	}
	if s.numbersRows() {
		r.RowIDs = positions(c.rowsBefore, c.ownRows)
	}
	if err := c.dropMargins(r); err != nil {
		return nil, err
	}
	if c.Share.isPart() {
		if r, err = c.Share.redistribute(r, c.Weights != ""); err != nil {
			return nil, err
		}
	}
	if s.Layout == Long && s.Missing > 0 {
		s.skip("%s without a value", counted(s.Missing, "line"))
	}
	if err := c.warnOfZeros(r); err != nil || s.IDColumn == "" {
		return r, err
	}
	distinct, err := total(c.Share, len(r.RowIDs))
	if repeats := s.Rows - distinct; repeats > 0 {
		s.warn("%s an earlier row's id in column %s; if it holds no ids, give --id-column none", rowsRepeat(repeats), printable(s.IDColumn))
	}
	return r, err
}

func rowsRepeat(n int) string {
	if n == 1 {
		return "1 row repeats"
	}
	return counted(n, "row") + " repeat"
}

func (c *cells) reserve(n int, progress float64) (row, column []int32, value []float64) {
	c.summary.Cells += n
	return c.row.Reserve(n, progress), c.column.Reserve(n, progress), c.value.Reserve(n, progress)
}

func (c *cells) publish(b batch) error {
	for k := range b.IDs {
		if err := b.IDs[k].Publish(&c.ids[k]); err != nil {
			return err
		}
	}
	return nil
}

func (c *cells) addLong(b batch) (store func(), err error) {
	if c.Weights != "" {
		if err := c.takeWeights(b); err != nil {
			return nil, err
		}
	}
	row, column, value := c.reserve(b.Rows-b.Gaps, b.progress)
	return func() {
		rows, columns := b.Keys[0], b.Keys[1]
		if b.Gaps > 0 {
			kept := 0
			for i, v := range b.Numbers {
				rows[kept], columns[kept], b.Numbers[kept] = rows[i], columns[i], v
				kept += 1 - delimited.IsGap(v)
			}
		}
		b.IDs[0].Translate(row, rows[:len(row)])
		b.IDs[1].Translate(column, columns[:len(row)])
		copy(value, b.Numbers)
		if c.summary.Pairs {
			for i := range value {
				value[i] = 1
			}
		}
	}, c.publish(b)
}

func (c *cells) addWide(b batch) (store func(), err error) {
	if b.firstRow+b.Rows > math.MaxInt32 {
		return nil, errors.New("there are more than 2^31 rows")
	}
	width := c.ids[1].Len()
	if c.keepGaps {
		clear(b.Numbers)
		b.Gaps = 0
	}
	row, column, value := c.reserve(len(b.Numbers)-b.Gaps, b.progress)
	return func() {
		kept := 0
		for i := range b.Rows {
			id := int32(b.firstRow + i)
			if len(b.Keys) > 0 {
				id = b.IDs[0].Shared[b.Keys[0][i]]
			}
			kept += keepObserved(row[kept:], column[kept:], value[kept:], id, b.Numbers[i*width:][:width])
		}
	}, c.publish(b)
}

// keepObserved lists the cells of a row that are no gaps, and returns their count.
func keepObserved(row, column []int32, value []float64, id int32, numbers []float64) int {
	row, column = row[:len(value)], column[:len(value)]
	var kept uint
	// A gap is overwritten by the next cell, which is faster than a test for it.
	for k, v := range numbers {
		if kept >= uint(len(value)) {
			break
		}
		row[kept], column[kept], value[kept] = id, int32(k), v
		kept += uint(1 - delimited.IsGap(v))
	}
	return int(kept)
}

// addEntries adds a Matrix Market file in coordinate form.
func (c *cells) addEntries(in *input) error {
	m, missing := in.matrix, delimited.NewMissing(c.Missing)
	if m == nil {
		return errors.New("it is an array, but the first file lists entries")
	}
	var digits [12]byte
	kept := 0
	for e, value := range m.Value {
		if !c.keepGaps && (math.IsNaN(value) || missing.HasNumber(value)) {
			continue
		}
		for k, indices := range [2][]int32{m.Row, m.Column} {
			indices[kept], _ = c.ids[k].Add(strconv.AppendInt(digits[:0], int64(indices[e])+1, 10))
		}
		m.Value[kept] = value
		kept++
	}
	c.summary.Rows += len(m.Value)
	c.summary.Cells += kept
	c.summary.Missing += len(m.Value) - kept
	c.row.Adopt(m.Row[:kept])
	c.column.Adopt(m.Column[:kept])
	c.value.Adopt(m.Value[:kept])
	return nil
}
