package kernel

import (
	"slices"
	"sync"
)

const (
	// sparseGrain is the least number of multiply-adds worth a thread.
	sparseGrain = 1 << 16

	// The rows that entries select are taken a band at a time, to keep them in the
	// second-level cache. That breaks up the stream of entries, so it pays only if
	// there are several bands, and a row has enough entries in each.
	bandSize    = 64 << 10 // elements
	leastBands  = 4
	bandEntries = 8

	// Of a coming row, the usual number of entries and fetchSlack more are prefetched, up to fetchLimit.
	fetchSlack = 32
	fetchLimit = 256

	// cursorRows is the number of rows that visit a band before the next is taken.
	// They and their entries should stay in the third-level cache meanwhile.
	cursorRows = 1 << 10

	// cursorSlack is how far past the last cursor the primitives read, to prefetch.
	cursorSlack = 8
)

// SparseMul sets c = alpha S b + beta c.
func (t Threads) SparseMul(c Dense, alpha float64, p Pattern, values []float64, b Dense, beta float64) {
	mustFit(c.is(p.Rows, b.Cols) && b.is(p.Cols, c.Cols) && p.holds(values))
	walk{op: gathering, p: p, values: values, own: c, other: b, alpha: alpha, beta: beta}.run(t)
}

// SparseTMul sets c = alpha Sᵀ b + beta c.
func (t Threads) SparseTMul(c Dense, alpha float64, p Pattern, values []float64, b Dense, beta float64) {
	mustFit(c.is(p.Cols, b.Cols) && b.is(p.Rows, c.Cols) && p.holds(values))
	walk{op: scattering, p: p, values: values, own: b, other: c, alpha: alpha, beta: beta}.run(t)
}

// Sample sets dst[e] to the product of row i of u and row j of v for every entry e = (i, j).
func (t Threads) Sample(dst []float64, p Pattern, u, v Dense) {
	mustFit(u.is(p.Rows, v.Cols) && v.is(p.Cols, u.Cols) && p.holds(dst))
	if u.Cols == 0 && p.Rows > 0 {
		clear(dst[p.Start[0]:p.Start[p.Rows]])
	}
	walk{op: sampling, p: p, values: dst, own: u, other: v}.run(t)
}

type sparseOp int

const (
	gathering sparseOp = iota
	scattering
	sampling
)

// A walk is a pass over a pattern, whose rows match those of own and whose columns match the rows of other.
type walk struct {
	op          sparseOp
	p           Pattern
	values      []float64
	own, other  Dense
	alpha, beta float64
}

// work estimates the multiply-adds.
func (w walk) work() int { return w.p.cost(w.p.Rows) * w.own.Cols }

func (w walk) run(t Threads) {
	parts := t.parts(w.work(), sparseGrain)
	if w.op == scattering {
		parts = w.p.scatterParts(parts)
	}
	if parts > 1 {
		w.divide(t, parts)
	} else {
		w.serial()
	}
}

// scatterParts lowers parts until each has more entries than its own copy of the result has rows.
func (p Pattern) scatterParts(parts int) int { return Threads(parts).parts(p.entries(), 2*p.Cols) }

func (w walk) divide(t Threads, parts int) {
	if w.op != scattering {
		pieces := t.pieces(w.work(), sparseGrain)
		t.Run(pieces, func(piece int) { w.sliceRows(w.p.cut(piece, pieces)).serial() })
		return
	}
	t.sumInto(w.other, w.beta, parts, func(part int, dst Dense, beta float64) {
		rows := w.sliceRows(w.p.cut(part, parts))
		rows.other, rows.beta = dst, beta
		rows.serial()
	})
}

func (w walk) sliceRows(lo, hi int) walk {
	w.p, w.own = w.p.SliceRows(lo, hi), w.own.SliceRows(lo, hi)
	return w
}

type cursors [cursorRows + cursorSlack]int

var cursorPool = sync.Pool{New: func() any { return new(cursors) }}

func (w walk) serial() {
	if w.op == scattering {
		w.other.rescale(w.beta)
	}
	if w.own.empty() {
		return
	}
	cursor := cursorPool.Get().(*cursors)
	defer cursorPool.Put(cursor)
	rows := evenStep(w.p.Rows, cursorRows)
	cols := active.lanes * evenStep(ceilDiv(w.own.Cols, active.lanes), active.rowVectors)
	for i := 0; i < w.p.Rows; i += rows {
		block := w.sliceRows(i, min(i+rows, w.p.Rows))
		for j := 0; j < w.own.Cols; j += cols {
			block.panel(j, min(j+cols, w.own.Cols), cursor[:block.p.Rows])
		}
	}
}

// panel works on columns lo to hi-1 of the dense matrices.
func (w *walk) panel(lo, hi int, cursor []int) {
	p, own, other := w.p, w.own.SliceCols(lo, hi), w.other.SliceCols(lo, hi)
	copy(cursor, p.Start)
	bands := ceilDiv(p.Cols*(hi-lo), bandSize)
	if bands < leastBands {
		bands = 1
	}
	bands = max(1, min(bands, p.entries()/(bandEntries*p.Rows)))
	fetch := min(p.entries()/(bands*p.Rows)+fetchSlack, fetchLimit)
	primitive, beta := gather, w.beta
	switch w.op {
	case scattering:
		primitive = scatter
	case sampling:
		primitive, beta = sample, float64(min(lo, 1))
	}
	for band := range bands {
		_, limit := cut(p.Cols, 1, band, bands)
		primitive(own.Data, own.Stride, other.Data, other.Stride, hi-lo, cursor, p.Start[1:], p.Index, w.values, limit, fetch, w.alpha, beta)
		if w.op == gathering {
			beta = 1
		}
	}
	// A column outside the pattern has stopped its row short.
	mustFit(slices.Equal(cursor, p.Start[1:p.Rows+1]))
}
