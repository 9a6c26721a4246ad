package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// dwarfs reports whether the cells of column c are not on the scale of those of another.
func (in *input) dwarfs(c, other int) bool {
	p, q := in.head.Profiles[c], in.head.Profiles[other]
	return p.Words > 0 || p.Magnitude() > 3*math.Max(q.Magnitude(), 2)
}

// mostLongColumns is the width beyond which only its header can show a table to be long.
const mostLongColumns = 8

// fewestTellingRows is the number of rows from which their order and their repeats are evidence.
const fewestTellingRows = 10

var errLayout = errors.New("the table may have a row id, a column id and a value on each line, or be the matrix itself; give --layout long or --layout wide")

// detectLayout decides between the layouts where that is plain.
func (in *input) detectLayout(columns []int, chosen bool) (Layout, error) {
	n := len(columns)
	switch {
	case chosen && n == 2 && in.namesPart(columns[0], rowPart, columnPart) && in.namesPart(columns[1], rowPart, columnPart):
		return Long, nil
	case chosen && n != 3, in.isMatrix(), !chosen && in.names == nil && n > 0 && columns[n-1]-columns[0] > 2*mostLongColumns:
		return Wide, nil
	case chosen:
		return in.layoutByShape(columns, true)
	}
	if layout, err := in.layoutOfCells(columns); layout != "" || err != nil {
		return layout, err
	}
	if in.indexesMatrix(columns) || n < 3 && in.format == NPY {
		return Wide, nil
	}
	return in.layoutByShape(columns, false)
}

// indexesMatrix reports whether the metadata give an index that names each row once, and the
// header does not say that the other columns hold cells.
func (in *input) indexesMatrix(columns []int) bool {
	// In one part of a long table that is divided by its column ids, no row id repeats either.
	if len(in.folderColumns) > 0 && len(in.cellColumns(columns)) <= 3 {
		return false
	}
	return len(in.index) == 1 && in.allDifferent(in.index[0]) && in.named(columns, columnPart) < 0 && in.named(columns, valuePart) < 0
}

// layoutByShape takes a table for long if it has two columns of ids that seldom repeat together, and one of values.
func (in *input) layoutByShape(columns []int, chosen bool) (Layout, error) {
	if len(columns) < 3 {
		return "", fmt.Errorf("the row %s has %s, and long ratings need 3: row, column and value; check --separator, or give --layout wide, or --layout long for pairs",
			in.head.FirstRow(), counted(len(columns), "column"))
	}
	row, column, named := in.idColumns(columns)
	if chosen {
		row, column = columns[0], columns[1]
	}
	rest := without(columns, row, column)
	values := in.valueColumns(rest)
	h := in.head
	pairsRepeat := h.Rows >= fewestTellingRows && 10*h.Distinct(row, column) < 7*h.Rows
	namedValue := in.named(rest, valuePart) >= 0
	switch {
	case named && (namedValue || len(values) <= 1 && in.mayHoldIDs(column)), namedValue && len(in.withoutTimes(without(columns, in.partitions...))) <= 3:
		return Long, nil
	case len(values) == 0 && h.Profiles[column].Text():
		return Long, nil
	case pairsRepeat && !named && in.names != nil && !in.namedAsID(column) && len(filtered(rest, in.holdsQuantities)) > 2:
		// The first two columns put the rows in groups, as species and island do.
		return Wide, nil
	case !named && !namedValue && len(values) > 3 && h.Rows >= fewestTellingRows && in.namedAsID(row) && in.allDifferent(row) && !in.namedAsID(column):
		// Each line has an id of its own and many numbers, however large the first of them is.
		return Wide, nil
	case len(values) == 0, !in.mayHoldIDs(row), !in.mayHoldIDs(column), pairsRepeat && !in.dwarfs(column, values[0]):
		return in.wideUnlessFull(slices.Concat([]int{row, column}, values))
	case len(values) > 1:
		if named || len(columns) <= mostLongColumns && (in.dwarfs(column, values[0]) || in.dwarfs(row, values[0]) && !in.allDifferent(row) ||
			h.Grouped(row) && h.Rows >= fewestTellingRows && h.Distinct(row, column) == h.Rows) {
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
	if len(columns) == 3 && len(ids) >= 2 && !in.hasGaps(columns...) {
		return "", errLayout
	}
	return Wide, nil
}

// layoutOfCells looks at the table without its line numbers and times, which would pass for the
// ids of wide ratings or for values. It returns no layout if that settles nothing.
func (in *input) layoutOfCells(columns []int) (Layout, error) {
	h, core := in.head, in.cellColumns(columns)
	if len(core) < 2 {
		return "", nil
	}
	row, column, named := in.idColumns(core)
	behind := core[0] != columns[0]
	plain := named || h.Profiles[column].Text()
	switch {
	case len(in.index) == 2 && slices.Equal(core[:2], in.index) && len(in.valueColumns(core[2:])) <= 1:
		return Long, nil
	case len(core) == 2 && in.mayBePairs(row, column):
		if behind && !plain {
			return "", errLayout
		}
		return Long, nil
	case !behind || len(core) > mostLongColumns:
		return "", nil
	}
	if layout, _ := in.layoutByShape(core, false); layout != Long {
		return "", nil
	}
	switch leading := columns[0]; {
	case plain, in.named(core, valuePart) >= 0:
		return Long, nil
	case in.holdsTimes(leading) && in.dwarfs(column, core[2]):
		return Long, nil
	case h.Rows >= fewestTellingRows && h.Grouped(row) && (in.countsLines(leading) || in.holdsTimes(leading)):
		return Long, nil
	case h.Rows >= fewestTellingRows && len(core) == 3 && h.Profiles[core[2]].Fractions > 0 && !in.hasGaps(core...):
		// As a matrix, these would be two columns of whole numbers beside one of fractions, with nothing to fill.
		return Long, nil
	case h.Rows >= fewestTellingRows:
		return "", errLayout
	}
	return "", nil
}

// mayBePairs reports whether two columns could be a row id and a column id.
func (in *input) mayBePairs(row, column int) bool {
	if _, _, named := in.idColumns([]int{row, column}); named {
		return true
	}
	return in.mayHoldIDs(row) && in.mayHoldIDs(column) && !in.hasGaps(row, column) && in.named([]int{row, column}, valuePart) < 0
}

// isPlainlyLong reports whether three columns could not as well be a narrow matrix.
func (in *input) isPlainlyLong(row, column, value int) bool {
	h := in.head
	rowsRepeat := !in.allDifferent(row)
	// Three columns of a matrix would not fill so much of their square without a collision.
	tiles := h.Rows >= 20 && h.Distinct(row, column) == h.Rows && h.Distinct(row)*h.Distinct(column) < h.Rows*h.Rows/8
	return in.dwarfs(column, value) || in.namedAsID(column) || h.Grouped(row) || h.Grouped(column) && h.Rows > 5 || tiles ||
		rowsRepeat && (in.namedAsID(row) || in.dwarfs(row, value)) ||
		h.Profiles[value].Fractions > 0 && (rowsRepeat || h.Rows >= fewestTellingRows)
}

func (in *input) hasGaps(columns ...int) bool {
	return slices.ContainsFunc(columns, func(c int) bool { return in.head.Profiles[c].Missing > 0 })
}

func (in *input) holdsQuantities(c int) bool {
	return in.head.Profiles[c].Numeric() && !in.holdsTimes(c)
}
