package factored

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Two thin products take fewer operations than one square one below half the full rank, and
// less time below lowRankShare of it.
const lowRankShare = 0.4

// rowSlider is the exact slide for crowded cells. It keeps its points dense, and
// makes W = u − g/β a block of rows at a time, in the cache.
type rowSlider struct {
	*geometry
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
	rows, serial := s.denseRows, kernel.Threads(1)
	fill := func(block kernel.Dense, lo, hi int) {
		if last.whole {
			block.CopyFrom(last.tall.SliceRows(lo, hi))
		} else {
			serial.MulT(block, 1, last.tall.SliceRows(lo, hi), last.short, 0)
		}
		rows.scatter(block, lo, -1/q.Beta, q.G)
	}
	s.gram = rows.gram(s.gram, fill)
	r, err := s.decompose(s.gram, s.slideShrink(last, q.Beta), func(rank int) int { return rank })
	if err != nil {
		return slide.Move{}, err
	}
	if err := ctx.Err(); err != nil {
		return slide.Move{}, err
	}

	// The new point is W·keptᵀ·vectors, in one product unless the rank is low.
	n, rank, kept := s.cols, len(r.shrunk), r.kept()
	filter := kernel.NewDense(n, n)
	s.Threads.TMul(filter, 1, kept, r.vectors, 0)
	dst.Store = s.spare(s.rows, n)
	sums := make([]float64, rows.parts())
	rows.eachBlock(func(part int, block, scratch kernel.Dense, lo, hi int) {
		fill(block, lo, hi)
		next := dst.Store.SliceRows(lo, hi)
		if float64(rank) < lowRankShare*float64(n) {
			serial.MulT(scratch.SliceCols(0, rank), 1, block, kept, 0)
			serial.Mul(next, 1, scratch.SliceCols(0, rank), r.vectors, 0)
		} else {
			serial.Mul(next, 1, block, filter, 0)
		}
		rows.gather(dst.X, lo, next)
		first, end := rows.pattern.Start[lo], rows.pattern.Start[hi]
		sums[part] += kernel.Dot(q.G[first:end], dst.X[first:end])
	})
	slope := []float64{floats.Sum(sums) / q.Beta}
	s.Add(slope)

	t := &term{
		owner: s.geometry, tall: dst.Store, short: identity(n), whole: true, norm: floats.Sum(r.shrunk),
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
