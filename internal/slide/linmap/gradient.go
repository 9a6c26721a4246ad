package linmap

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// starts is the number of Lanczos runs behind a bound. A sparse product with a cache line
// of vectors costs about as much as with one.
const starts = 8

// Gradient is the matrix AᵀGB, for G = 𝒜*(g). Under the norm ‖Z‖* of the matrix AZBᵀ, its
// largest singular value is the steepest rate at which the loss can fall. Every lower
// bound of a factored problem comes from that rate.
type Gradient struct {
	G          Matrix
	Rows, Cols int
	Team       *team.Team
	// These multiply a block, in place, by AAᵀ, by B and by Bᵀ. Nil stands for the identity.
	ByLeftSquared, ByRight, ByRightTransposed func(block kernel.Dense)

	block, image kernel.Dense
}

// NewGradient returns 𝒜*(g), with the identity for A and B.
func NewGradient(t *team.Team, m Map, w Work, g []float64) *Gradient {
	rows, cols, _ := m.Shape()
	return &Gradient{G: m.Adjoint(w, g), Rows: rows, Cols: cols, Team: t}
}

// Bound returns a proven upper bound on the largest singular value. It iterates until the
// bound is at most what allowed returns for its estimate from below.
func (g *Gradient) Bound(ctx context.Context, lanczos *eigen.Lanczos, allowed func(rate float64) float64) (float64, error) {
	square, err := lanczos.BlockBound(ctx, g.Normal, g.Cols, starts, func(theta float64) float64 {
		limit := allowed(math.Sqrt(max(theta, 0)))
		return limit*limit - theta
	})
	return math.Sqrt(max(square, 0)), err
}

// Check is Bound for a slide that has seen the expected rate among its own directions, and can
// afford a bound that is higher by the room. If the truth is so far above that the slide must
// lack a direction, Check also returns rows that lean towards it. They are otherwise empty.
func (g *Gradient) Check(ctx context.Context, lanczos *eigen.Lanczos, expected, room float64) (bound float64, missed kernel.Dense, err error) {
	found := 0.0
	bound, err = g.Bound(ctx, lanczos, func(rate float64) float64 {
		found = rate
		// Past the room, more iterations cannot save the proof, so a rough bound will do.
		return max(expected+room, rate+room/4, rate+(rate-expected)/2)
	})
	if err == nil && found > expected+room/2 {
		missed = lanczos.Leaders()
	}
	return bound, missed, err
}

// Normal is the eigen.BlockOperator BᵀGᵀAAᵀGB, over all workers. Its arguments may be the same.
func (g *Gradient) Normal(dst, x kernel.Dense) error {
	g.block = g.block.Resized(g.Cols, x.Rows)
	g.image = g.image.Resized(g.Rows, x.Rows)
	g.block.TransposeFrom(x)
	transform(g.ByRight, g.block)
	g.G.Mul(g.image, 1, g.block, 0)
	transform(g.ByLeftSquared, g.image)
	g.G.TMul(g.block, g.image)
	g.Team.AddMatrix(g.block)
	transform(g.ByRightTransposed, g.block)
	dst.TransposeFrom(g.block)
	return g.Team.Failure()
}

func transform(multiply func(block kernel.Dense), block kernel.Dense) {
	if multiply != nil {
		multiply(block)
	}
}
