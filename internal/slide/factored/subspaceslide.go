package factored

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// subspaceSlider slides by one block power step on W = u − G/β. With U the left
// vectors of u, it takes an orthonormal basis Q from WᵀU, and projects W·Q·Qᵀ.
type subspaceSlider struct {
	*geometry
	bases eigen.Orthonormalizer

	pulled kernel.Dense // GᵀU
	// The basis is span·changeᵀ, if change is not empty.
	span, change           kernel.Dense
	product, overlap, gram kernel.Dense
	// filtered means that the last power step had a shift, and growing that its
	// basis was too narrow for the rank.
	filtered, growing bool

	// rule is nil while power steps find new directions fast enough. The threshold is the
	// rate of the gradient above which a direction joins the point.
	rule      *spareRule
	threshold float64
	rounding  rounding
}

func newSubspaceSlider(g *geometry) *subspaceSlider {
	s := &subspaceSlider{geometry: g, bases: eigen.Orthonormalizer{Threads: g.Threads}}
	if g.Ridge > 0 {
		s.rule, s.threshold = &ridgeRule, g.Penalty
	}
	return s
}

// Name implements slide.Slider.
func (*subspaceSlider) Name() string { return "subspace" }

func (s *subspaceSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	s.OracleCalls++
	last, err := s.merge(q.U.Mix)
	if err != nil {
		return slide.Move{}, err
	}
	gradient := s.gradient(q.G)
	s.refreshBasis(last, gradient, q.Beta)
	if err := ctx.Err(); err != nil {
		return slide.Move{}, err
	}
	t, k := s.Threads, s.basis.Cols
	s.overlap, s.gram = s.overlap.Resized(last.tall.Cols, k), s.gram.Resized(k, k)
	t.TMul(s.overlap, 1, last.short, s.basis, 0)
	// One store holds all of the new term's long factors, so that they are recycled together.
	dst.Store = s.spare(s.rows+3*s.cols, k)
	tall, room := dst.Store.SliceRows(0, s.rows), dst.Store.SliceRows(s.rows, dst.Store.Rows)
	t.Mul(tall, 1, last.tall, s.overlap, 0)
	gradient.Mul(tall, -1/q.Beta, s.basis, 1)
	if err := ctx.Err(); err != nil {
		return slide.Move{}, err
	}
	t.Gram(s.gram, tall)
	r, err := s.decompose(s.gram, s.slideShrink(last, q.Beta), func(rank int) int { return s.widthFor(rank, k) })
	if err != nil {
		return slide.Move{}, err
	}
	s.growing = len(r.shrunk) == k && k < s.maxRank()
	s.reviewSpare(last, r, q.Beta)
	next := s.shrunkTerm(tall, s.basis, room, r)
	next.lag = s.lagOf(room.SliceRows(2*s.cols, room.Rows), last, r)
	s.norm = next.norm
	s.place(dst, next)

	moved := squaredMove(last, r, s.dot(q.G, dst.X)/q.Beta)
	s.limit.review(moved, q.Beta)
	s.rounding.review(moved, r.shrunk)
	return slide.Move{Squared: moved, Forecast: s.forecast, MayCoast: s.holdsAll()}, s.Failure()
}

// holdsAll reports whether the last slide kept every direction that passed the threshold.
func (s *subspaceSlider) holdsAll() bool { return !s.growing && s.limit.excluded == 0 }

// forecast takes the top singular value of GᵀU for that of G.
func (s *subspaceSlider) forecast() slide.Support {
	k := s.pulled.Cols
	if k > 0 && s.holdsAll() {
		s.gram = s.gram.Resized(k, k)
		s.Threads.Gram(s.gram, s.pulled)
		if s.Ridge > 0 {
			return s.ridgeForecast(s.gram)
		}
		if square, err := s.solver.Largest(s.gram); err == nil {
			s.hint = math.Sqrt(max(0, square))
			return s.SupportAt(s.hint)
		}
	}
	return slide.Support{Value: math.Inf(-1)}
}
