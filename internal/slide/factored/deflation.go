package factored

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// Near the optimum, as many singular values of the gradient G as the rank crowd at the top.
// Lanczos then needs about 1/√ε products for a bound within a share ε. But the slide's basis Q
// holds all of those directions. With N = GᵀG and P = I − QQᵀ, take
//
//	A = QᵀNQ,  B = PNQ,  c ≥ λmax(PNP),  μ = λmax(A) ≤ λmax(N).
//
// If μ > c, the Schur complement shows that λmax(N) ≤ λmax(A + BᵀB/(μ − c)). Only c needs
// Lanczos, and a rough one will do, since the basis reaches below the crowd.
const (
	// Above roughRoom, as a share of the rate, Lanczos alone is as fast. Below fineRoom the
	// basis is not orthonormal enough.
	roughRoom, fineRoom = 1e-3, 1e-9
	// deflationRounding covers that, as a share of the eigenvalue.
	deflationRounding = 1e-10
	// remainderShare is how far c may be from its estimate towards μ.
	remainderShare = 0.3
)

// deflatedBound returns an upper bound on the top singular value of the gradient, or +Inf
// if the basis does not allow one that is at most the limit.
func (g *geometry) deflatedBound(ctx context.Context, values []float64, limit float64) (float64, error) {
	within, coupling := g.normalOnBasis(values, limit)
	square, err := g.solver.Largest(within)
	if err != nil || !(square < 1) {
		return math.Inf(1), err
	}
	top := limit * math.Sqrt(max(square, 0))

	remainder := linmap.NewGradient(g.Team, g.Map, g.work(), values)
	remainder.ByRight = func(block kernel.Dense) { g.projectOut(block, g.basis) }
	remainder.ByRightTransposed = remainder.ByRight
	below, err := remainder.Bound(ctx, &g.lanczos, func(rate float64) float64 {
		if rate > (1-roughRoom)*top {
			return math.Inf(1) // the basis lacks a direction, so any bound will do
		}
		return rate + remainderShare*(top-rate)
	})
	if err != nil || below >= top {
		return math.Inf(1), err
	}
	separation := (top - below) / limit * (top + below) / limit // μ − c
	for i := range within.Rows {
		kernel.Axpy(within.Row(i), 1/separation, coupling.Row(i))
	}
	square, err = g.solver.Largest(within)
	return limit * math.Sqrt(square+deflationRounding), err
}

// normalOnBasis returns A and BᵀB for G/unit. In the data's own units the second could overflow.
func (g *geometry) normalOnBasis(values []float64, unit float64) (within, coupling kernel.Dense) {
	k, gradient := g.basis.Cols, g.adjoint(values)
	store := g.spare(g.rows+g.cols, k)
	image, product := store.SliceRows(0, g.rows), store.SliceRows(g.rows, store.Rows)
	gradient.Mul(image, 1/unit/unit, g.basis, 0)
	gradient.TMul(product, image)
	g.AddMatrix(product)
	within = g.projectOut(product, g.basis)
	coupling = kernel.NewDense(k, k)
	g.Threads.Gram(coupling, product)
	g.Spare = append(g.Spare, store)
	return within, coupling
}

// projectOut removes from x its part in the span of orthonormal columns, and returns the
// coefficients of that part.
func (g *geometry) projectOut(x, columns kernel.Dense) kernel.Dense {
	coefficients := kernel.NewDense(columns.Cols, x.Cols)
	g.Threads.TMul(coefficients, 1, columns, x, 0)
	g.Threads.Mul(x, -1, columns, coefficients, 1)
	return coefficients
}
