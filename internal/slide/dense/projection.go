package dense

import (
	"cmp"
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

// projectionSlider is the Euclidean slide in closed form.
type projectionSlider struct{ *Geometry }

// Name implements slide.Slider.
func (projectionSlider) Name() string { return "projection" }

func (s projectionSlider) Slide(_ context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	kernel.Combine(dst.X, 1, q.U.X, -1/q.Beta, q.G)
	err := s.project(dst, 1/q.Beta)
	return slide.Move{Squared: kernel.SquaredDistance(dst.X, q.U.X)}, err
}

// project moves p into the set by a proximal step.
func (d *Geometry) project(p *slide.Point, step float64) (err error) {
	d.env.OracleCalls++
	p.Mix = nil
	p.Penalty, err = d.body.QuickProx(p.X, p.X, step)
	return err
}

// problem states a slide for package quadratic. Each proximal map leaves its penalty in dst.
func (d *Geometry) problem(dst *slide.Point, q slide.Request) *quadratic.Problem {
	dst.Mix = nil
	prox := func(x, v []float64, step float64) (err error) {
		d.env.OracleCalls++
		dst.Penalty, err = d.body.QuickProx(x, v, step)
		return err
	}
	return &quadratic.Problem{G: q.G, U: q.U.X, Beta: q.Beta, Set: quadratic.Isotropic(prox)}
}

// weightedSet is a quadratic.Set that leaves the penalty of each answer in dst.
type weightedSet struct {
	*Geometry
	dst *slide.Point
}

// Prox implements quadratic.Set.
func (s weightedSet) Prox(x, v, steps []float64) error {
	s.env.OracleCalls++
	err := s.body.WeightedProx(x, v, steps)
	s.dst.Penalty = s.body.penalty(x)
	return err
}

// rankOneSlider slides in the metric D + aaᵀ/L by a few projections, or by one if there is no
// a. Unless D is the identity, the set must have a weighted projection.
type rankOneSlider struct {
	*Geometry
	direction []float64 // a
	metric    quadratic.RankOne
}

func newRankOneSlider(d *Geometry, m *slide.Metric) *rankOneSlider {
	s := &rankOneSlider{Geometry: d, direction: make([]float64, len(d.h))}
	if m.LowRank.Rows > 0 {
		s.direction = m.LowRank.Row(0)
	}
	s.metric = quadratic.RankOne{Diagonal: m.Diagonal, Direction: make([]float64, len(d.h))}
	return s
}

// Name implements slide.Slider.
func (*rankOneSlider) Name() string { return "projection" }

func (s *rankOneSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	scaled := s.metric.Direction
	kernel.Combine(scaled, 1/math.Sqrt(q.L), s.direction, 0, s.direction)
	p, divided := s.problem(dst, q), scaled
	if s.metric.Diagonal != nil {
		p.Set, divided = weightedSet{s.Geometry, dst}, s.h
		kernel.Divide(divided, scaled, s.metric.Diagonal, 0)
	}
	// The search starts from the multiplier that a step with no set would have.
	s.metric.Multiplier = -kernel.Dot(divided, q.G) / (1 + kernel.Dot(divided, scaled))
	moved, err := s.metric.Step(p, dst.X, q.U.X, q.G, 1)
	return slide.Move{Squared: moved}, cmp.Or(err, ctx.Err())
}

const (
	// metricReduction is the factor by which the steps of a metricSlider shrink before it
	// ends. They cost far less than a gradient, so the slide is nearly exact.
	metricReduction = 1e-4
	// A metricSlider may take firstPatience steps, and four times as many whenever it has
	// run out, up to maxPatience. So a hard metric is not solved well before that matters.
	firstPatience, maxPatience = 200, 50000
)

// metricSlider slides in any metric by accelerated projected steps on φ, which
// touch no data.
type metricSlider struct {
	*Geometry
	metric *slide.Metric
}

// Name implements slide.Slider.
func (metricSlider) Name() string { return "projection" }

func (s metricSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	solver := &s.accelerated
	hessian := quadratic.Hessian{Apply: func(product, v []float64) { s.metric.Apply(product, v, q.L) }}
	x, moved, err := solver.Solve(s.problem(dst, q), hessian, func() bool { return ctx.Err() != nil })
	if solver.Products >= solver.MaxProducts {
		s.illConditioned = true
		solver.MaxProducts = min(4*solver.MaxProducts, maxPatience)
	}
	copy(dst.X, x)
	return slide.Move{Squared: moved}, cmp.Or(err, ctx.Err())
}
