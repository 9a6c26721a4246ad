package dataset

import (
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/sparse"
)

// extent is what may differ between the parts of a table.
type extent struct {
	FirstIndex, Columns int
	Classes             []string
	Dropped             int
}

// reconcile gives this process's part the index base, width and classes of the whole table.
func (r *tableReader) reconcile() error {
	t := &r.table
	_, columns := t.Features.Dims()
	extents, err := gather(r.Share, extent{t.FirstIndex, columns, t.Classes, r.dropped})
	if err != nil {
		return err
	}
	first, end, dropped := t.FirstIndex, 0, 0
	var classes []string
	for _, e := range extents {
		first, end = min(first, e.FirstIndex), max(end, e.FirstIndex+e.Columns)
		classes, dropped = append(classes, e.Classes...), dropped+e.Dropped
	}
	if r.response == Classes {
		setClasses(t, classes)
		var distinct intern.Table
		distinct.AddAll(t.Classes)
		r.warnOfSpelling("classes", &distinct)
	}
	if m, ok := t.Features.(*sparse.Matrix); ok && t.FeatureNames == nil {
		shift(m.Index, t.FirstIndex-first)
		t.FirstIndex, m.Columns = first, end-first
	}
	if dropped > 0 {
		r.summary.warn("left out %s of features that the training data lack, outside the indices %d to %d", counted(dropped, "value"), first, end-1)
	}
	return nil
}

func shift(indices []int32, by int) {
	if by == 0 {
		return
	}
	for e := range indices {
		indices[e] += int32(by)
	}
}
