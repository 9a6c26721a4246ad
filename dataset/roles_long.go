package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

// ratingsRoles decides the layout of the first file, and the roles of its columns.
func (j *job) ratingsRoles() (*roles, error) {
	in := j.first
	if err := j.spread(in, math.NaN()); err != nil {
		return nil, err
	}
	r, columns, err := j.flaggedCells()
	if err != nil {
		return nil, err
	}
	layout := j.Layout
	switch {
	case layout != "":
	case in.knowsIDs(), r.weights != nil:
		layout = Long
	case j.IDColumn != "":
		layout = Wide
	default:
		if layout, err = in.detectLayout(columns, r.values != nil); err != nil {
			return nil, err
		}
	}
	j.summary.Layout = layout
	if layout == Long {
		return r, j.settleLong(r, columns)
	}
	if r.weights != nil {
		return nil, errors.New("--weights needs the long layout, with a row id, a column id, a value and a weight on each line")
	}
	return r, j.settleWide(r, columns)
}

// flaggedCells returns the roles that the options give, and the columns that are left for the cells.
func (j *job) flaggedCells() (r *roles, columns []int, err error) {
	in := j.first
	if in.recognize(j.SourceColumns); in.knowsIDs() && j.Layout != Wide {
		// The flags describe the training file, whose columns may have stood elsewhere.
		j.Columns, j.IDColumn = nil, ""
	}
	if r, err = j.flaggedRoles(); err != nil {
		return nil, nil, err
	}
	if r.values != nil {
		return r, without(r.values, r.weights...), nil
	}
	return r, in.occupied(r.weights...), nil
}

// knowsIDs reports whether the file has the training file's columns of row ids and column ids.
func (in *input) knowsIDs() bool {
	columns := in.occupied()
	return in.knownAs(columns, rowPart) >= 0 && in.knownAs(columns, columnPart) >= 0
}

// settleLong gives the roles of a row id, a column id and a value, if there is one, to some of the columns.
func (j *job) settleLong(r *roles, columns []int) (err error) {
	in, chosen := j.first, r.values != nil
	if len(columns) < 2 || chosen && len(columns) > 3 {
		return fmt.Errorf("long ratings need 3 columns, for row, column and value, or 2 for pairs, not %d; check --columns, --separator and --layout", len(columns))
	}
	if !chosen {
		if columns, err = j.findCellColumns(columns); err != nil {
			return err
		}
	}
	r.ids, r.values = columns[:2], columns[2:]
	j.summary.Columns, j.summary.SourceColumns = in.namesOf(columns), in.headerNames(columns)
	j.summary.Pairs = len(r.values) == 0
	advice := fmt.Sprintf("name the row, column and value with --columns, or for pairs without values give --layout long --columns %d,%d", columns[0]+1, columns[1]+1)
	if err := j.refuseText(r.values, advice); err != nil {
		return err
	}
	return j.refuseText(r.weights, "give --weights a column of numbers")
}

// findCellColumns returns the columns of the row id, the column id and, unless the lines are pairs, the value.
func (j *job) findCellColumns(all []int) ([]int, error) {
	in := j.first
	columns := in.cellColumns(all)
	row, column, named := in.idColumns(columns)
	rest := without(columns, row, column)
	values := in.valueColumns(rest)
	switch {
	case !named && len(rest) == 1 && slices.Contains(in.partitions, rest[0]) && !in.namesPart(rest[0], valuePart):
		return nil, fmt.Errorf("the folders give column %s, which may hold ids or values; list the row id, the column id and the value with --columns, among %s",
			printable(in.name(rest[0])), listed(in.namesOf(columns)))
	case len(values) > 1:
		j.summary.warn("of the columns %s, the first is taken for the values; to choose another, give --columns as in %d,%d,%d",
			listed(in.namesOf(values)), row+1, column+1, values[1]+1)
	case len(values) == 0:
		// Text that is not named as ids is taken for faulty values, and refused.
		values = filtered(rest, func(c int) bool {
			return in.head.Profiles[c].Text() && !in.namedAsID(c) && !slices.Contains(in.partitions, c)
		})
	}
	found := append([]int{row, column}, values[:min(len(values), 1)]...)
	for _, c := range without(all, columns...) {
		guessed := in.holdsTimes(c) && !in.statesTimes(c)
		if guessed && (len(values) == 0 || c < max(row, column)) {
			j.summary.warn("column %s is taken for time stamps and left out; to use it, list the row id, the column id and the value with --columns", printable(in.name(c)))
		}
	}
	return found, nil
}

