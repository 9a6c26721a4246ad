package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

var (
	rowWords    = []string{"user", "row", "customer", "respondent", "person", "subject", "member", "student", "participant", "reader", "rater", "reviewer", "u", "i"}
	columnWords = []string{"item", "movie", "column", "col", "product", "book", "isbn", "asin", "film", "joke", "song", "artist", "game", "anime", "business", "question", "j"}
	valueWords  = []string{"rating", "value", "score", "stars", "val", "bookrating", "overall", "count", "weight", "plays", "grade"}
)

// namedRole returns the only one of the columns whose name is among the words, or -1.
func (in *input) namedRole(columns []int, words []string) int {
	found := -1
	for _, c := range columns {
		name := delimited.Fold(in.name(c))
		if !slices.Contains(words, name) && !slices.Contains(words, strings.TrimSuffix(name, "id")) {
			continue
		}
		if found >= 0 {
			return -1
		}
		found = c
	}
	return found
}

// idColumns returns the columns of row and column ids in a long table, and whether the header names both.
func (in *input) idColumns(columns []int) (row, column int, named bool) {
	row, column = in.namedRole(columns, rowWords), in.namedRole(columns, columnWords)
	if row >= 0 && column >= 0 {
		return row, column, true
	}
	value := in.namedRole(columns, valueWords)
	if value >= 0 && len(columns) > 2 {
		columns = without(columns, value)
	}
	if columns[1] == row || columns[0] == column {
		return columns[1], columns[0], false
	}
	return columns[0], columns[1], false
}

func without(columns []int, unwanted ...int) []int {
	drop := make(map[int]bool, len(unwanted))
	for _, c := range unwanted {
		drop[c] = true
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return drop[c] })
}

// valueColumns returns those of the columns that could hold the values of a long table.
func (in *input) valueColumns(columns []int) []int {
	if c := in.namedRole(columns, valueWords); c >= 0 {
		return []int{c}
	}
	if len(columns) == 1 {
		return columns
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c int) bool {
		const earliestTime = 1e8
		p := in.head.Profiles[c]
		return p.Text() || p.Numbers > 0 && p.Min > earliestTime
	})
}

func (in *input) mayHoldIDs(c int) bool {
	p := in.head.Profiles[c]
	return p.Text() || p.Fractions == 0 && 10*p.Missing <= in.head.Rows
}

// dwarfs reports whether the cells of column c are not on the scale of those of another.
func (in *input) dwarfs(c, other int) bool {
	p, q := in.head.Profiles[c], in.head.Profiles[other]
	return p.Words > 0 || p.Magnitude() > 3*math.Max(q.Magnitude(), 2)
}

var errLayout = errors.New("the table may have a row id, a column id and a value on each line, or be the matrix itself; give --layout long or --layout wide")

// detectLayout decides between the layouts where that is plain. A long table has
// two columns of ids that seldom repeat together, and one of values.
func (in *input) detectLayout(columns []int, chosen bool) (Layout, error) {
	switch n := len(columns); {
	case chosen && n != 3, in.format == MatrixMarket, in.format == NPY && n != 3:
		return Wide, nil
	case n < 3:
		return "", fmt.Errorf("the table has %s, and long ratings need 3: row, column and value; check --separator, or give --layout wide", counted(n, "column"))
	}
	row, column, named := in.idColumns(columns)
	if chosen {
		row, column = columns[0], columns[1]
	}
	rest := without(columns, row, column)
	values := in.valueColumns(rest)
	h := in.head
	namedValue := in.namedRole(rest, valueWords) >= 0
	switch {
	case named && (namedValue || len(values) == 1 && in.mayHoldIDs(column)), namedValue && len(columns) == 3:
		return Long, nil
	case len(values) == 0 && h.Profiles[column].Text():
		return Long, nil
	case len(values) == 0, !in.mayHoldIDs(row), !in.mayHoldIDs(column), h.Rows >= 10 && 10*h.Distinct(row, column) < 7*h.Rows && !in.dwarfs(column, values[0]):
		return Wide, nil
	case len(values) > 1:
		if named || len(columns) <= 8 && (in.dwarfs(column, values[0]) || in.dwarfs(row, values[0]) && !in.allDifferent(row) ||
			h.Grouped(row) && h.Rows >= 10 && h.Distinct(row, column) == h.Rows) {
			return "", errLayout
		}
		return Wide, nil
	case in.isPlainlyLong(row, column, values[0]):
		return Long, nil
	}
	return "", errLayout
}

