package slide

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// errInfeasibleStart reports a start that lies outside the set.
var errInfeasibleStart = errors.New("the start is not in the set")

// Dense is the geometry of a set whose points are their coordinates.
type Dense struct {
	env  *Env
	body Body
	h, v []float64
	// patience is the most steps that a slide by projections may take. It grows
	// whenever one runs out.
	patience int
}

// NewDense returns the geometry of a body in dim dimensions.
func NewDense(env *Env, body Body, dim int) *Dense {
	if body.QuickProx == nil {
		body.QuickProx = body.Prox
	}
	return &Dense{env: env, body: body, h: make([]float64, dim), v: make([]float64, dim), patience: 200}
}

// Traits implements Geometry.
func (d *Dense) Traits() Traits { return Traits{Costly: d.body.Support != nil} }

// Start implements Geometry.
func (d *Dense) Start(ctx context.Context, dst *Point, from Point) (err error) {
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
	dst.Mix = Single(newVertex(dst.X, dst.Penalty))
	return err
}

// resume starts from a given point, whose atoms may carry another penalty.
func (d *Dense) resume(dst *Point, from Point) error {
	copy(dst.X, from.X)
	if d.body.Prox != nil {
		if _, err := d.body.Prox(d.v, dst.X, 0); err != nil {
			return err
		}
		// A start that is off by rounding, as one read from a file is, is moved in.
		distance := math.Sqrt(kernel.SquaredDistance(d.v, dst.X))
		switch size := math.Sqrt(kernel.Dot(d.v, d.v)); {
		case distance > 1e-6*size:
			return fmt.Errorf("%w: it is %.3g away", errInfeasibleStart, distance)
		case distance > 1e-13*size:
			copy(dst.X, d.v)
			from.Mix = nil
		}
	}
	dst.Penalty = d.body.penalty(dst.X)
	if from.Mix == nil || d.body.Support != nil {
		dst.Mix = Single(newVertex(dst.X, dst.Penalty))
		return nil
	}
	dst.Mix = make(Mixture, len(from.Mix))
	for i, part := range from.Mix {
		clear(d.v)
		part.Atom.AddTo(d.v, 1)
		dst.Mix[i] = Part{newVertex(d.v, d.body.penalty(d.v)), part.Weight}
	}
	return nil
}

func (d *Dense) vertex(ctx context.Context, dst *Point, g []float64) error {
	d.env.OracleCalls++
	atom, err := d.body.Vertex(ctx, dst.X, g)
	if err != nil {
		return err
	}
	dst.Mix, dst.Penalty = Single(atom), atom.Penalty()
	return nil
}

// Oracle implements Geometry.
func (d *Dense) Oracle(ctx context.Context, v, x *Point, q Request) (Direction, error) {
	h := q.G
	if q.Beta != 0 {
		h = d.h
		kernel.Residual(h, x.X, q.U.X)
		kernel.Combine(h, 1, q.G, q.Beta, h)
	}
	if err := d.vertex(ctx, v, h); err != nil {
		return Direction{}, err
	}
	length := kernel.Residual(d.v, x.X, v.X)
	return Direction{Gap: kernel.Dot(h, d.v) + x.Penalty - v.Penalty, Length: length, Exact: d.body.Support == nil}, nil
}

// Support implements Geometry.
func (d *Dense) Support(ctx context.Context, g []float64, slack float64) (Support, error) {
	if d.body.Support != nil {
		d.env.OracleCalls++
		return d.body.Support(ctx, g, slack)
	}
	v := Point{X: d.v}
	if err := d.vertex(ctx, &v, g); err != nil {
		return Support{}, err
	}
	slope := kernel.Dot(g, v.X)
	s := Support{Value: slope + v.Penalty}
	if d.body.NormPenalty && s.Value < 0 {
		s.Scale = v.Penalty / -slope
	}
	return s, nil
}

// Settle implements Geometry. It forgets a mixture that has outgrown its use.
func (d *Dense) Settle(p *Point, final bool) error {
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
	if !final && (costly || len(p.Mix) > 2*len(p.X)+64 || floats > vertexBudget) {
		p.Mix = nil
	}
	return nil
}

// Slider implements Geometry.
func (d *Dense) Slider(m *Metric) Slider {
	switch {
	case d.body.Prox == nil, m != nil && d.body.Axial && (m.Hessian != nil || len(d.h) <= maxAtoms):
		return newAtomSlider(d, m)
	case m == nil:
		return projectionSlider{d}
	case m.Hessian == nil && m.Diagonal == nil && m.LowRank.Rows == 1:
		return &multiplierSlider{Dense: d, direction: m.LowRank.Row(0)}
	default:
		return newMetricSlider(d, m)
	}
}
