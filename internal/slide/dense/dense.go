// Package dense is the geometry of sets whose points are their coordinates, with
// its slides: by projections where the set has them, and otherwise on kept atoms.
package dense

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/lowrank"
)

// projectionAtoms is the number of atoms from which a slide by projections is the faster
// one in a Hessian's metric. Atoms enter one at a time, each for the cost of several products.
const projectionAtoms = 200

// errInfeasibleStart reports a start that lies outside the set.
var errInfeasibleStart = errors.New("the start is not in the set")

// Geometry is the geometry of a set whose points are their coordinates.
type Geometry struct {
	env  *slide.Env
	body Body
	h, v []float64 // scratch
	// accelerated serves every metricSlider of the run.
	accelerated quadratic.Accelerated
	// illConditioned means that it has once run out of steps.
	illConditioned bool
	// manyAtoms means that a slide in a Hessian's metric has found more than projectionAtoms.
	manyAtoms bool
	splitting *splitting // made when first needed
}

// New returns the geometry of a body in dim dimensions.
func New(env *slide.Env, body Body, dim int) *Geometry {
	if body.QuickProx == nil {
		body.QuickProx = body.Prox
	}
	return &Geometry{
		env: env, body: body, h: make([]float64, dim), v: make([]float64, dim),
		accelerated: quadratic.Accelerated{Reduction: metricReduction, MaxProducts: firstPatience},
	}
}

// Traits implements slide.Geometry.
func (d *Geometry) Traits() slide.Traits {
	return slide.Traits{
		Costly: d.body.Support != nil, Axial: d.body.Axial,
		Projects: d.body.Prox != nil, KnowsMembers: d.body.Prox != nil || d.body.Outside != nil,
	}
}

// Start implements slide.Geometry.
func (d *Geometry) Start(ctx context.Context, dst *slide.Point, from slide.Point) (err error) {
	clear(d.h)
	switch {
	case from.X != nil:
		return d.resume(dst, from)
	case d.body.Centre != nil:
		d.body.Centre(dst.X)
	case d.body.Prox != nil:
		_, err = d.body.Prox(dst.X, d.h, 0)
	default:
		return d.vertex(ctx, dst, d.h)
	}
	dst.Penalty = d.body.penalty(dst.X)
	dst.Mix = slide.Single(newVertex(dst.X, dst.Penalty))
	return err
}

// resume starts from a given point, whose atoms may carry another penalty.
func (d *Geometry) resume(dst *slide.Point, from slide.Point) error {
	copy(dst.X, from.X)
	moved, err := d.admit(dst.X, from.Mix != nil)
	if err != nil {
		return err
	}
	dst.Penalty = d.body.penalty(dst.X)
	if from.Mix == nil || moved || d.body.Support != nil {
		dst.Mix = slide.Single(newVertex(dst.X, dst.Penalty))
		return nil
	}
	dst.Mix = make(slide.Mixture, len(from.Mix))
	for i, part := range from.Mix {
		clear(d.v)
		part.Atom.AddTo(d.v, 1)
		dst.Mix[i] = slide.Part{Atom: newVertex(d.v, d.body.penalty(d.v)), Weight: part.Weight}
	}
	return nil
}

// admit returns an error if a start is known to lie outside the set. One that is off only by
// rounding is moved in, if the set has a projection. Without one, a point with atoms is
// trusted, since it is the answer of an earlier run.
func (d *Geometry) admit(x []float64, hasAtoms bool) (moved bool, err error) {
	const unmoved = 1e-13 // the rounding of a projection, over the point's length
	distance, size := 0.0, math.Sqrt(kernel.Dot(x, x))
	if d.body.Prox != nil {
		_, err = d.body.Prox(d.v, x, 0)
		distance = math.Sqrt(kernel.SquaredDistance(d.v, x))
		moved = distance > unmoved*size
	} else if d.body.Outside != nil && !hasAtoms {
		distance, err = d.body.Outside(x)
	}
	switch {
	case err != nil:
		return false, err
	case distance > StartTolerance*size:
		return false, fmt.Errorf("%w: it is %.3g away", errInfeasibleStart, distance)
	case moved:
		copy(x, d.v)
	}
	return moved, nil
}

