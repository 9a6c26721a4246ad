package risk

import (
	"math"

	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

// How far accelerated steps shrink, and the most products that they may take.
const (
	// While the working set or the curvature still changes, the model is not worth more.
	roughReduction, settledReduction, maxPasses = 0.1, 0.01, 300
	// A product with the stored matrix costs far less than a gradient.
	storedReduction, maxStoredProducts = 1e-3, 20000
)

// solve minimizes the quadratic model, exactly if it can.
func (n *newton) solve(p *quadratic.Problem, stop func() bool) (x []float64, moved float64, err error) {
	h, a := &n.hessian, &n.accelerated
	switch {
	case h.form == byColumns:
		x, moved = n.descend(p, stop)
		return x, moved, nil
	case h.form == stored:
		x, moved = n.active.Solve(p, h.matrix, stop)
		if x == nil {
			x, moved = n.ball.Solve(p, h.matrix)
		}
		if x != nil {
			return x, moved, nil
		}
		a.Reduction, a.MaxProducts = storedReduction, maxStoredProducts
	case n.settled:
		a.Reduction, a.MaxProducts = settledReduction, maxPasses
	default:
		a.Reduction, a.MaxProducts = roughReduction, maxPasses
	}
	return n.iterate(p, stop)
}

// iterate takes accelerated steps. A ridge regression with few rows has an exact solver, which
// takes a product for each row. It follows if as many steps have not been enough.
func (n *newton) iterate(p *quadratic.Problem, stop func() bool) (x []float64, moved float64, err error) {
	// The exact solver's basis is dense, and would cost more than products with sparser rows.
	const leastDensity = 0.25
	h, a := &n.hessian, &n.accelerated
	rank := int(math.Ceil(n.Count)) * n.Outputs
	isDense := h.Density >= leastDensity*float64(len(h.Features))
	if !isDense || !p.SuitsKrylov(rank) {
		return n.accelerate(p, stop)
	}
	mostProducts := a.MaxProducts
	a.MaxProducts = min(mostProducts, rank)
	x, moved, err = n.accelerate(p, stop)
	if err != nil || a.Products < a.MaxProducts {
		return x, moved, err
	}
	x, moved = n.krylov.Solve(p, h.apply, rank, stop)
	if x != nil {
		return x, moved, nil
	}
	a.MaxProducts = mostProducts
	return n.accelerate(p, stop)
}

func (n *newton) accelerate(p *quadratic.Problem, stop func() bool) (x []float64, moved float64, err error) {
	h, a := &n.hessian, &n.accelerated
	x, moved, err = a.Solve(p, quadratic.Hessian{Apply: h.apply, Diagonal: h.diagonal, Ridge: n.Ridge.Uniform}, stop)
	if h.form == byRows {
		n.products = max(2*leastProducts, float64(a.Products))
	}
	return x, moved, err
}
