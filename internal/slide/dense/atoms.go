package dense

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

const (
	// maxAtoms bounds an active set, whose Gram matrix grows with its square.
	maxAtoms = 2048
	// maxRetired is the number of dropped atoms tried before the oracle is.
	maxRetired = 32
	// leastPivot is the share of its diagonal entry that the squared pivot of a dependent
	// atom keeps. It is just above rounding.
	leastPivot = 1e-13
)

// atomSlider is Wolfe's nearest-point method in any metric. It keeps its active
// atoms from slide to slide, solves exactly on their Gram matrix, and calls the
// oracle only when neither they nor the lately dropped ones can make progress.
type atomSlider struct {
	*Geometry
	metric    *slide.Metric
	lipschitz float64 // the L for which the Gram matrix was built

	active  slide.Mixture
	retired []slide.Atom
	// gram factors ⟨aᵢ − origin, M(aⱼ − origin)⟩ + lift, which is positive
	// definite when the atoms are affinely independent.
	gram   quadratic.Cholesky
	origin []float64
	lift   float64

	runGap float64 // the gap of the whole run when it last fell
	stuck  int     // the slides since then

	gradient     []float64 // of φ's smooth part, at the active point
	vertexAt     slide.Point
	scores       []float64 // ⟨gradient, aᵢ⟩ + h(aᵢ)
	ones, change []float64
}

func newAtomSlider(d *Geometry, m *slide.Metric) *atomSlider {
	vector := func() []float64 { return make([]float64, len(d.h)) }
	return &atomSlider{Geometry: d, metric: m, runGap: math.Inf(1), origin: vector(), gradient: vector(), vertexAt: slide.Point{X: vector()}}
}

// Name implements slide.Slider.
func (*atomSlider) Name() string { return "atoms" }

func (s *atomSlider) Slide(ctx context.Context, x *slide.Point, q slide.Request) (slide.Move, error) {
	d, err := s.Oracle(ctx, &s.vertexAt, q.U, slide.Request{G: q.G})
	if err != nil {
		return slide.Move{}, err
	}
	if err := s.prepare(ctx, q, s.vertexAt.Mix[0].Atom); err != nil {
		return slide.Move{}, err
	}
	target := s.target(q, d.Gap)
	s.score(x, q)
	lastGap, lowest := d.Gap, math.Inf(1)
	for idle := 0; ; {
		if err := ctx.Err(); err != nil {
			return slide.Move{}, err
		}
		s.reweigh(q.Beta)
		level, moved, phi := s.score(x, q)
		if idle++; phi < lowest {
			lowest, idle = phi, 0
		}
		atom := s.revive(level - max(target, lastGap/2))
		if atom == nil {
			if err := s.vertex(ctx, &s.vertexAt, s.gradient); err != nil {
				return slide.Move{}, err
			}
			atom = s.vertexAt.Mix[0].Atom
			lastGap = level - atom.Dot(s.gradient) - atom.Penalty()
		}
		if lastGap <= target || idle > 2 {
			x.Mix = s.active.Plus(1, nil, 0)
			return slide.Move{Squared: moved}, nil
		}
		if len(s.active) >= maxAtoms {
			s.active = MergeLightest(s.active, len(x.X))
			if err := s.factor(ctx); err != nil {
				return slide.Move{}, err
			}
			s.score(x, q)
		}
		if !s.active.Has(atom) {
			s.active = append(s.active, slide.Part{Atom: atom})
			s.scores = append(s.scores, atom.Dot(s.gradient)+atom.Penalty())
			s.pushGram()
		}
	}
}

// target returns the gap at which to end a slide that starts with the given one.
func (s *atomSlider) target(q slide.Request, first float64) float64 {
	switch {
	case q.Eta > 0:
		return q.Eta
	case s.metric != nil && s.metric.Newton != nil:
		return secantReduction * first
	case s.metric != nil && s.metric.Hessian != nil:
		return newtonReduction * first
	case !(q.Gap > 0):
		return 0.1 * first
	}
	// The errors of rough slides can hold the run in a cycle.
	if s.stuck++; q.Gap < 0.99*s.runGap {
		s.stuck, s.runGap = 0, q.Gap
	}
	return 0.1 * min(first, q.Gap/float64(1+s.stuck/8))
}

// prepare builds the Gram matrix, on the first slide and when the metric has
// drifted with L.
func (s *atomSlider) prepare(ctx context.Context, q slide.Request, first slide.Atom) error {
	drifted := s.metric != nil && s.metric.LowRank.Rows > 0 && (q.L > 2*s.lipschitz || q.L < s.lipschitz/2)
	if s.active != nil && !drifted {
		return nil
	}
	s.lipschitz = q.L
	if s.active == nil {
		if s.active = slices.Clone(q.U.Mix); s.active == nil || len(s.active) > maxAtoms {
			s.active = slide.Single(newVertex(q.U.X, q.U.Penalty))
		}
	}
	if !s.body.Axial {
		copy(s.origin, q.U.X)
	}
	// Rounding is least when the lift is like the smaller diagonal entries.
	s.lift = math.Inf(1)
	largest := 0.0
	for _, part := range append(slide.Single(first), s.active...) {
		size := s.image(part.Atom)
		if largest = max(largest, size); size > 1e-12*largest {
			s.lift = min(s.lift, size)
		}
	}
	if largest == 0 {
		s.lift = 1
	}
	return s.factor(ctx)
}

