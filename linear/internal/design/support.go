package design

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// support is the nonzero weights of a sparse model, with the margins that they give every
// row. The folds share it, so a fold's gradient leaves the margins of its held-out rows too.
type support struct {
	features []int
	weights  []float64
	margins  []float64
	columns  []column // scratch
}

// cachedEntries is the size of a table that stays in the processor's cache, where products by
// rows are cheap and a copy by columns saves next to nothing. Up to it, one process therefore
// takes the same steps as several workers.
const cachedEntries = 1 << 17

// IsSmall reports whether the design's rows stay in the processor's cache.
func (d *Design) IsSmall() bool { return d.Count*d.entries <= cachedEntries }

// FollowPath tells the design that many passes at sparse models are to come, each over its
// own rows or those that it holds out. They repay a copy of a sparse table's columns.
func (d *Design) FollowPath() {
	d.onPath = d.Matrix.Sparse && !d.IsSmall() && d.HasColumnwise(Subset{})
}

// OnPath reports whether the design reads the columns of a model in place of the rows.
func (d *Design) OnPath() bool { return d.onPath }

// marginsByColumns adds up the columns of x's nonzero coefficients, for every row of the
// table. The constant completes each margin. It returns nil if a pass by rows is cheaper.
//
// The choice depends only on x, and not on what the cache holds, so a resumed fit rounds alike.
func (d *Design) marginsByColumns(x []float64) (margins []float64, constant float64) {
	if !d.onPath {
		return nil, 0
	}
	features, weights := d.nonzeroFeatures[:0], d.nonzeroWeights[:0]
	for j, w := range x[:d.Matrix.Cols] {
		if w != 0 {
			features = append(features, j)
			weights = append(weights, w*d.scale[j])
			constant -= d.centre[j] * w * d.scale[j]
		}
	}
	d.nonzeroFeatures, d.nonzeroWeights = features, weights
	if d.Constant != 0 {
		constant += d.Constant * x[d.Matrix.Cols]
	}
	// The columns are added on one thread, where the rows would be shared by all.
	tableBytes := d.Matrix.bytes(d.Matrix.entries())
	if d.columnBytes(features) > min(tableBytes/float64(d.Team.Threads), d.cacheBudget()) {
		return nil, 0
	}

	s := &d.support
	if s.margins != nil && slices.Equal(features, s.features) && slices.Equal(weights, s.weights) {
		return s.margins, constant
	}
	s.features = append(s.features[:0], features...)
	s.weights = append(s.weights[:0], weights...)
	s.columns = d.loadColumns(s.columns[:0], features)
	s.margins = floats(s.margins, d.Matrix.Rows)
	clear(s.margins)
	for k, c := range s.columns {
		kernel.SparseAxpy(s.margins, weights[k], c.rows, c.values)
	}
	return s.margins, constant
}
