package factored

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// The oracle's relative residual follows the gap, as a share of the slope. An oracle that is
// too rough only shortens a step, since bounds do not come from it.
const (
	firstOracleTolerance                      = 1e-3
	leastOracleTolerance, mostOracleTolerance = 1e-10, 1e-2
	tolerancePerGap                           = 1.0 / 20
)

// Oracle implements slide.Geometry. It iterates only as far as the gap calls for.
func (g *geometry) Oracle(ctx context.Context, v, x *slide.Point, q slide.Request) (slide.Direction, error) {
	g.OracleCalls++
	var pull []float64 // the weights of β(x − u)
	if q.Beta != 0 {
		weights := g.stack.weigh(x.Mix, q.U.Mix)
		pull = weights[0]
		kernel.Combine(pull, q.Beta, pull, -q.Beta, weights[1])
	}
	if err := g.vertex(ctx, v, q.G, pull, g.tolerance); err != nil {
		return slide.Direction{}, err
	}
	slope := g.dot(q.G, v.X)
	d := slide.Direction{Gap: g.dot(q.G, x.X) - slope + x.Penalty - v.Penalty}
	if q.Beta != 0 {
		weights := g.stack.weigh(x.Mix, q.U.Mix, v.Mix)
		pull, way := weights[1], weights[2]
		kernel.Residual(pull, weights[0], pull)
		kernel.Residual(way, weights[0], way)
		d.Gap += q.Beta * g.stack.inner(pull, way)
		d.Length = max(0, g.stack.inner(way, way))
	}
	if share := max(d.Gap, q.Eta) / math.Abs(slope); share > 0 {
		g.tolerance = min(mostOracleTolerance, max(leastOracleTolerance, tolerancePerGap*share))
	}
	return d, g.Failure()
}

// vertex stores in v the atom that minimizes the product with the gradient plus
// the stack's matrix with these weights, which may be nil.
func (g *geometry) vertex(ctx context.Context, v *slide.Point, values, weights []float64, tolerance float64) error {
	if g.Ridge > 0 {
		return errRidgeOracle
	}
	gradient, s := g.adjoint(values), &g.stack
	forward := func(x []float64) {
		gradient.Mul(linmap.Column(g.image), 1, linmap.Column(x), 0)
		if weights != nil {
			s.addProduct(g.image, s.tall, weights, s.short, x)
		}
	}
	normal := func(dst, x []float64) error {
		if weights == nil {
			gradient.NormalVec(dst, x)
		} else {
			forward(x)
			gradient.TMul(linmap.Column(dst), linmap.Column(g.image))
			s.addProduct(dst, s.short, weights, s.tall, g.image)
		}
		g.Add(dst)
		return g.Failure()
	}
	if _, err := g.lanczos.Top(ctx, normal, g.guess, tolerance); err != nil {
		return err
	}
	// One more product clears what the random start left in the empty columns.
	right := make([]float64, g.cols)
	if err := normal(right, g.guess); err != nil {
		return err
	}
	eigen.Normalize(right)
	forward(right)
	left, rate := slices.Clone(g.image), math.Sqrt(g.dot(g.image, g.image))
	t := &term{owner: g, tall: linmap.Column(left), short: linmap.Column(right), norm: g.Weight(rate)}
	if rate > 0 {
		kernel.Scale(left, -t.norm/rate)
	}
	g.place(v, t)
	return g.Failure()
}