// cellColumns leaves out what only accompanies the cells of a long table: line numbers and times.
func (in *input) cellColumns(columns []int) []int { return in.withoutTimes(in.withoutIndex(columns)) }

// withoutIndex drops the first columns if they merely number the lines, as pandas, R and databases write.
func (in *input) withoutIndex(columns []int) []int {
	for len(columns) > 2 {
		c := columns[0]
		_, _, restNamed := in.idColumns(columns[1:])
		numbersLines := in.head.Profiles[c].Numeric() && (in.unnamed(c) || in.namedAsID(c) && in.allDifferent(c))
		if !numbersLines || in.namesPart(c, rowPart, columnPart) || len(columns) == 3 && !restNamed {
			break
		}
		columns = columns[1:]
	}
	return columns
}

// withoutTimes drops the columns of times. One of the first two stays if it is needed as an id,
// as the date is in a table of dates, stations and temperatures.
func (in *input) withoutTimes(columns []int) []int {
	if len(columns) <= 2 {
		return columns
	}
	first := columns[:2]
	others := filtered(columns, func(c int) bool { return !in.holdsTimes(c) })
	if in.needsNoTimes(others, without(first, others...)) {
		return others
	}
	return append(slices.Clone(first), without(others, first...)...)
}

// needsNoTimes reports whether the other columns have both ids, without the leading columns of times.
func (in *input) needsNoTimes(others, leading []int) bool {
	ids := without(others, in.named(others, valuePart))
	if len(ids) < 2 {
		return false
	}
	row, column, named := in.idColumns(ids)
	if named {
		return true
	}
	if !in.mayHoldIDs(row) || !in.mayHoldIDs(column) {
		return false
	}
	return !slices.ContainsFunc(leading, func(c int) bool {
		repeats := 2*in.head.Distinct(c) <= in.head.Rows
		if len(others) > 2 {
			return repeats && !in.statesTimes(c)
		}
		// Only pairs would be left, so large ids must not pass for times.
		return repeats || !in.statesTimes(c) && !in.head.Profiles[c].Increasing
	})
}

// idColumns returns the columns of row and column ids among two or more, and whether the header names both.
func (in *input) idColumns(columns []int) (row, column int, named bool) {
	row, column = in.named(columns, rowPart), in.named(columns, columnPart)
	if row >= 0 && column >= 0 {
		return row, column, true
	}
	if value := in.named(columns, valuePart); value >= 0 && len(columns) > 2 {
		columns = without(columns, value)
	}
	switch {
	case row >= 0:
		return row, without(columns, row)[0], false
	case column >= 0:
		return without(columns, column)[0], column, false
	}
	return columns[0], columns[1], false
}

// valueColumns returns those of the columns that could hold the values of a long table.
func (in *input) valueColumns(columns []int) []int {
	if c := in.named(columns, valuePart); c >= 0 {
		return []int{c}
	}
	columns = filtered(columns, func(c int) bool {
		return !in.head.Profiles[c].Text() && !in.holdsTimes(c) && !slices.Contains(in.partitions, c)
	})
	if len(columns) == 1 {
		return columns
	}
	return filtered(columns, func(c int) bool {
		p := in.head.Profiles[c]
		return (p.Numbers == 0 || p.Min <= delimited.EarliestTime) && !slices.Contains(timeEndings, in.word(c))
	})
}

// pairsRoles finds the row id and the column id of the cells that are to be predicted.
func (j *job) pairsRoles() (*roles, error) {
	in := j.first
	r, columns, err := j.flaggedCells()
	if err != nil {
		return nil, err
	}
	chosen := r.values != nil
	if len(columns) < 2 || chosen && len(columns) > 3 {
		return nil, fmt.Errorf("a row id and a column id take 2 columns, not %d; check --columns, --separator and --layout", len(columns))
	}
	if !chosen {
		if j.Layout == "" && len(columns) > 2 && !in.knowsIDs() {
			if layout, _ := in.detectLayout(columns, false); layout == Wide {
				return nil, errors.New("this looks like a matrix, and not a row id and a column id on each line; give --layout wide or --layout long")
			}
		}
		row, column, _ := in.idColumns(in.cellColumns(columns))
		columns = []int{row, column}
	}
	j.summary.Layout, j.summary.Columns = Long, in.namesOf(columns[:2])
	return &roles{ids: columns[:2]}, nil
}
