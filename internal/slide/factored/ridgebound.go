package factored

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// Under the penalty λ‖X‖* + (c/2)‖X‖², the least value of ⟨G, X⟩ plus the penalty is
//
//	−Σₖ max(σₖ(G) − λ, 0)²/(2c) = −min {‖G − Y‖² : σ₁(Y) ≤ λ}/(2c).
//
// So every Y with σ₁(Y) ≤ λ gives a lower bound. The best one is G with its singular
// values cut down to λ. ridgeSupport cuts those that the slide's basis shows, lets
// Lanczos bound the σ₁ of the result, and scales that down to λ.

var errRidgeOracle = errors.New("a penalty on all the entries has no oracle of rank one; use the default method")

// The shares of the slack that ridgeSupport spends on cutting deeper than λ, and on
// ending Lanczos early.
const marginShare, lanczosShare = 0.4, 0.5

// ridgeSupport is Support under a ridge.
func (g *geometry) ridgeSupport(ctx context.Context, values []float64, slack float64) (slide.Support, error) {
	total := g.dot(values, values)
	if g.basis.Cols == 0 {
		return slide.Support{Value: -total / (2 * g.Ridge)}, g.Failure() // from Y = 0
	}
	budget := 2 * g.Ridge * slack
	c, err := g.cutSpectrum(values, marginShare*budget)
	if err != nil {
		return slide.Support{}, err
	}
	c.left = max(0, total-c.removed-2*c.cross)

	remainder := linmap.NewGradient(g.Team, g.Map, g.work(), values)
	remainder.ByRight = c.multiplier(g.Threads)
	remainder.ByRightTransposed = remainder.ByRight
	bound, err := remainder.Bound(ctx, &g.lanczos, func(rate float64) float64 {
		// A rate above λ shows a direction that the basis lacks. More steps here would
		// not mend that.
		rate = max(rate, g.Penalty)
		return rate + max(g.Penalty*c.affordable(lanczosShare*budget), (rate-g.Penalty)/2)
	})
	shrinkage := 1 - g.Penalty/max(g.Penalty, bound)
	return slide.Support{Value: -c.squaredDistance(shrinkage) / (2 * g.Ridge)}, cmp.Or(g.Failure(), err)
}

// spectrumCut is Y = G·(I − Rᵀ·diag(shares)·R), for a matrix R with orthonormal rows.
type spectrumCut struct {
	directions kernel.Dense // R
	shares     []float64
	// These are ‖G − Y‖², ⟨G − Y, Y⟩ and ‖Y‖².
	removed, cross, left float64
}

// squaredDistance returns ‖G − (1 − shrinkage)·Y‖².
func (c *spectrumCut) squaredDistance(shrinkage float64) float64 {
	return c.removed + shrinkage*(2*c.cross+shrinkage*c.left)
}

// affordable returns the shrinkage that adds the budget to squaredDistance.
func (c *spectrumCut) affordable(budget float64) float64 {
	if budget <= 0 {
		return 0
	}
	return min(1, budget/(c.cross+math.Sqrt(c.cross*c.cross+budget*c.left)))
}

// cutSpectrum cuts the singular values that G has on the basis. Each is cut a little
// below λ, since the true one is a little higher. The margins add equal parts of the
// budget to ‖G − Y‖². That makes them widest near λ, where the basis is least exact.
func (g *geometry) cutSpectrum(values []float64, budget float64) (*spectrumCut, error) {
	k := g.basis.Cols
	image, gram, vectors := g.spare(g.rows, k), kernel.NewDense(k, k), kernel.NewDense(k, k)
	g.adjoint(values).Mul(image, 1, g.basis, 0)
	g.Threads.Gram(gram, image)
	g.Spare = append(g.Spare, image)
	g.AddMatrix(gram)
	squares := make([]float64, k)
	if err := g.solver.Symmetric(squares, vectors, gram); err != nil {
		return nil, cmp.Or(g.Failure(), err)
	}
	c := &spectrumCut{directions: kernel.NewDense(k, g.cols), shares: make([]float64, k)}
	g.Threads.MulT(c.directions, 1, vectors, g.basis, 0)
	for j, square := range squares {
		value := math.Sqrt(max(square, 0))
		excess := max(0, value-g.Penalty)
		margin := math.Sqrt(excess*excess+budget/float64(k)) - excess
		if cut := min(value, value-g.Penalty+margin); cut > 0 {
			c.shares[j] = cut / value
			c.removed += cut * cut
			c.cross += cut * (value - cut)
		}
	}
	return c, nil
}

// multiplier returns a function that multiplies a block by I − Rᵀ·diag(shares)·R.
func (c *spectrumCut) multiplier(t kernel.Threads) func(block kernel.Dense) {
	var loads kernel.Dense
	return func(block kernel.Dense) {
		loads = loads.Resized(len(c.shares), block.Cols)
		t.Mul(loads, 1, c.directions, block, 0)
		for j, share := range c.shares {
			kernel.Scale(loads.Row(j), share)
		}
		t.TMul(block, -1, c.directions, loads, 1)
	}
}

// ridgeForecast takes the singular values of GᵀU, given its Gram matrix, for those of G.
func (g *geometry) ridgeForecast(gram kernel.Dense) slide.Support {
	squares := make([]float64, gram.Rows)
	if _, err := g.solver.Leading(squares, kernel.NewDense(gram.Rows, gram.Rows), gram, func([]float64) int { return 0 }); err != nil {
		return slide.Support{Value: math.Inf(-1)}
	}
	removed := 0.0
	for _, square := range squares {
		excess := max(0, math.Sqrt(max(square, 0))-g.Penalty)
		removed += excess * excess
	}
	return slide.Support{Value: -removed / (2 * g.Ridge)}
}