// isPlainlyLong reports whether three columns could not as well be a narrow matrix.
func (in *input) isPlainlyLong(row, column, value int) bool {
	h := in.head
	rowsRepeat := !in.allDifferent(row)
	// Three columns of a matrix would not fill so much of their square without a collision.
	tiles := h.Rows >= 20 && h.Distinct(row, column) == h.Rows && h.Distinct(row)*h.Distinct(column) < h.Rows*h.Rows/8
	return in.dwarfs(column, value) || in.namedAsID(column) || h.Grouped(row) || h.Grouped(column) && h.Rows > 5 || tiles ||
		rowsRepeat && (in.namedAsID(row) || in.dwarfs(row, value)) ||
		h.Profiles[value].Fractions > 0 && (rowsRepeat || h.Rows >= 10)
}

// selectRatings decides the layout of the first file, and the part of each column.
func (j *job) selectRatings() (*selection, error) {
	in := j.first
	if err := j.spread(in, math.NaN()); err != nil {
		return nil, err
	}
	columns, err := j.choose("columns", j.Columns)
	if err != nil {
		return nil, err
	}
	chosen := columns != nil
	if !chosen {
		columns = in.occupied()
	}
	layout := j.Layout
	if layout == "" && j.IDColumn != "" {
		layout = Wide
	} else if layout == "" {
		if layout, err = in.detectLayout(columns, chosen); err != nil {
			return nil, err
		}
	}
	j.summary.Layout = layout
	s := &selection{absent: math.NaN(), clean: j.cleanID}
	if layout == Long {
		err = j.selectLong(s, columns, chosen)
	} else {
		err = j.selectWide(s, columns, chosen)
	}
	return s, err
}

func (j *job) selectLong(s *selection, columns []int, chosen bool) error {
	in := j.first
	if len(columns) < 3 || chosen && len(columns) > 3 {
		return fmt.Errorf("long ratings need 3 columns, for row, column and value, not %d; check --columns, --separator and --layout", len(columns))
	}
	if !chosen {
		row, column, _ := in.idColumns(columns)
		rest := without(columns, row, column)
		values := in.valueColumns(rest)
		if len(values) > 1 {
			return fmt.Errorf("the values may be in any of the columns %s; name the row, column and value, as in --columns %d,%d,%d",
				listed(in.namesOf(values)), row+1, column+1, values[0]+1)
		}
		columns = []int{row, column, append(values, rest...)[0]}
	}
	s.keys, s.numbers = columns[:2], columns[2:]
	j.summary.Columns = in.namesOf(columns)
	return j.refuseText(s.numbers, "name the row, column and value with --columns")
}

func (j *job) selectWide(s *selection, columns []int, chosen bool) error {
	in := j.first
	id, given, err := j.givenID()
	if !given {
		id, err = in.detectRowIDs(columns, chosen)
	}
	if err != nil {
		return err
	}
	s.keys, s.numbers, s.keepEmpty = id, without(columns, id...), id == nil
	if len(s.numbers) == 0 {
		return errors.New("there is no column of values; check --separator and --id-column")
	}
	j.summary.Columns = in.namesOf(s.numbers)
	if id != nil {
		j.summary.IDColumn = in.name(id[0])
	}
	missing := delimited.NewMissing(j.Missing)
	if suspect := in.head.Placeholder(s.numbers, &missing); suspect != 0 {
		j.summary.warn("%v is read as a value, but is far from the others; if it marks a gap, give --missing %[1]v", suspect)
	}
	return j.refuseText(s.numbers, "choose the columns of values with --columns"+in.numericRanges(s.numbers))
}

// detectRowIDs returns the first column of a wide table if it names the rows.
func (in *input) detectRowIDs(values []int, chosen bool) ([]int, error) {
	occupied := in.occupied()
	c := occupied[0]
	p := in.head.Profiles[c]
	if len(occupied) == 1 || chosen && slices.Contains(values, c) || in.format == MatrixMarket {
		return nil, nil
	}
	if in.namedAsID(c) || p.Text() && (!chosen || in.allDifferent(c)) {
		return []int{c}, nil
	}
	if p.Fractions > 0 || p.Missing > 0 || !in.allDifferent(c) {
		return nil, nil
	}
	counts := p.Increasing && p.Numbers >= 3 && (p.Min <= 1 && p.Max-p.Min == float64(p.Numbers-1) || p.Numbers > 6)
	large := p.Numbers > 1 && !slices.ContainsFunc(values, func(other int) bool { return other != c && !in.dwarfs(c, other) })
	switch {
	case chosen && counts:
		return []int{c}, nil
	case chosen || !counts && !large:
		return nil, nil
	}
	return nil, fmt.Errorf("column %s may hold the ids of the rows, or values; give --id-column %d or --id-column none", printable(in.name(c)), c+1)
}
