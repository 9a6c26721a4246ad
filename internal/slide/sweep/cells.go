package sweep

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// cellProducts are the sums over the cells of one row of a side. Each cell selects a
// row y of the other side, and has a target t and a weight w. Lengths are multiples of
// kernel.SingleUnit. Calls with different parts may be concurrent.
type cellProducts interface {
	// setTargets takes the targets, in the order of the pattern.
	setTargets(targets []float64)
	// setOther takes the rows y, which fill stores in its second argument.
	setOther(width int, fill func(j int, y []float64))
	// pull stores Σ w·(t − ⟨point, y⟩)·y in dst. The point may be shorter than y.
	pull(part, i int, dst, point []float64)
	// pullSquares returns the sum of the squares of w·(t − ⟨point, y⟩).
	pullSquares(part, i int, point []float64) float64
	// curvature returns Σ w·⟨direction, y⟩².
	curvature(part, i int, direction []float64) float64
	// sum stores Σ y in dst.
	sum(part, i int, dst []float64)
}

// layout lists the cells of each row of a side. A row is padded to a multiple of
// kernel.SingleEntries with cells that select a row of zeros, after the real ones.
type layout struct {
	start   []int
	index   []int32
	others  int // the number of real rows that a cell can select
	longest int

	pattern    kernel.Pattern
	transposed bool // whether the side's rows are the pattern's columns
}

func newLayout(p kernel.Pattern, transposed bool, counts []int, threads kernel.Threads) *layout {
	l := &layout{start: make([]int, len(counts)+1), others: p.Cols, pattern: p, transposed: transposed}
	if transposed {
		l.others = p.Rows
	}
	for i, count := range counts {
		padded := roundUp(count, kernel.SingleEntries)
		l.start[i+1] = l.start[i] + padded
		l.longest = max(l.longest, padded)
	}
	l.index = make([]int32, l.start[len(counts)])
	for i, count := range counts {
		for e := l.start[i] + count; e < l.start[i+1]; e++ {
			l.index[e] = int32(l.others)
		}
	}
	l.eachRun(threads, func(next []int, row, first, end int) {
		if !transposed {
			copy(l.index[l.start[row]:], p.Index[first:end])
			return
		}
		for _, j := range p.Index[first:end] {
			l.index[next[j]] = int32(row)
			next[j]++
		}
	})
	return l
}

// eachRun calls f on runs of the pattern's cells that lie in one of its rows. If the
// layout is transposed, next[j] is the place of the coming cell of column j, and f must
// advance it. Each thread then takes a range of columns.
func (l *layout) eachRun(threads kernel.Threads, f func(next []int, row, first, end int)) {
	p := l.pattern
	if !l.transposed {
		threads.Split(p.Rows, rowGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				f(nil, i, p.Start[i], p.Start[i+1])
			}
		})
		return
	}
	next := slices.Clone(l.start)
	threads.Split(p.Cols, rowGrain, func(_, lo, hi int) {
		for i := range p.Rows {
			columns := p.Index[p.Start[i]:p.Start[i+1]]
			first, _ := slices.BinarySearch(columns, int32(lo))
			end, _ := slices.BinarySearch(columns, int32(hi))
			f(next, i, p.Start[i]+first, p.Start[i]+end)
		}
	})
}

// cells implements cellProducts in one precision.
type cells[T float32 | float64] struct {
	*layout
	threads kernel.Threads
	// residual and gather are kernel.ResidualSingles and kernel.GatherSingles, or their like.
	residual func(dst, target, own, other []T, stride int, index []int32) float64
	gather   func(dst, values, other []T, stride int, index []int32)
	allocate func(n int) []T

	targets, weights []T // the weights are nil if all are 1
	other            []T
	width            int
	zeros, ones      []T
	scratch          []struct{ cells, row []T } // for each part
}

// newCells returns the products in single or double precision. The weights may be nil.
func newCells(l *layout, weights []float64, double bool, threads kernel.Threads) cellProducts {
	if double {
		c := &cells[float64]{residual: residualDoubles, gather: gatherDoubles, allocate: kernel.Floats}
		return c.prepare(l, weights, threads)
	}
	c := &cells[float32]{residual: kernel.ResidualSingles, gather: kernel.GatherSingles, allocate: kernel.Singles}
	return c.prepare(l, weights, threads)
}

