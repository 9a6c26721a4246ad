package factored

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

// spareRule says how to search for directions to come, where the singular values lie so
// dense about the threshold that power steps would add only a few at a time. The basis then
// has more spare directions, and they get products of their own with the gradient, which
// cost far less than a step.
type spareRule struct {
	// share and filledShare are the spare directions as a share of the rank: usually, and
	// when the last basis had none left.
	share, filledShare float64
	least              int
	// degree is the number of products with GᵀG in filterSpare.
	degree int
	// While the rank is far too low, the directions to come lie near the weakest one so
	// far, and nextShare of its rate stands for the threshold.
	nextShare float64
}

var (
	// A ridge makes the problem strongly convex, so a few steps solve it within any subspace.
	// All the work is to find that subspace. On MovieLens 1M this rule makes 4 steps of 18.
	ridgeRule = spareRule{share: 1.0 / 6, filledShare: 1.0 / 2, least: 8, degree: 6, nextShare: 0.8}
	// Without a ridge the threshold is still moving, so the search is milder.
	creepRule = spareRule{share: 1.0 / 4, filledShare: 1.0 / 4, least: 16, degree: 3}
)

const (
	// The filter damps what lies below filterEdge of the threshold.
	filterEdge = 0.93
	// The rank creeps if it has grown by creepShare in a step, and its weakest direction
	// is above the threshold by less than nearShare of that.
	creepShare, nearShare = 0.02, 0.4
)

// reviewSpare chooses the next rule, or none, after the slide r from last.
func (s *subspaceSlider) reviewSpare(last *term, r ritz, beta float64) {
	rank := len(r.shrunk)
	if s.Ridge > 0 || rank == 0 {
		return
	}
	s.threshold = beta * (r.values[0] - r.shrunk[0])
	grown := float64(rank) > (1+creepShare)*float64(len(last.singular))
	s.rule = nil
	if grown && s.limit.limit == 0 && beta*r.shrunk[rank-1] < nearShare*s.threshold {
		s.rule = &creepRule
	}
}

// widthFor returns the size of the basis to follow a point of that rank with, if the
// last had the given size.
func (s *subspaceSlider) widthFor(rank, width int) int {
	if s.rule == nil {
		return spectral.WidthFor(rank, width)
	}
	const line = 8 // floats in a cache line
	spare := max(s.rule.least, int(s.rule.share*float64(rank)))
	if rank >= width-1 {
		spare = max(2*line, int(s.rule.filledShare*float64(rank)))
	}
	return kernel.RoundUp(rank+spare, line)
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
	edge := filterEdge * max(s.threshold, s.rule.nextShare*math.Sqrt(weakest))

	v, image := last.right.SliceCols(0, rank), s.spare(s.rows, spare.Cols)
	current, previous := spare.Clone(), kernel.NewDense(spare.Rows, spare.Cols)
	s.projectOut(current, v)
	weight := 1.0 // T₁ = A·T₀
	for range s.rule.degree {
		g.Mul(image, 1/edge, current, 0)
		product := s.pull(g, image)
		for i := range product.Rows {
			kernel.Combine(previous.Row(i), -1, previous.Row(i), -weight, current.Row(i))
			kernel.Axpy(previous.Row(i), 2*weight/edge, product.Row(i))
		}
		s.projectOut(previous, v)
		current, previous = previous, current
		weight = 2
	}
	spare.CopyFrom(current)
	s.Spare = append(s.Spare, image)
}
