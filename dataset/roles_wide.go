package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

const adviceOnLong = "; for a row id, a column id and a value on each line, give --layout long and their --columns"

// settleWide gives the roles of the rows' ids and of values to the columns of a matrix.
func (j *job) settleWide(r *roles, columns []int) (err error) {
	in, chosen := j.first, r.values != nil
	if j.IDColumn == "" {
		if r.ids, err = in.detectRowIDs(columns, chosen); err != nil {
			return err
		}
	}
	if !chosen && in.names == nil {
		// With no names to tell otherwise, a column inside the matrix belongs to it even if it starts empty.
		columns = span(columns[0], columns[len(columns)-1])
	}
	r.values = without(columns, r.ids...)
	if !chosen {
		r.values = j.withoutAttributes(r.values)
	}
	if !chosen && (r.ids == nil || in.allDifferent(r.ids[0])) {
		r.values = j.withoutRemarks(r.values)
	}
	if len(r.values) == 0 {
		return errors.New("there is no column of values; check --separator and --id-column")
	}
	j.summary.Columns = in.namesOf(r.values)
	if r.ids != nil {
		j.summary.IDColumn, j.summary.SourceColumns = in.name(r.ids[0]), in.headerNames(r.ids)
	}
	j.warnOfWideValues(r.values)
	return j.refuseText(r.values, "choose the columns of values with --columns"+in.numericRanges(r.values)+adviceOnLong)
}

// withoutAttributes leaves out the columns that describe a row and are not its values: times, and the levels of an index.
func (j *job) withoutAttributes(columns []int) []int {
	in := j.first
	attributes := filtered(columns, func(c int) bool {
		return in.statesTimes(c) || j.IDColumn != "none" && (slices.Contains(in.index, c) || c == 0 && in.countsLines(c))
	})
	// Numbers of the size of time stamps are values if their neighbours have that size too.
	if stamps := filtered(columns, in.holdsTimes); len(stamps) == 1 && !slices.Contains(attributes, stamps[0]) &&
		!slices.ContainsFunc(columns, func(c int) bool { return c != stamps[0] && in.head.Profiles[c].Magnitude() > delimited.EarliestTime }) {
		attributes = append(attributes, stamps[0])
	}
	if len(attributes) == 0 || len(attributes) == len(columns) {
		return columns
	}
	j.summary.warn("left out %s of times or ids (%s); --columns chooses the values", counted(len(attributes), "column"), listed(in.namesOf(attributes)))
	return without(columns, attributes...)
}

// warnOfWideValues reports numbers in the first rows that may not be ratings.
func (j *job) warnOfWideValues(columns []int) {
	in, missing := j.first, delimited.NewMissing(j.Missing)
	if suspect := in.head.Placeholder(columns, &missing); suspect != 0 {
		j.summary.warn("%v is read as a value, but is far from the others; if it marks a gap, give --missing %[1]v", suspect)
		return
	}
	if c := in.head.Outlier(columns, &missing); c >= 0 {
		j.summary.warn("column %s is on another scale than the rest; if it holds counts or totals, leave it out with --columns%s",
			printable(in.name(c)), in.numericRanges(without(columns, c)))
	}
}

// withoutRemarks leaves out the named columns of mere words, if they are fewer than the values.
func (j *job) withoutRemarks(columns []int) []int {
	in, missing := j.first, delimited.NewMissing(j.Missing)
	remarks := slices.DeleteFunc(slices.Clone(columns), func(c int) bool {
		if p := in.head.Profiles[c]; p.Numbers > 0 || p.Words == 0 {
			return true
		}
		word, _ := in.head.Word(c, &missing)
		return delimited.LooksNumeric(word)
	})
	if in.names == nil || len(remarks) == 0 || len(columns)-len(remarks) < max(3, len(remarks)+1) {
		return columns
	}
	j.summary.warn("left out %s of text (%s); --columns chooses the values", counted(len(remarks), "column"), listed(in.namesOf(remarks)))
	return without(columns, remarks...)
}

// countsLines reports whether column c is an index of numbers that has no name of its own.
func (in *input) countsLines(c int) bool {
	return (in.unnamed(c) || in.word(c) == "index") && in.head.Profiles[c].Numeric()
}

// namesRowsOfMatrix reports whether the first of the columns has another id in each row, and a name
// that says so, or that is the only word in a header of codes.
func (in *input) namesRowsOfMatrix(columns []int) bool {
	c, others := columns[0], columns[1:]
	if in.names == nil || len(others) < 2 || !in.mayHoldIDs(c) || !in.allDifferent(c) {
		return false
	}
	isWord := func(c int) bool { return hasLetter(in.name(c)) && !namesTotals(in.name(c)) }
	return in.namedAsID(c) && !in.unnamed(c) || isWord(c) && !slices.ContainsFunc(others, isWord)
}

// detectRowIDs returns the column that names the rows of a wide table, if any. It is the first, or else one of text that says so.
func (in *input) detectRowIDs(values []int, chosen bool) ([]int, error) {
	occupied := in.occupied()
	c := occupied[0]
	p := in.head.Profiles[c]
	if len(occupied) == 1 || chosen && slices.Contains(values, c) || in.isMatrix() {
		return nil, nil
	}
	if known := in.knownAs(occupied, rowPart); known >= 0 {
		return []int{known}, nil
	}
	if in.countsLines(c) && in.namesRowsOfMatrix(occupied[1:]) {
		return occupied[1:2], nil
	}
	if in.namesRowsOfMatrix(occupied) {
		return []int{c}, nil
	}
	if in.statesTimes(c) && !in.namedAsID(c) {
		if !in.allDifferent(c) {
			return nil, nil // two rows of the same date are not one row
		}
		return []int{c}, nil
	}
	// Text of which there are few kinds, such as a species, names groups of rows.
	namesGroups := in.names != nil && in.head.Rows >= fewestTellingRows && 2*in.head.Distinct(c) <= in.head.Rows
	if in.namedAsID(c) || p.Text() && !namesGroups && (!chosen || in.allDifferent(c)) {
		return []int{c}, nil
	}
	distinct := p.Fractions == 0 && p.Missing == 0 && in.allDifferent(c)
	counts := distinct && p.Increasing && p.Numbers >= 3 && (p.Min <= 1 && p.Max-p.Min == float64(p.Numbers-1) || p.Numbers > 6)
	large := distinct && p.Numbers > 1 && !slices.ContainsFunc(values, func(other int) bool { return other != c && !in.dwarfs(c, other) })
	named := slices.IndexFunc(occupied, func(c int) bool { return in.head.Profiles[c].Text() && in.namedAsID(c) && in.allDifferent(c) })
	switch {
	case chosen && counts:
		return []int{c}, nil
	case !chosen && (counts || large):
		return nil, fmt.Errorf("column %s may hold the ids of the rows, or values; give --id-column %d or --id-column none%s", printable(in.name(c)), c+1, adviceOnLong)
	case named >= 0:
		return occupied[named : named+1], nil
	}
	return nil, nil
}
