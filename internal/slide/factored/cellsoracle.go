package factored

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Oracle implements slide.Geometry. It iterates only as far as the gap calls for.
func (g *cellGeometry) Oracle(ctx context.Context, v, x *slide.Point, q slide.Request) (slide.Direction, error) {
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
		g.tolerance = min(1e-2, max(1e-10, share/20))
	}
	return d, g.Failure()
}

// vertex stores in v the atom that minimizes the product with a sparse matrix plus
// the stack's matrix with these weights, which may be nil.
func (g *cellGeometry) vertex(ctx context.Context, v *slide.Point, values, weights []float64, tolerance float64) error {
	if g.Ridge > 0 {
		return errRidgeOracle
	}
	p, s := g.Pattern, &g.stack
	forward := func(x []float64) {
		g.Passes++
		g.Threads.SparseMulVec(g.image, p, values, x)
		if weights != nil {
			s.addProduct(g.image, s.tall, weights, s.short, x)
		}
	}
	normal := g.normalOperator(values)
	if weights != nil {
		normal = func(dst, x []float64) error {
			forward(x)
			g.Passes++
			g.Threads.SparseTMulVec(dst, p, values, g.image)
			s.addProduct(dst, s.short, weights, s.tall, g.image)
			g.Add(dst)
			return g.Failure()
		}
	}
	if _, err := g.lanczos.Top(ctx, normal, g.guess, tolerance); err != nil {
		return err
	}
	// One more product clears what the random start left in the empty columns.
	right := make([]float64, p.Cols)
	if err := normal(right, g.guess); err != nil {
		return err
	}
	eigen.Normalize(right)
	forward(right)
	left, rate := slices.Clone(g.image), math.Sqrt(g.dot(g.image, g.image))
	t := &term{owner: g, tall: kernel.Packed(p.Rows, 1, left), short: kernel.Packed(p.Cols, 1, right), norm: g.Weight(rate)}
	kernel.Scale(left, -t.norm/max(rate, 1e-300))
	g.place(v, t)
	return g.Failure()
}

// normalOperator returns GᵀG, for the sparse G with these values.
func (g *cellGeometry) normalOperator(values []float64) eigen.Operator {
	return func(dst, x []float64) error {
		g.Passes++
		g.Threads.SparseNormalVec(dst, g.Pattern, values, x)
		g.Add(dst)
		return g.Failure()
	}
}
