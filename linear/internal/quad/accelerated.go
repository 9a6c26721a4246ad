package quad

import (
	"cmp"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Hessian is a positive semidefinite matrix known by its products.
type Hessian struct {
	// Apply stores the product with v in dst.
	Apply    func(dst, v []float64)
	Diagonal []float64
}

// Accelerated solves a Problem roughly, by accelerated proximal steps that are
// scaled by the Hessian's diagonal. It remembers its step length.
type Accelerated struct {
	// Reduction is the factor by which the proximal step must shrink.
	Reduction   float64
	MaxProducts int
	// Products is the number that the last Solve took.
	Products int

	lipschitz float64 // of the Hessian, against its diagonal
}

// iterate is a point with the Hessian's product with its distance from u.
type iterate struct{ x, product []float64 }

func newIterate(u []float64) iterate { return iterate{slices.Clone(u), make([]float64, len(u))} }

// Solve returns a point x with a low objective, and ⟨x − u, H(x − u)⟩. It returns
// early once stop reports true.
func (a *Accelerated) Solve(p *Problem, h Hessian, stop func() bool) (x []float64, moved float64, err error) {
	diagonal := p.preconditioner(h.Diagonal)
	at, ahead, next := newIterate(p.U), newIterate(p.U), newIterate(p.U)
	work, weights := make([]float64, len(p.U)), make([]float64, len(p.U))
	a.lipschitz = max(1, a.lipschitz/2)
	first, steps, done := 0.0, 0.0, false
	for a.Products = 0; a.Products < a.MaxProducts && !done && !stop(); a.Products++ {
		for j, d := range diagonal {
			weights[j] = p.Beta * a.lipschitz * d
			work[j] = ahead.x[j] - (p.G[j]+p.Beta*ahead.product[j])/weights[j]
		}
		if err := p.prox(next.x, work, weights); err != nil {
			return nil, 0, err
		}
		kernel.Residual(work, next.x, p.U)
		h.Apply(next.product, work)

		var length, curvature, against float64
		for j, d := range diagonal {
			step := next.x[j] - ahead.x[j]
			length += d * step * step
			curvature += step * (next.product[j] - ahead.product[j])
			against -= d * step * (next.x[j] - at.x[j])
		}
		if curvature > a.lipschitz*length && length > 0 && a.lipschitz < float64(len(diagonal)) {
			a.lipschitz = max(1.5*a.lipschitz, min(1.1*curvature/length, float64(len(diagonal))))
			continue
		}
		if against > 0 {
			steps = 0
		}
		momentum := steps / (steps + 3)
		kernel.Combine(ahead.x, 1+momentum, next.x, -momentum, at.x)
		kernel.Combine(ahead.product, 1+momentum, next.product, -momentum, at.product)
		at, next, steps = next, at, steps+1

		residual := a.lipschitz * a.lipschitz * length
		first = max(first, residual)
		done = !(residual > a.Reduction*a.Reduction*first)
	}
	kernel.Residual(work, at.x, p.U)
	return at.x, max(0, kernel.Dot(work, at.product)), nil
}

// preconditioner returns the positive diagonal that the set's prox can use.
func (p *Problem) preconditioner(diagonal []float64) []float64 {
	diagonal = positive(diagonal)
	if _, ok := p.Set.(Isotropic); ok {
		shared := diagonal[:p.coefficients()]
		largest := slices.Max(shared)
		for j := range shared {
			shared[j] = largest
		}
	}
	return diagonal
}

// positive returns a copy of a Hessian's diagonal, in which the entries of unused
// coordinates are as small as any other.
func positive(diagonal []float64) []float64 {
	least := 0.0
	for _, d := range diagonal {
		if d > 0 && (least == 0 || d < least) {
			least = d
		}
	}
	raised := make([]float64, len(diagonal))
	for j, d := range diagonal {
		raised[j] = max(d, cmp.Or(least, 1))
	}
	return raised
}

func (p *Problem) prox(x, v, w []float64) error {
	n := p.coefficients()
	for k, lo := range p.Lower {
		x[n+k] = min(max(v[n+k], lo), p.Upper[k])
	}
	return p.Set.Prox(x[:n], v[:n], w[:n])
}
