package factored

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// rowSlider is the exact slide for crowded cells. It keeps its points dense, and
// makes W = u − g/β a block of rows at a time, in the cache.
type rowSlider struct {
	*cellGeometry
	gram kernel.Dense
}

// Name implements slide.Slider.
func (*rowSlider) Name() string { return "projection" }

func (s *rowSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	s.OracleCalls++
	last, err := s.merge(q.U.Mix)
	if err != nil {
		return slide.Move{}, err
	}
	p, serial := s.Pattern, kernel.Threads(1)
	fill := func(block kernel.Dense, lo, hi int) {
		if last.whole {
			block.CopyFrom(last.tall.SliceRows(lo, hi))
		} else {
			serial.MulT(block, 1, last.tall.SliceRows(lo, hi), last.short, 0)
		}
		scatter(block, p.SliceRows(lo, hi), -1/q.Beta, q.G)
	}
	s.gram = s.gramOfRows(s.gram, fill)
	r, err := s.decompose(s.gram, s.slideShrink(last, q.Beta), func(rank int) int { return rank })
	if err != nil {
		return slide.Move{}, err
	}
	if err := ctx.Err(); err != nil {
		return slide.Move{}, err
	}

	// The new point is W·keptᵀ·vectors, in one product unless the rank is low.
	n, rank, kept := p.Cols, len(r.shrunk), r.kept()
	filter := kernel.NewDense(n, n)
	s.Threads.TMul(filter, 1, kept, r.vectors, 0)
	dst.Store = s.spare(p.Rows, n)
	sums := make([]float64, s.parts())
	s.eachBlock(func(part int, block, scratch kernel.Dense, lo, hi int) {
		fill(block, lo, hi)
		next := dst.Store.SliceRows(lo, hi)
		if 5*rank < 2*n {
			serial.MulT(scratch.SliceCols(0, rank), 1, block, kept, 0)
			serial.Mul(next, 1, scratch.SliceCols(0, rank), r.vectors, 0)
		} else {
			serial.Mul(next, 1, block, filter, 0)
		}
		gather(dst.X, p.SliceRows(lo, hi), next)
		first, end := p.Start[lo], p.Start[hi]
		sums[part] += kernel.Dot(q.G[first:end], dst.X[first:end])
	})
	slope := []float64{floats.Sum(sums) / q.Beta}
	s.Add(slope)

	t := &term{
		owner: s.cellGeometry, tall: dst.Store, short: identity(n), whole: true, norm: floats.Sum(r.shrunk),
		singular: r.shrunk, left: r.vectors.Clone(), right: r.vectors.Transposed(),
	}
	for j, value := range r.shrunk {
		kernel.Scale(t.left.Row(j), 1/value)
	}
	dst.Mix, dst.Penalty = slide.Single(t), t.Penalty()

	// To first order, −g/β adds its own singular values to those of u.
	s.hint = 0
	for j, value := range r.values[:min(rank+1, len(r.values))] {
		if j < len(last.singular) {
			value -= last.singular[j]
		}
		s.hint = max(s.hint, q.Beta*value)
	}
	moved := squaredMove(last, r, slope[0])
	s.limit.review(moved, q.Beta)
	return slide.Move{Squared: moved, Forecast: s.forecast}, s.Failure()
}

func (s *rowSlider) forecast() slide.Support { return s.SupportAt(s.hint) }

const blockHeight = 240

// parts returns into how many runs of blocks the rows are cut. There are several for
// each thread, so that a slow one holds up the rest only briefly.
func (g *cellGeometry) parts() int {
	return max(1, min(16*(int(g.Threads)-1), g.Pattern.Rows/blockHeight))
}

var blockRooms = sync.Pool{New: func() any { return new(kernel.Dense) }}

// eachBlock calls f on consecutive ranges of rows, with two dense matrices of
// their shape to work in. Calls with the same part come one after another.
func (g *cellGeometry) eachBlock(f func(part int, block, scratch kernel.Dense, lo, hi int)) {
	g.Passes++
	parts, all := g.parts(), g.Pattern.Rows
	g.Threads.Run(parts, func(part int) {
		room := blockRooms.Get().(*kernel.Dense)
		defer blockRooms.Put(room)
		*room = room.Resized(2*min(blockHeight, all), g.Pattern.Cols)
		for lo, end := all*part/parts, all*(part+1)/parts; lo < end; lo += blockHeight {
			rows := min(blockHeight, end-lo)
			f(part, room.SliceRows(0, rows), room.SliceRows(rows, 2*rows), lo, lo+rows)
		}
	})
}

// gramOfRows returns, in the storage of dst, this worker's part of the Gram matrix
// of the matrix whose rows fill makes.
func (g *cellGeometry) gramOfRows(dst kernel.Dense, fill func(block kernel.Dense, lo, hi int)) kernel.Dense {
	n := g.Pattern.Cols
	dst = dst.Resized(n, n)
	g.grams = g.grams.Resized(2*n*g.parts(), n)
	gram := func(k int) kernel.Dense { return g.grams.SliceRows(k*n, (k+1)*n) }
	begun := make([]bool, g.parts())
	g.eachBlock(func(part int, block, _ kernel.Dense, lo, hi int) {
		fill(block, lo, hi)
		if sum, next := gram(2*part), gram(2*part+1); begun[part] {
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
			addTo(dst, gram(2*part))
		}
	}
	return dst
}

func addTo(sum, a kernel.Dense) {
	for i := range a.Rows {
		kernel.Axpy(sum.Row(i), 1, a.Row(i))
	}
}

// scatter adds scale times the sparse matrix to a.
func scatter(a kernel.Dense, p kernel.Pattern, scale float64, values []float64) {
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

// gather stores the pattern's cells of a in values.
func gather(values []float64, p kernel.Pattern, a kernel.Dense) {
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
