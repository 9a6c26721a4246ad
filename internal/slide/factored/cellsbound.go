package factored

import (
	"cmp"
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// starts is the number of Lanczos runs behind a bound. A sparse product with a
// cache line of vectors costs about as much as with one.
const starts = 8

// Support implements slide.Geometry.
func (g *cellGeometry) Support(ctx context.Context, values []float64, slack float64) (slide.Support, error) {
	g.OracleCalls++
	if g.Radius == 0 {
		return slide.Support{}, nil
	}
	if g.Ridge > 0 {
		return g.ridgeSupport(ctx, values, slack)
	}
	bound := g.iteratedBound
	if g.crowded() {
		bound = g.exactBound
	}
	square, err := bound(ctx, values, slack/g.sensitivity(values))
	g.hint = 0
	return g.SupportAt(math.Sqrt(max(0, square))), cmp.Or(g.Failure(), err)
}

// sensitivity returns the rate at which the lower bound falls as the top singular value
// of this gradient grows. Under a penalty the radius is far too large for that.
func (g *cellGeometry) sensitivity(values []float64) float64 {
	if g.Penalty == 0 || g.norm == 0 {
		return g.Radius
	}
	return min(g.Radius, g.norm+g.dot(values, values)/2/g.Penalty)
}

// exactBound returns the top eigenvalue of GᵀG, for the sparse G with these values.
func (g *cellGeometry) exactBound(_ context.Context, values []float64, _ float64) (float64, error) {
	n := g.Pattern.Cols
	normal := g.gramOfRows(kernel.Dense{}, func(block kernel.Dense, lo, hi int) {
		block.Zero()
		scatter(block, g.Pattern.SliceRows(lo, hi), 1, values)
	})
	g.totalMatrix(normal)
	square, err := g.topEigenvalue(normal)
	return square * (1 + 0x1p-50*float64(n)), err
}

func (g *cellGeometry) topEigenvalue(a kernel.Dense) (float64, error) {
	values := make([]float64, a.Rows)
	_, err := g.solver.Leading(values, kernel.NewDense(a.Rows, a.Rows), a, func([]float64) int { return 0 })
	return values[0], err
}

// iteratedBound returns an upper bound on that eigenvalue, whose root is about slack
// above the hint, or above the truth. What it finds above the hint is something
// that the slide has missed, so it passes that on.
func (g *cellGeometry) iteratedBound(ctx context.Context, values []float64, slack float64) (float64, error) {
	p := g.Pattern
	columns, image := kernel.NewDense(p.Cols, starts), g.spare(p.Rows, starts)
	defer func() { g.Spare = append(g.Spare, image) }()
	normal := func(dst, x kernel.Dense) error {
		columns.TransposeFrom(x)
		g.Passes++
		g.Threads.SparseMul(image, 1, p, values, columns, 0)
		g.Passes++
		g.Threads.SparseTMul(columns, 1, p, values, image, 0)
		g.totalMatrix(columns)
		dst.TransposeFrom(columns)
		return g.Failure()
	}
	missed := false
	square, err := g.lanczos.BlockBound(ctx, normal, p.Cols, starts, func(theta float64) float64 {
		rate := math.Sqrt(max(theta, 0))
		allowed := max(rate, g.Penalty) + slack
		if g.hint > 0 {
			missed = rate > g.hint+slack/2
			allowed = max(max(g.hint, g.Penalty)+slack, rate+slack/4, rate+(rate-g.hint)/2)
		}
		return allowed*allowed - theta
	})
	if err == nil && missed {
		// One more product clears what the random starts left in the empty columns.
		g.missed = g.lanczos.Leaders()
		err = normal(g.missed, g.missed)
	}
	return square, err
}
