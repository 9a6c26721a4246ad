package dataset

import (
	"slices"

	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// Extent is what may differ between the shares of a table.
type Extent struct {
	FirstIndex, Columns int
	Classes             []string
}

// ExtentOf returns the extent of a share, to be sent to the other processes.
func ExtentOf(t *linear.Table) Extent {
	e := Extent{FirstIndex: t.FirstIndex, Columns: len(t.FeatureNames), Classes: t.Classes}
	if t.Features != nil {
		_, e.Columns = t.Features.Dims()
	}
	return e
}

// Reconcile gives a share that was read here the index base, width and classes that
// the whole table has. Extents holds those of all the shares.
func Reconcile(t *linear.Table, extents []Extent) {
	own := ExtentOf(t)
	first, end, classes := own.FirstIndex, own.FirstIndex+own.Columns, slices.Clone(own.Classes)
	for _, e := range extents {
		first, end, classes = min(first, e.FirstIndex), max(end, e.FirstIndex+e.Columns), append(classes, e.Classes...)
	}
	if t.Classes != nil {
		setClasses(t, classes)
	}
	if m, ok := t.Features.(*sparse.Matrix); ok && t.FeatureNames == nil {
		shift(m.Index, t.FirstIndex-first)
		t.FirstIndex, m.Columns = first, end-first
	}
}

func shift(indices []int32, by int) {
	if by == 0 {
		return
	}
	for e := range indices {
		indices[e] += int32(by)
	}
}
