package factored

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

// term is the atom tall·shortᵀ of a Ball. Nothing is ever done to the tall factor
// that can be done to a small one instead, so it is not orthonormal.
type term struct {
	owner       *geometry
	tall, short kernel.Dense
	whole       bool // whether short is the identity
	norm        float64

	// The decomposition U·diag(singular)·rightᵀ, with U = tall·leftᵀ. It is known
	// unless singular is nil. U and right may have spare directions, of value 0.
	singular    []float64
	left, right kernel.Dense
	// lag is right as it was a step earlier, or empty, and values are the singular
	// values before they were shrunk. They give the next power step its momentum.
	lag    kernel.Dense
	values []float64
}

func (t *term) Penalty() float64 {
	return t.owner.Penalty*t.norm + t.owner.Ridge/2*kernel.Dot(t.singular, t.singular)
}

func (t *term) product() *linmap.Product {
	return &linmap.Product{Map: t.owner.Map, Work: t.owner.work(), Left: t.tall, Right: t.short}
}

func (t *term) Dot(g []float64) float64           { return t.product().Dot(g) }
func (t *term) AddTo(x []float64, weight float64) { t.product().AddTo(x, weight) }

func widthOf(m slide.Mixture) (width int) {
	for _, part := range m {
		width += part.Atom.(*term).tall.Cols
	}
	return width
}

// ritz is the decomposition of a tall matrix T, taken from TᵀT, with its shrunk
// singular values.
type ritz struct {
	values, shrunk []float64
	vectors        kernel.Dense // in rows; there may be more than shrunk values
}

// decompose returns the ritz of the matrix with this Gram matrix. Its vectors are
// as many as spare returns for the rank.
func (g *geometry) decompose(gram kernel.Dense, shrink func(dst, values []float64) int, spare func(rank int) int) (ritz, error) {
	k := gram.Rows
	squares := make([]float64, k)
	r := ritz{values: make([]float64, k), shrunk: make([]float64, k), vectors: kernel.NewDense(k, k)}
	g.AddMatrix(gram)
	if g.Failure() != nil || k == 0 {
		return r, g.Failure()
	}
	found, err := g.solver.Leading(squares, r.vectors, gram, func(squares []float64) int {
		r.values = spectral.Roots(r.values, squares)
		r.shrunk = r.shrunk[:shrink(r.shrunk, r.values)]
		return min(len(r.values), spare(len(r.shrunk)))
	})
	r.vectors.Rows = found
	return r, err
}

// kept returns the rows of vectors that survive, each times its value's share that does.
func (r ritz) kept() kernel.Dense {
	rows := r.vectors.SliceRows(0, len(r.shrunk)).Clone()
	for j, s := range r.shrunk {
		kernel.Scale(rows.Row(j), s/r.values[j])
	}
	return rows
}

// shrunkTerm returns the term that is tall·basisᵀ with the values of r, which
// decomposes tall. The basis has orthonormal columns. The other factors go in room,
// which is twice as high as the basis.
func (g *geometry) shrunkTerm(tall, basis, room kernel.Dense, r ritz) *term {
	rank, n := len(r.shrunk), basis.Rows
	t := &term{
		owner: g, tall: tall, norm: floats.Sum(r.shrunk), singular: r.shrunk, values: r.values[:r.vectors.Rows],
		short: room.SliceRows(0, n), right: room.SliceRows(n, 2*n).SliceCols(0, r.vectors.Rows), left: r.vectors.Clone(),
	}
	g.Threads.MulT(t.right, 1, basis, r.vectors, 0)
	g.Threads.Mul(t.short, 1, t.right.SliceCols(0, rank), r.kept(), 0)
	for j := range t.left.Rows {
		kernel.Scale(t.left.Row(j), 1/r.values[j])
	}
	return t
}

// squaredMove returns ‖next − last‖² for a next that is the projection r of
// last − gradient/β, where slope is ⟨gradient, next⟩/β. The terms cancel as the
// points meet, so it errs on the low side, by their rounding.
func squaredMove(last *term, r ritz, slope float64) float64 {
	before, after := kernel.Dot(last.singular, last.singular), kernel.Dot(r.shrunk, r.shrunk)
	overlap := kernel.Dot(r.shrunk, r.values[:len(r.shrunk)]) + slope
	const rounding = 0x1p-48 // of a sum of many products, relative to its size
	noise := rounding * (before + after + math.Abs(slope))
	return max(0, before+after-2*overlap-noise)
}

// slideShrink returns the shrinkage of a slide from last.
func (g *geometry) slideShrink(last *term, beta float64) func(dst, values []float64) int {
	return func(dst, values []float64) int {
		rank := g.Shrink(dst, values, 1/beta)
		if g.Ridge > 0 {
			// Every entry counts, so there is no sampling noise to hold the rank against.
			kernel.Scale(dst[:rank], beta/(beta+g.Ridge))
			return rank
		}
		if kept := g.limit.apply(dst[:rank], len(last.singular)); kept < rank {
			return g.Shrink(dst, values[:kept], 1/beta)
		}
		return rank
	}
}
