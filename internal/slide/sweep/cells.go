package sweep

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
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
	// sumByWeight stores Σ w·y in dst.
	sumByWeight(part, i int, dst []float64)
}

// cells implements cellProducts in one precision.
type cells[T float32 | float64] struct {
	*linmap.Layout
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
func newCells(l *linmap.Layout, weights []float64, double bool, threads kernel.Threads) cellProducts {
	if double {
		c := &cells[float64]{residual: residualDoubles, gather: gatherDoubles, allocate: kernel.Floats}
		return c.prepare(l, weights, threads)
	}
	c := &cells[float32]{residual: kernel.ResidualSingles, gather: kernel.GatherSingles, allocate: kernel.Singles}
	return c.prepare(l, weights, threads)
}

func (c *cells[T]) prepare(l *linmap.Layout, weights []float64, threads kernel.Threads) cellProducts {
	c.Layout, c.threads = l, threads
	c.targets = c.allocate(len(l.Index))
	c.zeros = make([]T, l.Longest)
	c.ones = slices.Repeat([]T{1}, l.Longest)
	c.scratch = make([]struct{ cells, row []T }, max(1, threads))
	for part := range c.scratch {
		c.scratch[part].cells = c.allocate(l.Longest)
	}
	if weights != nil {
		c.weights = c.allocate(len(l.Index))
		linmap.Arrange(c.Layout, c.weights, weights)
	}
	return c
}

func (c *cells[T]) setTargets(targets []float64) { linmap.Arrange(c.Layout, c.targets, targets) }

func (c *cells[T]) setOther(width int, fill func(j int, y []float64)) {
	c.width = width
	if size := (c.Others + 1) * width; size > len(c.other) {
		c.other = c.allocate(size + size/4)
	}
	for part := range c.scratch {
		if len(c.scratch[part].row) < width {
			c.scratch[part].row = c.allocate(2 * width)
		}
	}
	clear(c.other[c.Others*width:][:width])
	c.threads.Split(c.Others, rowGrain, func(_, lo, hi int) {
		y := kernel.Floats(width)
		for j := lo; j < hi; j++ {
			fill(j, y)
			linmap.Convert(c.other[j*width:], y)
		}
	})
}

// residuals returns target − ⟨own, y⟩ for the cells of row i, and the sum of their squares.
func (c *cells[T]) residuals(part, i int, own []float64, target []T) ([]T, float64) {
	index, scratch := c.Index[c.Start[i]:c.Start[i+1]], &c.scratch[part]
	dst, row := scratch.cells[:len(index)], scratch.row[:len(own)]
	linmap.Convert(row, own)
	return dst, c.residual(dst, target[:len(index)], row, c.other, c.width, index)
}

func (c *cells[T]) weightedSum(part, i int, dst []float64, values []T) {
	index, row := c.Index[c.Start[i]:c.Start[i+1]], c.scratch[part].row[:len(dst)]
	c.gather(row, values[:len(index)], c.other, c.width, index)
	linmap.Convert(dst, row)
}

func (c *cells[T]) weightedResiduals(part, i int, point []float64) []T {
	residuals, _ := c.residuals(part, i, point, c.targets[c.Start[i]:])
	if c.weights != nil {
		for e, weight := range c.weights[c.Start[i]:c.Start[i+1]] {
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
	for e, weight := range c.weights[c.Start[i]:c.Start[i+1]] {
		sum += weight * changes[e] * changes[e]
	}
	return float64(sum)
}

func (c *cells[T]) sum(part, i int, dst []float64) { c.weightedSum(part, i, dst, c.ones) }

func (c *cells[T]) sumByWeight(part, i int, dst []float64) {
	if c.weights == nil {
		c.sum(part, i, dst)
		return
	}
	c.weightedSum(part, i, dst, c.weights[c.Start[i]:])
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
