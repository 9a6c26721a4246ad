package dataset

import (
	"fmt"
	"slices"
)

// tableRoles settles the roles of the columns of a table that no schema describes.
// The columns aside are neither features nor the default label.
func (r *tableReader) tableRoles(aside ...int) (*roles, error) {
	in := r.first
	found, err := r.flaggedRoles()
	if err != nil {
		return nil, err
	}
	aside = slices.Concat(aside, found.ids, found.weights)
	if r.response != noResponse {
		if found.labels, err = r.choose("label", r.Label); err != nil {
			return nil, err
		}
		if found.labels == nil {
			found.labels = in.defaultLabel(aside)
		}
	}
	aside = append(aside, found.labels...)
	if found.values == nil {
		found.values = in.occupied(aside...)
		if r.IDColumn == "" {
			index := r.findIndex(aside)
			found.ids, aside = index[:min(len(index), 1)], append(aside, index...)
		}
	}
	if found.values = without(found.values, aside...); len(found.values) == 0 {
		return nil, fmt.Errorf("the row %s has no column of features; check --separator, --columns and --label", in.head.FirstRow())
	}
	return found, nil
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
	// Fewer rising numbers than this may be chance.
	const fewestRows = 20
	in := r.first
	index := without(in.index, aside...)
	if columns := in.occupied(); in.index == nil && len(columns) > 1 && !slices.Contains(aside, columns[0]) {
		c := columns[0]
		p := in.head.Profiles[c]
		switch {
		case in.mayHoldIDs(c) && (in.unnamed(c) || in.namedAsID(c) && in.allDifferent(c)):
			index = columns[:1]
		case in.names != nil && p.Increasing && p.Fractions == 0 && p.Numbers == in.head.Rows && p.Numbers >= fewestRows:
			r.summary.warn("column %s rises from row to row, and is used as a feature; if it holds the rows' ids, give --id-column %d", printable(in.name(c)), c+1)
		}
	}
	for _, c := range index {
		r.summary.warn("column %s is taken for the rows' ids and left out; to use it, give --id-column none", printable(in.name(c)))
	}
	return index
}