// vertex stores the oracle's answer in dst.
func (d *Geometry) vertex(ctx context.Context, dst *slide.Point, g []float64) error {
	d.env.OracleCalls++
	atom, err := d.body.Vertex(ctx, dst.X, g)
	if err != nil {
		return err
	}
	dst.Mix, dst.Penalty = slide.Single(atom), atom.Penalty()
	return nil
}

// Oracle implements slide.Geometry.
func (d *Geometry) Oracle(ctx context.Context, v, x *slide.Point, q slide.Request) (slide.Direction, error) {
	h := q.G
	if q.Beta != 0 {
		h = d.h
		kernel.Residual(h, x.X, q.U.X)
		kernel.Combine(h, 1, q.G, q.Beta, h)
	}
	if err := d.vertex(ctx, v, h); err != nil {
		return slide.Direction{}, err
	}
	length := kernel.Residual(d.v, x.X, v.X)
	return slide.Direction{Gap: kernel.Dot(h, d.v) + x.Penalty - v.Penalty, Length: length, Exact: d.body.Support == nil}, nil
}

// Support implements slide.Geometry.
func (d *Geometry) Support(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
	if d.body.Support != nil {
		d.env.OracleCalls++
		return d.body.Support(ctx, g, slack)
	}
	v := slide.Point{X: d.v}
	if err := d.vertex(ctx, &v, g); err != nil {
		return slide.Support{}, err
	}
	slope := kernel.Dot(g, v.X)
	s := slide.Support{Value: slope + v.Penalty}
	if d.body.NormPenalty && s.Value < 0 {
		s.Scale = v.Penalty / -slope // λ over the dual norm of g
	}
	return s, nil
}

// Settle implements slide.Geometry. It forgets a mixture that has outgrown its use.
func (d *Geometry) Settle(p *slide.Point, final bool) error {
	costly := d.Traits().Costly
	if final || !costly {
		p.Penalty = d.body.penalty(p.X)
	}
	floats := 0
	for _, part := range p.Mix {
		if v, ok := part.Atom.(*vertex); ok {
			floats += len(v.value)
		}
	}
	// A point needs at most one atom more than it has coordinates, and a blend joins two points.
	const spareAtoms = 64
	if !final && (costly || len(p.Mix) > 2*len(p.X)+spareAtoms || floats > vertexBudget) {
		p.Mix = nil
	}
	return nil
}

// Slider implements slide.Geometry.
func (d *Geometry) Slider(m *slide.Metric) slide.Slider {
	switch {
	case m != nil && m.Factor != nil:
		return &workingSetSlider{Geometry: d, factor: m.Factor}
	case d.body.Prox == nil:
		return newAtomSlider(d, m)
	case m == nil:
		return projectionSlider{d}
	case m.Newton != nil:
		return newtonSlider{d, m}
	case m.Hessian != nil && d.body.Axial:
		s := newAtomSlider(d, m)
		s.limit = projectionAtoms
		return s
	case m.Hessian != nil:
		return newtonSlider{d, m}
	case d.body.Axial && len(d.h) <= maxAtoms:
		return newAtomSlider(d, m)
	case m.LowRank.Rows <= 1 && (m.Diagonal == nil || d.body.WeightedProx != nil):
		return newRankOneSlider(d, m)
	default:
		return metricSlider{d, m}
	}
}

// Factors implements slide.Geometry.
func (d *Geometry) Factors(p *slide.Point) (*lowrank.Matrix, error) {
	if d.body.Factors == nil {
		return nil, nil
	}
	return d.body.Factors(p.X)
}

// Detach implements slide.Geometry. A dense point has no Store.
func (*Geometry) Detach(m slide.Mixture) slide.Mixture { return m }
