package factored

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

// A ridge makes the problem strongly convex, so a few steps solve it within any
// subspace. The work is then to find that subspace, whose rank is in the hundreds,
// with singular values that lie dense about the threshold. So the basis grows faster
// than without a ridge, and its spare directions get products of their own with the
// gradient, which cost far less than a step. On MovieLens 1M that makes 4 steps of 18.
const (
	// ridgeSpare and ridgeGrowth are the spare directions as a share of the rank:
	// usually, and when the last basis had none left.
	ridgeSpare, ridgeGrowth = 1.0 / 6, 1.0 / 2
	// filterDegree is the number of products with GᵀG in filterSpare.
	filterDegree = 6
	// The filter damps what lies below this share of the threshold.
	filterEdge = 0.93
	// While the rank is far too low, the directions to come lie near the weakest
	// one so far, and this share of its value stands for the threshold.
	nextDirections = 0.8
)

// widthFor returns the size of the basis to follow a point of that rank with, if the
// last had the given size.
func (g *geometry) widthFor(rank, width int) int {
	if g.Ridge == 0 {
		return spectral.WidthFor(rank, width)
	}
	const line = 8 // floats in a cache line
	spare := max(line, int(ridgeSpare*float64(rank)))
	if rank >= width-1 {
		spare = max(2*line, int(ridgeGrowth*float64(rank)))
	}
	return (rank + spare + line - 1) / line * line
}

// filterSpare turns the columns of span beyond last's rank towards the strongest
// directions of the gradient G that last lacks. With V for last's right vectors,
// P = I − VVᵀ and A = 2·PGᵀGP/edge² − I, it multiplies them by the Chebyshev
// polynomial Tₖ(A), through Tₖ₊₁ = 2A·Tₖ − Tₖ₋₁.
func (s *subspaceSlider) filterSpare(last *term, g linmap.Matrix) {
	rank := len(last.singular)
	spare := s.span.SliceCols(rank, s.span.Cols)
	if rank == 0 || spare.Cols == 0 {
		return
	}
	weakest := 0.0
	for i := range s.pulled.Rows {
		weakest += s.pulled.At(i, rank-1) * s.pulled.At(i, rank-1)
	}
	edge := filterEdge * max(s.Penalty, nextDirections*math.Sqrt(weakest))

	v, overlap := last.right.SliceCols(0, rank), kernel.NewDense(rank, spare.Cols)
	project := func(x kernel.Dense) {
		s.Threads.TMul(overlap, 1, v, x, 0)
		s.Threads.Mul(x, -1, v, overlap, 1)
	}
	image := s.spare(s.rows, spare.Cols)
	current, previous := spare.Clone(), kernel.NewDense(spare.Rows, spare.Cols)
	project(current)
	weight := 1.0 // T₁ = A·T₀
	for range filterDegree {
		g.Mul(image, 1, current, 0)
		product := s.pull(g, image)
		for i := range product.Rows {
			kernel.Combine(previous.Row(i), -1, previous.Row(i), -weight, current.Row(i))
			kernel.Axpy(previous.Row(i), 2*weight/(edge*edge), product.Row(i))
		}
		project(previous)
		current, previous, weight = previous, current, 2
	}
	spare.CopyFrom(current)
	s.Spare = append(s.Spare, image)
}
