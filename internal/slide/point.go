package slide

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Point is a point of the feasible set.
type Point struct {
	// X holds the coordinates that the objective reads. For a matrix known by
	// its factors these are the observed cells alone.
	X []float64
	// Mix combines atoms into the point. It is nil if they are not kept.
	Mix Mixture
	// Penalty is h at the point, or an upper bound on it.
	Penalty float64
	// Store is memory that a slide took from Env.Spare for the point's one atom.
	// It goes back when the point is dropped, so no other point may keep that
	// atom. This spares the collector a tall matrix at every step.
	Store kernel.Dense
}

// Atom is an immutable point of the set that keeps its structure.
type Atom interface {
	// Dot returns the inner product of g with the atom's coordinates.
	Dot(g []float64) float64
	// AddTo adds weight times the atom's coordinates to x.
	AddTo(x []float64, weight float64)
	// Penalty returns h at the atom.
	Penalty() float64
}

// Part is an atom with its weight.
type Part struct {
	Atom   Atom
	Weight float64
}

// Mixture is a convex combination of distinct atoms. It is never changed in
// place, so points may share one.
type Mixture []Part

// Single returns the mixture of one atom.
func Single(a Atom) Mixture { return Mixture{{a, 1}} }

// Blend stores (1 − γ)a + γb in dst, which may be either of them.
func Blend(t kernel.Threads, dst, a, b *Point, gamma float64) {
	t.Combine(dst.X, 1-gamma, a.X, gamma, b.X)
	dst.Penalty = (1-gamma)*a.Penalty + gamma*b.Penalty
	dst.Mix = a.Mix.blend(b.Mix, gamma)
}

// CopyFrom makes p the same point as src.
func (p *Point) CopyFrom(src *Point) {
	copy(p.X, src.X)
	p.Mix, p.Penalty = src.Mix, src.Penalty
}

func (m Mixture) blend(other Mixture, gamma float64) Mixture {
	switch {
	case gamma == 0:
		return m
	case gamma == 1:
		return other
	case m == nil || other == nil:
		return nil
	}
	return m.Plus(1-gamma, other, gamma)
}

// Plus returns a·m + b·other, without the atoms whose weight comes to 0.
func (m Mixture) Plus(a float64, other Mixture, b float64) Mixture {
	sum := make(Mixture, len(m), len(m)+len(other))
	for i, part := range m {
		sum[i] = Part{part.Atom, a * part.Weight}
	}
	find := m.finder(len(other))
	for _, part := range other {
		if i := find(part.Atom); i >= 0 {
			sum[i].Weight += b * part.Weight
		} else {
			sum = append(sum, Part{part.Atom, b * part.Weight})
		}
	}
	return slices.DeleteFunc(sum, func(p Part) bool { return p.Weight == 0 })
}

// Has reports whether a is one of the mixture's atoms.
func (m Mixture) Has(a Atom) bool { return m.finder(1)(a) >= 0 }

// finder returns a function that gives an atom's index in m, or -1, and suits
// the given number of searches.
func (m Mixture) finder(searches int) func(Atom) int {
	if searches <= 8 {
		return func(a Atom) int { return slices.IndexFunc(m, func(p Part) bool { return p.Atom == a }) }
	}
	position := make(map[Atom]int, len(m))
	for i, part := range m {
		position[part.Atom] = i + 1
	}
	return func(a Atom) int { return position[a] - 1 }
}

// Rebuild sets p's coordinates and penalty from its mixture.
func (p *Point) Rebuild() {
	clear(p.X)
	p.Penalty = 0
	for _, part := range p.Mix {
		part.Atom.AddTo(p.X, part.Weight)
		p.Penalty += part.Weight * part.Atom.Penalty()
	}
}
