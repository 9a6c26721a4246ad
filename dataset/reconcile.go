package dataset

import (
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/sparse"
)

// extent is what may differ between the parts of a table.
type extent struct {
	FirstIndex, Columns int
	Classes, Folds      []string
	Dropped             int
}

// reconcile gives this process's part the index base, width, classes, folds and levels of the whole table.
func (r *tableReader) reconcile() error {
	t := &r.table
	_, columns := t.Features.Dims()
	extents, err := gather(r.Share, extent{t.FirstIndex, columns, t.Classes, r.folds.Strings(), r.dropped})
	if err != nil {
		return err
	}
	first, end, dropped := t.FirstIndex, 0, 0
	var classes, folds []string
	for _, e := range extents {
		first, end = min(first, e.FirstIndex), max(end, e.FirstIndex+e.Columns)
		classes, folds = append(classes, e.Classes...), append(folds, e.Folds...)
		dropped += e.Dropped
	}
	if r.response == Classes {
		t.Classes = renumber(t.Class, t.Classes, classes)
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
	if err := r.settleFolds(folds); err != nil {
		return inFile(r.first.path, err)
	}
	return r.settleLevels()
}

// settleFolds numbers the folds, given the spellings that all the processes have met.
func (r *tableReader) settleFolds(all []string) error {
	const mostFolds = 255 // as linear.Table has it
	if slices.Contains(all, "") {
		return fmt.Errorf("--fold-column %s has a gap; every row needs a fold", r.FoldColumn)
	}
	if folds := renumber(r.table.Folds, r.folds.Strings(), all); len(folds) > mostFolds {
		return fmt.Errorf("--fold-column %s has %d different values; there can be at most %d folds", r.FoldColumn, len(folds), mostFolds)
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
