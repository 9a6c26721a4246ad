package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// tableRoles settles the roles of the columns of a table that no schema describes.
func (r *tableReader) tableRoles() (*roles, error) {
	in := r.first
	found, err := r.flaggedTableRoles()
	if err != nil {
		return nil, err
	}
	// The columns aside are neither features nor the default label.
	aside := slices.Concat(found.ids, found.weights, found.offset, found.fold, found.excluded)
	if r.response != noResponse && found.labels == nil {
		found.labels = in.defaultLabel(aside)
	}
	aside = append(aside, found.labels...)
	if found.values == nil {
		found.values = in.occupied(aside...)
		if r.IDColumn == "" {
			index := r.findIndex(slices.Concat(aside, found.categorical))
			index = append(index, r.findNumericIDs(without(found.values, slices.Concat(index, found.categorical)...))...)
			found.ids, aside = index[:min(len(index), 1)], append(aside, index...)
		}
	}
	if found.values = without(found.values, aside...); len(found.values) == 0 {
		return nil, fmt.Errorf("the row %s has no column of features; check --separator, --columns and --label", in.head.FirstRow())
	}
	return found, nil
}

// flaggedTableRoles adds to flaggedRoles those that only a table has.
func (r *tableReader) flaggedTableRoles() (*roles, error) {
	found, err := r.flaggedRoles()
	if err != nil {
		return nil, err
	}
	var errs [5]error
	if r.response != noResponse {
		found.labels, errs[0] = r.choose("label", r.Label)
	}
	found.offset, errs[1] = r.chooseOne("offset", r.Offset)
	found.fold, errs[2] = r.chooseOne("fold-column", r.FoldColumn)
	found.excluded, errs[3] = r.choose("exclude", r.Exclude)
	found.categorical, errs[4] = r.choose("categorical", r.Categorical)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	flagOf := map[int]string{}
	for _, role := range []struct {
		flag    string
		columns []int
	}{{"label", found.labels}, {"weights", found.weights}, {"offset", found.offset}, {"fold-column", found.fold}} {
		for _, c := range role.columns {
			if other, taken := flagOf[c]; taken {
				return nil, fmt.Errorf("--%s and --%s both name column %s", other, role.flag, printable(r.first.name(c)))
			}
			flagOf[c] = role.flag
		}
	}
	if len(without(found.labels, found.excluded...)) < len(found.labels) {
		return nil, errors.New("--exclude has a column that --label names")
	}
	return found, nil
}

// refuseRoles reports an option that names a column, for a sparse file, which has none.
func (j *job) refuseRoles() error {
	return cmp.Or(j.refuse("exclude", len(j.Exclude) > 0), j.refuse("categorical", len(j.Categorical) > 0),
		j.refuse("weights", j.Weights != ""), j.refuse("offset", j.Offset != ""), j.refuse("fold-column", j.FoldColumn != ""))
}

// findNumericIDs returns those of the columns that are called ids and never repeat, wherever
// they stand, and warns of them. Columns of text are judged once they have been read.
func (r *tableReader) findNumericIDs(columns []int) []int {
	// Fewer different numbers than this may be chance.
	const fewestRows = 10
	in := r.first
	ids := filtered(columns, func(c int) bool {
		p := in.head.Profiles[c]
		calledID := in.namedAsID(c) && strings.HasSuffix(in.word(c), "id")
		return r.Text && calledID && p.Numbers >= fewestRows && p.Words+p.Fractions == 0 && in.allDifferent(c)
	})
	if len(ids) == len(columns) {
		return nil
	}
	for _, c := range ids {
		r.summary.warn("column %s is taken for ids and left out; to use it, give --id-column none", printable(in.name(c)))
	}
	return ids
}

// defaultLabel returns the last column, passing over those that the names of folders have added.
func (in *input) defaultLabel(aside []int) []int {
	columns := in.occupied(slices.Concat(aside, in.partitions)...)
	if len(columns) == 0 {
		return nil
	}
	return columns[len(columns)-1:]
}

// findIndex returns the columns that name the rows, other than those aside, and warns of them.
func (r *tableReader) findIndex(aside []int) []int {
	// Fewer different numbers than this may be chance.
	const fewestRows = 20
	in := r.first
	index := without(in.index, aside...)
	if columns := in.occupied(); in.index == nil && len(columns) > 1 && !slices.Contains(aside, columns[0]) {
		c := columns[0]
		p := in.head.Profiles[c]
		switch {
		case in.mayHoldIDs(c) && (in.unnamed(c) || in.namedAsID(c) && in.allDifferent(c)):
			index = []int{c}
			if next := columns[1]; in.unnamed(c) && (in.unnamed(next) || in.word(next) == "level1") && in.mayHoldIDs(next) && !slices.Contains(aside, next) && len(columns) > 3 {
				index = append(index, next) // the second level of an index
			}
		case in.names != nil && p.Fractions == 0 && p.Numbers == in.head.Rows && p.Numbers >= fewestRows && in.allDifferent(c):
			r.summary.warn("column %s has another whole number in each row, and is used as a feature; if it holds the rows' ids, give --id-column %d", printable(in.name(c)), c+1)
		case in.word(c) == "index" && in.mayHoldIDs(c):
			// The index of frames that pandas has joined repeats, and so may a measurement of that name.
			r.summary.warn("column %s is used as a feature, since it repeats; if it holds the rows' ids, give --id-column %d", printable(in.name(c)), c+1)
		}
	}
	for _, c := range index {
		r.summary.warn("column %s is taken for the rows' ids and left out; to use it, give --id-column none", printable(in.name(c)))
	}
	return index
}
