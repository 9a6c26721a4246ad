package quadratic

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
	// Ridge is the part of Diagonal that no data gave.
	Ridge float64
}

// Accelerated solves a Problem roughly, by accelerated proximal steps that are
// scaled by the Hessian's diagonal, and by its leading direction where that stands
// out. It remembers what it has learnt of the spectrum.
type Accelerated struct {
	// Reduction is the factor by which the proximal step must shrink.
	Reduction   float64
	MaxProducts int
	// Products is the number that the last Solve took.
	Products int

	lipschitz float64 // of the Hessian less the spike, against the diagonal
	// spiked means that the Hessian seems to have one large eigenvalue, and broad
	// that it has turned out to have several.
	spiked, broad bool
}

// iterate is a point with the Hessian's product with its distance from u.
type iterate struct{ x, product []float64 }

func newIterate(u []float64) iterate { return iterate{slices.Clone(u), make([]float64, len(u))} }

// Solve returns a point x with a low objective, and ⟨x − u, H(x − u)⟩. It returns
// early once stop reports true.
func (a *Accelerated) Solve(p *Problem, h Hessian, stop func() bool) (x []float64, moved float64, err error) {
	m := newMetric(p, h.Diagonal)
	at, ahead, next := newIterate(p.U), newIterate(p.U), newIterate(p.U)
	work, most := make([]float64, len(p.U)), float64(len(p.U))
	a.lipschitz = max(1, a.lipschitz/2)
	first, steps, done := 0.0, 0.0, false
	for a.Products = 0; a.Products < a.MaxProducts && !done && !stop(); a.Products++ {
		if a.spiked && m.spike == nil {
			a.Products += m.findSpike(h)
			first, steps = 0, 0
		}
		kernel.Combine(work, 1, p.G, p.Beta, ahead.product)
		if err := m.step(next.x, ahead.x, work, a.lipschitz); err != nil {
			return nil, 0, err
		}
		kernel.Residual(work, next.x, p.U)
		h.Apply(next.product, work)

		var length, curvature, against float64
		for j, d := range m.diagonal {
			work[j] = next.x[j] - ahead.x[j]
			length += d * work[j] * work[j]
			curvature += work[j] * (next.product[j] - ahead.product[j])
			against -= d * work[j] * (next.x[j] - at.x[j])
		}
		along := m.along(work)
		if curvature -= along * along; curvature > a.lipschitz*length && length > 0 && a.lipschitz < most {
			a.raise(max(1.5*a.lipschitz, min(1.1*curvature/length, most)), m)
			continue
		}
		if a.lipschitz*against > along*(m.along(next.x)-m.along(at.x)) {
			steps = 0
		}
		momentum := steps / (steps + 3)
		kernel.Combine(ahead.x, 1+momentum, next.x, -momentum, at.x)
		kernel.Combine(ahead.product, 1+momentum, next.product, -momentum, at.product)
		at, next, steps = next, at, steps+1

		residual := a.lipschitz * (a.lipschitz*length + along*along)
		first = max(first, residual)
		done = !(residual > a.Reduction*a.Reduction*first)
	}
	kernel.Residual(work, at.x, p.U)
	return at.x, max(0, kernel.Dot(work, at.product)), nil
}

// raise answers a step that met more curvature than the metric allowed for.
func (a *Accelerated) raise(lipschitz float64, m *metric) {
	switch a.lipschitz = lipschitz; {
	case m.spike != nil && lipschitz > m.height/2:
		a.spiked, a.broad = false, true
	case m.spike == nil && lipschitz > spikeHeight && !a.broad && !m.isotropic:
		a.spiked, a.lipschitz = true, 1
	}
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
