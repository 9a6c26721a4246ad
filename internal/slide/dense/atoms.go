package dense

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// maxAtoms bounds an active set, whose Gram matrix grows with its square.
	maxAtoms = 2048
	// maxRetired is the number of dropped atoms that are tried before the oracle is.
	maxRetired = 32
	// maxIdle is the number of rounds without a lower φ after which only rounding is left.
	maxIdle = 2

	// gradientStepShare is the share of its first gap, or of the run's, at which a slide
	// for a plain gradient step ends. Such a step is not worth solving well.
	gradientStepShare = 0.1
	// The errors of rough slides can hold the run in a cycle. So for every stuckSlides
	// slides in which the run's gap has not fallen to stuckShare, they get more exact.
	stuckSlides, stuckShare = 8, 0.99
	// A learnt metric is soon replaced, so its slide takes at most secantCalls oracle calls,
	// plus secantCallsPerCoordinate for each coordinate.
	secantCalls, secantCallsPerCoordinate = 100, 10
	// maxDrift is the factor by which L may change before a metric that depends on it has
	// its Gram matrix built anew.
	maxDrift = 2
)

// atomSlider is Wolfe's nearest-point method (1976) in any metric. It keeps its active
// atoms from slide to slide, solves exactly on their Gram matrix, and calls the oracle only
// when neither they nor the lately dropped ones can make progress.
type atomSlider struct {
	*Geometry
	activeSet
	// limit is the number of atoms beyond which a slide by projections is faster, or 0.
	limit int

	runGap float64 // the gap of the whole run when it last fell
	stuck  int     // the slides since then

	gradient []float64 // of φ's smooth part, at the active point
	vertexAt slide.Point
}

func newAtomSlider(d *Geometry, m *slide.Metric) *atomSlider {
	dim := len(d.h)
	return &atomSlider{
		Geometry: d, activeSet: newActiveSet(m, d.v, d.h), runGap: math.Inf(1),
		gradient: make([]float64, dim), vertexAt: slide.Point{X: make([]float64, dim)},
	}
}

// Name implements slide.Slider.
func (s *atomSlider) Name() string {
	if s.limit > 0 && s.manyAtoms {
		return "projection"
	}
	return "atoms"
}

func (s *atomSlider) Slide(ctx context.Context, x *slide.Point, q slide.Request) (slide.Move, error) {
	if s.limit > 0 && s.manyAtoms {
		return newtonSlider{s.Geometry, s.metric}.Slide(ctx, x, q)
	}
	first, err := s.Oracle(ctx, &s.vertexAt, q.U, slide.Request{G: q.G})
	if err != nil {
		return slide.Move{}, err
	}
	if err := s.prepare(ctx, q, s.vertexAt.Mix[0].Atom); err != nil {
		return slide.Move{}, err
	}
	target, lastCall := s.target(q, first.Gap), s.lastCall()
	gap, lowest, idle := first.Gap, math.Inf(1), 0
	s.rescore(x, q)
	s.balanced = false
	for {
		if err := ctx.Err(); err != nil {
			return slide.Move{}, err
		}
		s.reweigh(q.Beta)
		at := s.rescore(x, q)
		if math.IsNaN(at.phi) && s.learnt() {
			stay(x, q)
			return slide.Move{}, nil
		}
		idle++
		if at.phi < lowest {
			lowest, idle = at.phi, 0
		}
		s.balanced = s.balanced && idle == 0

		atom := s.revive(s.gradient, at.level-max(target, gap/2))
		if atom == nil {
			if err := s.vertex(ctx, &s.vertexAt, s.gradient); err != nil {
				return slide.Move{}, err
			}
			atom = s.vertexAt.Mix[0].Atom
			gap = at.level - score(atom, s.gradient)
		}
		if gap <= target || idle > maxIdle || s.env.OracleCalls >= lastCall {
			x.Mix = s.atoms.Plus(1, nil, 0)
			return slide.Move{Squared: at.moved}, nil
		}
		if s.limit > 0 && len(s.atoms) >= s.limit {
			s.manyAtoms = true
			return s.Slide(ctx, x, q)
		}
		if len(s.atoms) >= maxAtoms {
			s.atoms = MergeLightest(s.atoms, len(x.X))
			if err := s.factor(ctx); err != nil {
				return slide.Move{}, err
			}
			s.rescore(x, q)
		}
		s.add(atom, score(atom, s.gradient))
	}
}

// target returns the gap at which to end a slide that starts with the given one.
func (s *atomSlider) target(q slide.Request, first float64) float64 {
	switch {
	case q.Eta > 0:
		return q.Eta
	case s.learnt():
		return secantReduction * first
	case s.metric != nil && s.metric.Hessian != nil:
		return newtonReduction * first
	case !(q.Gap > 0):
		return gradientStepShare * first
	}
	s.stuck++
	if q.Gap < stuckShare*s.runGap {
		s.stuck, s.runGap = 0, q.Gap
	}
	return gradientStepShare * min(first, q.Gap/float64(1+s.stuck/stuckSlides))
}

func (s *atomSlider) learnt() bool { return s.metric != nil && s.metric.Newton != nil }

// lastCall returns the run's count of oracle calls at which this slide must end.
func (s *atomSlider) lastCall() int {
	if !s.learnt() {
		return math.MaxInt
	}
	return s.env.OracleCalls + secantCalls + secantCallsPerCoordinate*len(s.gradient)
}

// prepare builds the Gram matrix, on the first slide and when the metric has drifted with
// L. The vertex is the oracle's answer at u.
func (s *atomSlider) prepare(ctx context.Context, q slide.Request, vertex slide.Atom) error {
	dependsOnL := s.metric != nil && s.metric.LowRank.Rows > 0
	drifted := dependsOnL && (q.L > maxDrift*s.lipschitz || q.L < s.lipschitz/maxDrift)
	if s.atoms != nil && !drifted {
		return nil
	}
	s.lipschitz = q.L
	if s.atoms == nil {
		s.atoms = atomsOf(q.U)
	}
	// Measured from 0, the vertices of an axial set stay sparse.
	if !s.body.Axial {
		s.moveOrigin(q.U.X)
	}
	s.chooseLift(vertex)
	return s.factor(ctx)
}

// atomsOf returns a copy of p's mixture, or p as one atom if it has none or too many.
func atomsOf(p *slide.Point) slide.Mixture {
	if p.Mix == nil || len(p.Mix) > maxAtoms {
		return slide.Single(newVertex(p.X, p.Penalty))
	}
	return slices.Clone(p.Mix)
}

// A standing describes the active point x.
type standing struct {
	level float64 // the mean score of its atoms
	moved float64 // ‖x − u‖² in the metric
	phi   float64 // φ(x) − φ(u)
}

// rescore rebuilds x from the active atoms, and scores them by the gradient there.
func (s *atomSlider) rescore(x *slide.Point, q slide.Request) (at standing) {
	x.Mix = s.atoms
	x.Rebuild()
	step, product := s.v, s.h
	kernel.Residual(step, x.X, q.U.X)
	s.metric.Apply(product, step, s.lipschitz)
	kernel.Combine(s.gradient, 1, q.G, q.Beta, product)

	s.scores = s.scores[:0]
	for i, part := range s.atoms {
		s.scores = append(s.scores, score(part.Atom, s.gradient))
		at.level += part.Weight * s.scores[i]
	}
	at.moved = max(0, kernel.Dot(step, product))
	at.phi = kernel.Dot(q.G, step) + (x.Penalty - q.U.Penalty) + q.Beta/2*at.moved
	return at
}
