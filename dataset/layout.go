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
	timeWords   = []string{"timestamp", "time", "date", "ts"}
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
		p := in.head.Profiles[c]
		return p.Text() || p.Numbers > 0 && p.Min > delimited.EarliestTime || slices.Contains(timeWords, delimited.Fold(in.name(c)))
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

// mostLongColumns is the width beyond which only its header can show a table to be long.
const mostLongColumns = 8

var errLayout = errors.New("the table may have a row id, a column id and a value on each line, or be the matrix itself; give --layout long or --layout wide")

// detectLayout decides between the layouts where that is plain. A long table has
// two columns of ids that seldom repeat together, and one of values.
func (in *input) detectLayout(columns []int, chosen bool) (Layout, error) {
	switch n := len(columns); {
	case chosen && n != 3, in.format == MatrixMarket, in.format == NPY && n != 3,
		!chosen && in.names == nil && n > 0 && columns[n-1]-columns[0] > 2*mostLongColumns:
		return Wide, nil
	case n < 3:
		return "", fmt.Errorf("the row %s has %s, and long ratings need 3: row, column and value; check --separator, or give --layout wide",
			in.head.FirstRow(), counted(n, "column"))
	}
	if layout, err := in.layoutBehindIndex(columns); layout != "" || err != nil {
		return layout, err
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
		return in.wideUnlessFull(slices.Concat([]int{row, column}, values))
	case len(values) > 1:
		if named || len(columns) <= mostLongColumns && (in.dwarfs(column, values[0]) || in.dwarfs(row, values[0]) && !in.allDifferent(row) ||
			h.Grouped(row) && h.Rows >= 10 && h.Distinct(row, column) == h.Rows) {
			return "", errLayout
		}
		return Wide, nil
	case in.isPlainlyLong(row, column, values[0]):
		return Long, nil
	}
	return "", errLayout
}

// wideUnlessFull doubts a matrix of three columns that has no gap to fill, and two that could hold ids.
func (in *input) wideUnlessFull(columns []int) (Layout, error) {
	ids := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !in.mayHoldIDs(c) })
	if len(columns) == 3 && len(ids) >= 2 && !slices.ContainsFunc(columns, func(c int) bool { return in.head.Profiles[c].Missing > 0 }) {
		return "", errLayout
	}
	return Wide, nil
}

// withoutIndex drops a first column that the header shows to be a mere count of the lines, as pandas, R and databases write.
func (in *input) withoutIndex(columns []int) []int {
	c := columns[0]
	if len(columns) > 3 && in.namedAsID(c) && in.namedRole(columns[:1], slices.Concat(rowWords, columnWords)) < 0 &&
		in.head.Profiles[c].Numeric() && in.allDifferent(c) {
		return columns[1:]
	}
	return columns
}

// layoutBehindIndex finds long ratings that follow such a column, which would pass for the ids of wide ones.
func (in *input) layoutBehindIndex(columns []int) (Layout, error) {
	h, rest := in.head, in.withoutIndex(columns)
	if len(rest) == len(columns) || len(rest) > mostLongColumns {
		return "", nil
	}
	if layout, _ := in.detectLayout(rest, false); layout != Long {
		return "", nil
	}
	switch row, column, named := in.idColumns(rest); {
	case named, h.Profiles[column].Text(), h.Rows >= 10 && h.Grouped(row) && len(h.Names[columns[0]]) == 0:
		return Long, nil
	case h.Rows >= 10:
		return "", errLayout
	}
	return "", nil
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
	columns, chosen, err := j.candidates()
	if err != nil {
		return nil, err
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
		columns = in.withoutIndex(columns)
		row, column, _ := in.idColumns(columns)
		rest := without(columns, row, column)
		values := in.valueColumns(rest)
		if len(values) > 1 {
			j.summary.warn("of the columns %s, the first is taken for the values; to choose another, give --columns as in %d,%d,%d",
				listed(in.namesOf(values)), row+1, column+1, values[1]+1)
		}
		columns = []int{row, column, append(values, rest...)[0]}
	}
	s.keys, s.numbers = columns[:2], columns[2:]
	j.summary.Columns = in.namesOf(columns)
	return j.refuseText(s.numbers, "name the row, column and value with --columns")
}
