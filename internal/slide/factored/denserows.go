package factored

import (
	"sync"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// Dense rows are faster than sparse products from crowdedShare of the cells on, in at
	// most crowdedColumns. Past that their Gram matrix costs more than a subspace.
	crowdedShare, crowdedColumns = 0.25, 192
	// blockHeight rows fit in the second-level cache twice, and fill the kernels' tiles.
	blockHeight = 240
	// partsPerThread lets a slow thread hold up the rest only briefly.
	partsPerThread = 16
)

func isCrowded(rows float64, cols int, cells float64) bool {
	return cols <= crowdedColumns && cells >= crowdedShare*rows*float64(cols)
}

// denseRows passes over a matrix with crowded cells, a block of dense rows at a time.
type denseRows struct {
	*slide.Env
	pattern kernel.Pattern
	grams   kernel.Dense // two for each part
}

// parts returns into how many runs of blocks the rows are cut.
func (d *denseRows) parts() int {
	return max(1, min(partsPerThread*(int(d.Threads)-1), d.pattern.Rows/blockHeight))
}

var blockRooms = sync.Pool{New: func() any { return new(kernel.Dense) }}

// eachBlock calls f on consecutive ranges of rows, with two dense matrices of
// their shape to work in. Calls with the same part come one after another.
func (d *denseRows) eachBlock(f func(part int, block, scratch kernel.Dense, lo, hi int)) {
	d.Passes++
	parts, all := d.parts(), d.pattern.Rows
	d.Threads.Run(parts, func(part int) {
		room := blockRooms.Get().(*kernel.Dense)
		defer blockRooms.Put(room)
		*room = room.Resized(2*min(blockHeight, all), d.pattern.Cols)
		for lo, end := all*part/parts, all*(part+1)/parts; lo < end; lo += blockHeight {
			rows := min(blockHeight, end-lo)
			f(part, room.SliceRows(0, rows), room.SliceRows(rows, 2*rows), lo, lo+rows)
		}
	})
}

// gram returns, in the storage of dst, this worker's part of the Gram matrix
// of the matrix whose rows fill makes.
func (d *denseRows) gram(dst kernel.Dense, fill func(block kernel.Dense, lo, hi int)) kernel.Dense {
	n := d.pattern.Cols
	dst = dst.Resized(n, n)
	d.grams = d.grams.Resized(2*n*d.parts(), n)
	partial := func(k int) kernel.Dense { return d.grams.SliceRows(k*n, (k+1)*n) }
	begun := make([]bool, d.parts())
	d.eachBlock(func(part int, block, _ kernel.Dense, lo, hi int) {
		fill(block, lo, hi)
		if sum, next := partial(2*part), partial(2*part+1); begun[part] {
			kernel.Threads(1).Gram(next, block)
			addTo(sum, next)
		} else {
			kernel.Threads(1).Gram(sum, block)
			begun[part] = true
		}
	})
	clear(dst.Data)
	for part := range begun {
		if begun[part] {
			addTo(dst, partial(2*part))
		}
	}
	return dst
}

func addTo(sum, a kernel.Dense) {
	for i := range a.Rows {
		kernel.Axpy(sum.Row(i), 1, a.Row(i))
	}
}

// scatter adds scale times the cells to a, which holds the rows from lo on.
func (d *denseRows) scatter(a kernel.Dense, lo int, scale float64, values []float64) {
	p := d.pattern.SliceRows(lo, lo+a.Rows)
	for i := range p.Rows {
		row, index := a.Row(i), p.Index[p.Start[i]:p.Start[i+1]]
		cells := values[p.Start[i]:][:len(index)]
		if len(cells) == len(row) {
			kernel.Axpy(row, scale, cells)
			continue
		}
		for k, value := range cells {
			row[index[k]] += scale * value
		}
	}
}

// gather stores in values the cells of a, which holds the rows from lo on.
func (d *denseRows) gather(values []float64, lo int, a kernel.Dense) {
	p := d.pattern.SliceRows(lo, lo+a.Rows)
	for i := range p.Rows {
		row, index := a.Row(i), p.Index[p.Start[i]:p.Start[i+1]]
		cells := values[p.Start[i]:][:len(index)]
		if len(cells) == len(row) {
			copy(cells, row)
			continue
		}
		for k, j := range index {
			cells[k] = row[j]
		}
	}
}
