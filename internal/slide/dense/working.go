package dense

import (
	"context"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

// A slide adds leastCandidates vertices to its working set, and one more for every
// atomsPerCandidate that it has. More would save steps, but most would be dropped again.
const leastCandidates, atomsPerCandidate = 32, 4

// workingSetSlider slides on an axial set in the metric FᵀF, where F is too wide for that
// matrix to be formed. It minimizes φ exactly over the atoms of u and the vertices that are
// best for the gradient, and so reads only their columns of F. That is simplicial
// decomposition (von Hohenbalken, 1977), with many new vertices at a time.
type workingSetSlider struct {
	*Geometry
	factor *slide.Factor

	atoms  slide.Mixture
	images map[slide.Atom][]float64 // F·a, for the atoms of the last slide
	rows   kernel.Dense             // the images, in the order of atoms
	gram   kernel.Dense
	solver quadratic.ActiveSet
}

// Name implements slide.Slider.
func (*workingSetSlider) Name() string { return "atoms" }

func (s *workingSetSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	s.atoms = atomsOf(q.U)
	if err := s.addCandidates(ctx, dst, q); err != nil {
		return slide.Move{}, err
	}
	s.buildGram()

	// In the atoms' weights, φ is a quadratic on the simplex.
	p := quadratic.Problem{Beta: q.Beta, Set: quadratic.Absolute{Radius: 1, Simplex: true}}
	for _, part := range s.atoms {
		p.G = append(p.G, score(part.Atom, q.G))
		p.U = append(p.U, part.Weight)
	}
	weights, moved := s.solver.Solve(&p, s.gram, func() bool { return ctx.Err() != nil })
	for i, weight := range weights {
		s.atoms[i].Weight = weight
	}
	dst.Mix = s.atoms.Plus(1, nil, 0)
	dst.Rebuild()
	return slide.Move{Squared: moved}, ctx.Err()
}

// addCandidates asks the oracle for the vertices that descend from u, the best first. It
// uses vertex as scratch.
func (s *workingSetSlider) addCandidates(ctx context.Context, vertex *slide.Point, q slide.Request) error {
	costs := s.h
	copy(costs, q.G)
	level := kernel.Dot(q.G, q.U.X) + q.U.Penalty
	// The atoms of u tie at the level, but for rounding that could hide the other vertices.
	for _, part := range s.atoms {
		setScore(costs, part.Atom, level)
	}
	for range leastCandidates + len(s.atoms)/atomsPerCandidate {
		if err := s.vertex(ctx, vertex, costs); err != nil {
			return err
		}
		atom := vertex.Mix[0].Atom
		if !(score(atom, costs) < level) || s.atoms.Has(atom) {
			return nil
		}
		s.atoms = append(s.atoms, slide.Part{Atom: atom})
		setScore(costs, atom, level)
	}
	return nil
}

// setScore changes the cost of an axial vertex's coordinate, so that it scores the level.
// It leaves any other atom alone.
func setScore(costs []float64, a slide.Atom, level float64) {
	if i, value, axial := a.(*vertex).axis(); axial {
		costs[i] = (level - a.Penalty()) / value
	}
}

// buildGram sets the inner products of the atoms in the metric. It adds one number to them
// all, which changes nothing on the simplex but keeps the matrix definite if an atom is 0.
func (s *workingSetSlider) buildGram() {
	count := len(s.atoms)
	images := make(map[slide.Atom][]float64, count)
	s.rows = s.rows.Resized(count, s.factor.Rows)
	for i, part := range s.atoms {
		image := s.images[part.Atom]
		if image == nil {
			image = make([]float64, s.factor.Rows)
			clear(s.v)
			part.Atom.AddTo(s.v, 1)
			s.factor.Apply(image, s.v)
		}
		images[part.Atom] = image
		copy(s.rows.Row(i), image)
	}
	s.images = images
	s.gram = s.gram.Resized(count, count)
	s.env.Threads.MulT(s.gram, 1, s.rows, s.rows, 0)

	lift := liftFor(quadratic.Diagonal(s.gram))
	for i := range count {
		row := s.gram.Row(i)
		for j := range row {
			row[j] += lift
		}
	}
}