func (c *cells[T]) prepare(l *layout, weights []float64, threads kernel.Threads) cellProducts {
	c.layout, c.threads = l, threads
	c.targets = c.allocate(len(l.index))
	c.zeros = make([]T, l.longest)
	c.ones = slices.Repeat([]T{1}, l.longest)
	c.scratch = make([]struct{ cells, row []T }, max(1, threads))
	for part := range c.scratch {
		c.scratch[part].cells = c.allocate(l.longest)
	}
	if weights != nil {
		c.weights = c.allocate(len(l.index))
		c.arrange(c.weights, weights)
	}
	return c
}

// arrange copies values from the order of the pattern to that of the layout.
func (c *cells[T]) arrange(dst []T, values []float64) {
	c.eachRun(c.threads, func(next []int, row, first, end int) {
		if !c.transposed {
			convert(dst[c.start[row]:], values[first:end])
			return
		}
		for k, j := range c.pattern.Index[first:end] {
			dst[next[j]] = T(values[first+k])
			next[j]++
		}
	})
}

func (c *cells[T]) setTargets(targets []float64) { c.arrange(c.targets, targets) }

func (c *cells[T]) setOther(width int, fill func(j int, y []float64)) {
	c.width = width
	if size := (c.others + 1) * width; size > len(c.other) {
		c.other = c.allocate(size + size/4)
	}
	for part := range c.scratch {
		if len(c.scratch[part].row) < width {
			c.scratch[part].row = c.allocate(2 * width)
		}
	}
	clear(c.other[c.others*width:][:width])
	c.threads.Split(c.others, rowGrain, func(_, lo, hi int) {
		y := kernel.Floats(width)
		for j := lo; j < hi; j++ {
			fill(j, y)
			convert(c.other[j*width:], y)
		}
	})
}

// residuals returns target − ⟨own, y⟩ for the cells of row i, and the sum of their squares.
func (c *cells[T]) residuals(part, i int, own []float64, target []T) ([]T, float64) {
	index, scratch := c.index[c.start[i]:c.start[i+1]], &c.scratch[part]
	dst, row := scratch.cells[:len(index)], scratch.row[:len(own)]
	convert(row, own)
	return dst, c.residual(dst, target[:len(index)], row, c.other, c.width, index)
}

func (c *cells[T]) weightedSum(part, i int, dst []float64, values []T) {
	index, row := c.index[c.start[i]:c.start[i+1]], c.scratch[part].row[:len(dst)]
	c.gather(row, values[:len(index)], c.other, c.width, index)
	convert(dst, row)
}

func (c *cells[T]) weightedResiduals(part, i int, point []float64) []T {
	residuals, _ := c.residuals(part, i, point, c.targets[c.start[i]:])
	if c.weights != nil {
		for e, weight := range c.weights[c.start[i]:c.start[i+1]] {
			residuals[e] *= weight
		}
	}
	return residuals
}

func (c *cells[T]) pull(part, i int, dst, point []float64) {
	c.weightedSum(part, i, dst, c.weightedResiduals(part, i, point))
}

func (c *cells[T]) pullSquares(part, i int, point []float64) (sum float64) {
	for _, residual := range c.weightedResiduals(part, i, point) {
		sum += float64(residual * residual)
	}
	return sum
}

func (c *cells[T]) curvature(part, i int, direction []float64) float64 {
	changes, squares := c.residuals(part, i, direction, c.zeros)
	if c.weights == nil {
		return squares
	}
	var sum T
	for e, weight := range c.weights[c.start[i]:c.start[i+1]] {
		sum += weight * changes[e] * changes[e]
	}
	return float64(sum)
}

func (c *cells[T]) sum(part, i int, dst []float64) { c.weightedSum(part, i, dst, c.ones) }

func convert[To, From float32 | float64](dst []To, src []From) {
	dst = dst[:len(src)]
	for k, x := range src {
		dst[k] = To(x)
	}
}

func residualDoubles(dst, target, own, other []float64, stride int, index []int32) (squares float64) {
	for e, j := range index {
		dst[e] = target[e] - kernel.Dot(own, other[int(j)*stride:][:len(own)])
		squares += dst[e] * dst[e]
	}
	return squares
}

func gatherDoubles(dst, values, other []float64, stride int, index []int32) {
	clear(dst)
	for e, j := range index {
		kernel.Axpy(dst, values[e], other[int(j)*stride:][:len(dst)])
	}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
