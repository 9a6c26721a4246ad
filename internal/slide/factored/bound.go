package factored

import (
	"cmp"
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// Support implements slide.Geometry.
func (g *geometry) Support(ctx context.Context, values []float64, slack float64) (slide.Support, error) {
	g.OracleCalls++
	if g.Radius == 0 {
		return slide.Support{}, nil
	}
	if g.Ridge > 0 {
		return g.ridgeSupport(ctx, values, slack)
	}
	var rate float64
	var err error
	if g.denseRows != nil {
		rate, err = g.exactBound(values)
	} else {
		rate, err = g.iteratedBound(ctx, values, slack/g.sensitivity(values))
	}
	g.hint = 0
	return g.SupportAt(rate), cmp.Or(g.Failure(), err)
}

// sensitivity returns the rate at which the lower bound falls as the top singular value
// of this gradient grows. Under a penalty the radius is far too large for that.
func (g *geometry) sensitivity(values []float64) float64 {
	if g.Penalty == 0 || g.norm == 0 {
		return g.Radius
	}
	return min(g.Radius, g.norm+g.dot(values, values)/2/g.Penalty)
}

// exactBound returns the top singular value of the gradient G with these values, from GᵀG.
func (g *geometry) exactBound(values []float64) (float64, error) {
	const roundingPerColumn = 0x1p-50 // of the eigenvalue
	normal := g.denseRows.gram(kernel.Dense{}, func(block kernel.Dense, lo, _ int) {
		block.Zero()
		g.denseRows.scatter(block, lo, 1, values)
	})
	g.AddMatrix(normal)
	square, err := g.solver.Largest(normal)
	return math.Sqrt(max(0, square*(1+roundingPerColumn*float64(g.cols)))), err
}

// iteratedBound returns an upper bound on that value, about room above the hint, or above
// the truth. What it finds above the hint is something that the slide has missed, so it
// passes that on.
func (g *geometry) iteratedBound(ctx context.Context, values []float64, room float64) (float64, error) {
	gradient := linmap.NewGradient(g.Team, g.Map, g.work(), values)
	if g.hint == 0 {
		return gradient.Bound(ctx, &g.lanczos, func(rate float64) float64 { return max(rate, g.Penalty) + room })
	}
	expected := max(g.hint, g.Penalty)
	if fineRoom*expected < room && room < roughRoom*expected {
		bound, err := g.deflatedBound(ctx, values, expected+room)
		if err != nil || bound <= expected+room {
			return bound, err
		}
	}
	bound, missed, err := gradient.Check(ctx, &g.lanczos, expected, room)
	if missed.Rows > 0 {
		// One more product clears what the random starts left in the empty columns.
		g.missed = missed
		err = gradient.Normal(missed, missed)
	}
	return bound, err
}
