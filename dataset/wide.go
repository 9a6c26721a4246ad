package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

const adviceOnLong = "; for a row id, a column id and a value on each line, give --layout long and their --columns"

func (j *job) selectWide(s *selection, columns []int, chosen bool) error {
	in := j.first
	id, given, err := j.givenID()
	if !given {
		id, err = in.detectRowIDs(columns, chosen)
	}
	if err != nil {
		return err
	}
	if !chosen && in.names == nil {
		// With no names to tell otherwise, a column inside the matrix belongs to it even if it starts empty.
		columns = span(columns[0], columns[len(columns)-1])
	}
	s.keys, s.numbers, s.keepEmpty = id, without(columns, id...), id == nil
	if !chosen && (id == nil || in.allDifferent(id[0])) {
		s.numbers = j.withoutRemarks(s.numbers)
	}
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
	return j.refuseText(s.numbers, "choose the columns of values with --columns"+in.numericRanges(s.numbers)+adviceOnLong)
}

// withoutRemarks leaves out the named columns of mere words, if they are few beside the values.
func (j *job) withoutRemarks(columns []int) []int {
	in, missing := j.first, delimited.NewMissing(j.Missing)
	remarks := slices.DeleteFunc(slices.Clone(columns), func(c int) bool {
		if p := in.head.Profiles[c]; p.Numbers > 0 || p.Words == 0 {
			return true
		}
		word, _ := in.head.Word(c, &missing)
		return delimited.LooksNumeric(word)
	})
	if in.names == nil || len(remarks) == 0 || len(columns)-len(remarks) < max(3, 2*len(remarks)) {
		return columns
	}
	j.summary.warn("left out %s of text (%s); --columns chooses the values", counted(len(remarks), "column"), listed(in.namesOf(remarks)))
	return without(columns, remarks...)
}

// detectRowIDs returns the column that names the rows of a wide table, if any. It is the first, or else one of text that says so.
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
