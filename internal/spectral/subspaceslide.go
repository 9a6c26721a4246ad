package spectral

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// subspaceSlider slides by one block power step on W = u − G/β. With U the left
// vectors of u, it takes an orthonormal basis Q of WᵀU and projects W·Q·Qᵀ. The
// matrices with those rows include one at least as good as u.
type subspaceSlider struct {
	*cellGeometry
	bases eigen.Orthonormalizer

	pulled kernel.Dense // GᵀU
	// product and span hold Gᵀ·tall and WᵀU.
	product, span, basis, overlap, gram, noise kernel.Dense
	direction                                  []float64 // the top right vector of pulled
	width                                      int       // of the last basis
}

func (s *subspaceSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (float64, error) {
	s.OracleCalls++
	last, err := s.merge(q.U.Mix)
	if err != nil {
		return 0, err
	}
	if err := s.refreshBasis(ctx, last, q); err != nil {
		return 0, err
	}
	p, t, k := s.Pattern, s.Threads, s.basis.Cols
	s.overlap, s.gram = s.overlap.Resized(last.tall.Cols, k), s.gram.Resized(k, k)
	t.TMul(s.overlap, 1, last.short, s.basis, 0)
	dst.Store = s.spare(p.Rows, k)
	t.Mul(dst.Store, 1, last.tall, s.overlap, 0)
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	t.SparseMul(dst.Store, -1/q.Beta, p, q.G, s.basis, 1)
	t.Gram(s.gram, dst.Store)
	r, err := s.decompose(s.gram, 1/q.Beta, func(rank int) int { return widthFor(rank, k) })
	if err != nil {
		return 0, err
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	s.place(dst, s.shrunkTerm(dst.Store, s.basis, r))
	return squaredMove(last, r, s.dot(q.G, dst.X)/q.Beta), s.failure
}

// refreshBasis sets basis to Q.
func (s *subspaceSlider) refreshBasis(ctx context.Context, last *term, q slide.Request) error {
	p, t := s.Pattern, s.Threads
	known, rank := last.left.Rows, len(last.singular)
	width := max(known, min(widthFor(rank, known), p.Cols, int(s.rows)))
	s.product = s.product.Resized(p.Cols, last.tall.Cols)
	t.SparseTMul(s.product, 1, p, q.G, last.tall, 0)
	s.totalMatrix(s.product)
	s.pulled = s.pulled.Resized(p.Cols, known)
	t.MulT(s.pulled, 1, s.product, last.left, 0)

	s.span = s.span.Resized(p.Cols, width)
	t.Split(p.Cols, 1024, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, pulled, right := s.span.Row(i)[:known], s.pulled.Row(i), last.right.Row(i)
			kernel.Combine(row, -1/q.Beta, pulled, 0, pulled)
			for j, value := range last.singular {
				row[j] += value * right[j]
			}
		}
	})
	if width > known {
		s.explore(s.span.SliceCols(known, width), q.G)
	}
	s.basis = s.bases.Columns(s.basis, s.span)
	return ctx.Err()
}

// explore fills dst with new directions: Gᵀ times random signs, which leans
// towards G's top vectors and is 0 in the columns that have no cells.
func (s *subspaceSlider) explore(dst kernel.Dense, g []float64) {
	rng := rand.NewPCG(s.Rand.Uint64(), uint64(s.Dim()))
	s.noise = s.spare(s.Pattern.Rows, dst.Cols)
	for i := range s.noise.Data {
		s.noise.Data[i] = float64(int64(rng.Uint64())) * 0x1p-63
	}
	s.product = s.product.Resized(dst.Rows, dst.Cols)
	s.Threads.SparseTMul(s.product, 1, s.Pattern, g, s.noise, 0)
	s.totalMatrix(s.product)
	dst.CopyFrom(s.product)
	s.Spare = append(s.Spare, s.noise)
}

// Forecast takes the top singular value of GᵀU for that of G.
func (s *subspaceSlider) Forecast() slide.Support {
	k := s.pulled.Cols
	if k == 0 {
		return s.support(0)
	}
	s.gram = s.gram.Resized(k, k)
	s.Threads.Gram(s.gram, s.pulled)
	squares := make([]float64, k)
	s.overlap = s.overlap.Resized(k, k)
	if _, err := s.solver.Leading(squares, s.overlap, s.gram, func([]float64) int { return 0 }); err != nil {
		return s.support(0)
	}
	s.hint = math.Sqrt(max(0, squares[0]))
	return s.support(s.hint)
}
