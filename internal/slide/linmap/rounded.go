package linmap

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// panelWidth is the number of columns of a block that are multiplied at a time. The
	// rows that the cells select should stay in the second-level cache meanwhile.
	panelWidth = 64
	// Single precision pays for its conversions from leastCellsPerList on, and while a panel
	// of mostPanelRows stays in the third-level cache.
	leastCellsPerList, mostPanelRows = 24, 1 << 15
	// Weights whose norm is within a factor of widestRange from 1 neither overflow nor lose
	// what matters, in a product with a panel of norm 1.
	widestRange = 1e20
	// piecesPerThread lets a fast core take over from a slow one.
	piecesPerThread = 8
	// copyGrain is the least number of weights whose copying is worth a thread.
	copyGrain = 1 << 15
)

// Rounded is the adjoint of Cells with products in single precision, which take about a
// third of the time. It serves steps, and never a bound.
type Rounded struct {
	Matrix // the same in double precision, for vectors
	cells  Cells
	work   Work

	byRow, byColumn roundedLists
	// source has, for each entry of byColumn, its place in byRow. Reading from there is faster
	// than Arrange, which writes to every column at once.
	source []int32
	panel  []float32
}

type roundedLists struct {
	*Layout
	values []float32
}

// GainsByRounding reports whether Rounded is faster than Adjoint on wide blocks.
func (c Cells) GainsByRounding() bool {
	longest := max(c.Rows, c.Cols)
	return longest <= mostPanelRows && c.Start[c.Rows] >= leastCellsPerList*longest
}

// NewRounded returns a matrix that awaits SetWeights. The columns of each row must rise.
func NewRounded(w Work, c Cells) *Rounded {
	lists := func(transposed bool) roundedLists {
		layout := NewLayout(w.Threads, c.Pattern, transposed, c.Counts(transposed))
		return roundedLists{layout, kernel.Singles(len(layout.Index))}
	}
	r := &Rounded{
		cells: c, work: w, byRow: lists(false), byColumn: lists(true),
		panel: kernel.Singles((max(c.Rows, c.Cols) + 1) * panelWidth),
	}
	// The padding keeps the source 0. Its value is harmless, since it selects zeros.
	r.source = make([]int32, len(r.byColumn.Index))
	r.byColumn.eachRun(func(next []int, row, first, end int) {
		place := r.byRow.Start[row] + first - c.Start[row]
		for k, j := range c.Index[first:end] {
			r.source[next[j]] = int32(place + k)
			next[j]++
		}
	})
	return r
}

// SetWeights makes the matrix 𝒜*(weights). It reports false if they are beyond the range of
// single precision.
func (r *Rounded) SetWeights(weights []float64) bool {
	if norm := math.Sqrt(r.work.Threads.Dot(weights, weights)); !(1/widestRange < norm && norm < widestRange) {
		return false
	}
	r.Matrix = r.cells.Adjoint(r.work, weights)
	Arrange(r.byRow.Layout, r.byRow.values, weights)
	r.work.Threads.Split(len(r.source), copyGrain, func(_, lo, hi int) {
		from, to := r.byRow.values, r.byColumn.values[lo:hi]
		for e, place := range r.source[lo:hi] {
			to[e] = from[place]
		}
	})
	return true
}

// Mul implements Matrix.
func (r *Rounded) Mul(dst kernel.Dense, alpha float64, x kernel.Dense, beta float64) {
	r.multiply(r.byRow, dst, alpha, x, beta)
}

// TMul implements Matrix.
func (r *Rounded) TMul(dst, x kernel.Dense) { r.multiply(r.byColumn, dst, 1, x, 0) }

func (r *Rounded) multiply(lists roundedLists, dst kernel.Dense, alpha float64, x kernel.Dense, beta float64) {
	r.work.countPass()
	norm := frobenius(x)
	units := (x.Cols + kernel.SingleUnit - 1) / kernel.SingleUnit
	panels := (x.Cols + panelWidth - 1) / panelWidth
	pieces := max(1, piecesPerThread*(int(r.work.Threads)-1))
	for panel := range panels {
		lo, end := units*panel/panels*kernel.SingleUnit, units*(panel+1)/panels*kernel.SingleUnit
		hi := min(end, x.Cols)
		r.loadPanel(x.SliceCols(lo, hi), 1/norm, end-lo)
		r.work.Threads.Run(pieces, func(piece int) {
			var singles [panelWidth]float32
			from, to := lists.boundary(piece, pieces), lists.boundary(piece+1, pieces)
			for i := from; i < to; i++ {
				first, last := lists.Start[i], lists.Start[i+1]
				kernel.GatherSingles(singles[:end-lo], lists.values[first:last], r.panel, end-lo, lists.Index[first:last])
				combineSingles(dst.Row(i)[lo:hi], alpha*norm, singles[:], beta)
			}
		})
	}
}

// frobenius returns the norm of x, or 1 if that is 0.
func frobenius(x kernel.Dense) float64 {
	sum := 0.0
	for i := range x.Rows {
		sum += kernel.Dot(x.Row(i), x.Row(i))
	}
	return cmp.Or(math.Sqrt(sum), 1)
}

// loadPanel stores scale·x with the given stride, and then a row of zeros for the padding to select.
func (r *Rounded) loadPanel(x kernel.Dense, scale float64, stride int) {
	r.work.Threads.Split(x.Rows, rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := r.panel[i*stride:][:stride]
			for k, value := range x.Row(i) {
				row[k] = float32(scale * value)
			}
			clear(row[x.Cols:])
		}
	})
	clear(r.panel[x.Rows*stride:][:stride])
}

// combineSingles sets dst = alpha·x + beta·dst, and does not read dst if beta is 0.
func combineSingles(dst []float64, alpha float64, x []float32, beta float64) {
	x = x[:len(dst)]
	if beta == 0 {
		for k, value := range x {
			dst[k] = alpha * float64(value)
		}
		return
	}
	for k, value := range x {
		dst[k] = alpha*float64(value) + beta*dst[k]
	}
}