// factor builds the Gram matrix anew, and thins the atoms to independent ones.
func (s *atomSlider) factor(ctx context.Context) error {
	waiting := s.active
	s.active = nil
	s.gram.Reset()
	for _, part := range waiting {
		if err := ctx.Err(); err != nil {
			s.active = nil
			return err
		}
		if s.active = append(s.active, part); !s.pushGram() && len(s.active) > 1 {
			s.eliminate()
		}
	}
	normalize(s.active)
	return nil
}

// eliminate moves weight from the last atom to those that combine into it, until
// some weight reaches 0 (Carathéodory).
func (s *atomSlider) eliminate() {
	last := len(s.active) - 1
	clear(s.change)
	s.change[last] = -s.gram.Pivot(last)
	s.gram.SolveUpper(s.change)
	blocking := last
	if slide.Finite(s.change) {
		_, blocking = advance(s.active, s.change, math.Inf(1))
	}
	s.active = slices.Delete(s.active, blocking, blocking+1)
	s.gram.Remove(blocking)
}

// image stores M(a − origin) in s.h and returns the squared length of a − origin.
func (s *atomSlider) image(a slide.Atom) float64 {
	clear(s.v)
	a.AddTo(s.v, 1)
	kernel.Residual(s.v, s.v, s.origin)
	s.metric.Apply(s.h, s.v, s.lipschitz)
	return max(0, kernel.Dot(s.h, s.v))
}

// pushGram adds the last atom, and reports whether it is independent of the others.
func (s *atomSlider) pushGram() bool {
	n := len(s.active) - 1
	size := s.image(s.active[n].Atom)
	shift := s.lift - kernel.Dot(s.origin, s.h)
	column := s.change[:0]
	for _, part := range s.active[:n] {
		column = append(column, part.Atom.Dot(s.h)+shift)
	}
	s.change = append(column, size+s.lift)
	return s.gram.Push(s.change, leastPivot)
}

// score rebuilds x from the active atoms and scores them there. It returns their
// mean score, ‖x − u‖² and φ(x) − ⟨g, u⟩.
func (s *atomSlider) score(x *slide.Point, q slide.Request) (level, moved, phi float64) {
	x.Mix = s.active
	x.Rebuild()
	kernel.Residual(s.v, x.X, q.U.X)
	s.metric.Apply(s.h, s.v, s.lipschitz)
	moved = max(0, kernel.Dot(s.v, s.h))
	kernel.Combine(s.gradient, 1, q.G, q.Beta, s.h)
	s.scores = s.scores[:0]
	for _, part := range s.active {
		score := part.Atom.Dot(s.gradient) + part.Atom.Penalty()
		s.scores = append(s.scores, score)
		level += part.Weight * score
	}
	return level, moved, kernel.Dot(q.G, s.v) + (x.Penalty - q.U.Penalty) + q.Beta/2*moved
}

// reweigh moves towards the minimum of φ on the active atoms' affine hull, and
// drops each atom whose weight reaches 0 on the way.
func (s *atomSlider) reweigh(beta float64) {
	for len(s.active) > 1 {
		floats.AddConst(-s.scores[0], s.scores)
		s.change = append(s.change[:0], s.scores...)
		s.ones = s.ones[:0]
		for range s.active {
			s.ones = append(s.ones, 1)
		}
		s.gram.SolveLower(s.change)
		s.gram.SolveLower(s.ones)
		multiplier := kernel.Dot(s.ones, s.change) / kernel.Dot(s.ones, s.ones)
		kernel.Combine(s.change, -1/beta, s.change, multiplier/beta, s.ones)
		s.gram.SolveUpper(s.change)
		if !slide.Finite(s.change) {
			return
		}

		step, blocking := advance(s.active, s.change, 1)
		normalize(s.active)
		if blocking < 0 {
			return
		}
		kernel.Scale(s.scores, 1-step)
		s.retire(blocking)
	}
}

func (s *atomSlider) retire(i int) {
	if len(s.retired) == maxRetired {
		s.retired = slices.Delete(s.retired, 0, 1)
	}
	s.retired = append(s.retired, s.active[i].Atom)
	s.active = slices.Delete(s.active, i, i+1)
	s.scores = slices.Delete(s.scores, i, i+1)
	s.gram.Remove(i)
}

// revive takes back the best retired atom if it scores below limit.
func (s *atomSlider) revive(limit float64) slide.Atom {
	best := -1
	for i, atom := range s.retired {
		if score := atom.Dot(s.gradient) + atom.Penalty(); score < limit {
			best, limit = i, score
		}
	}
	if best < 0 {
		return nil
	}
	atom := s.retired[best]
	s.retired = slices.Delete(s.retired, best, best+1)
	return atom
}
