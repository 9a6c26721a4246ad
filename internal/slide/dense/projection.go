package dense

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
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

// multiplierSlider slides in the metric I + aaᵀ/L. The answer is the projection
// of u − g/β − μa/L for the μ that equals ⟨a, x − u⟩, which is a root in one
// variable.
type multiplierSlider struct {
	*Geometry
	direction []float64 // a
	// response is how much of a shift along a survived the last projection.
	response float64
}

// Name implements slide.Slider.
func (*multiplierSlider) Name() string { return "projection" }

func (s *multiplierSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	a := s.direction
	stiffness := kernel.Dot(a, a) / q.L
	if s.response == 0 {
		s.response = 1
	}
	// excess(μ) = ⟨a, x(μ) − u⟩ − μ falls with a slope between 1 and 1 + stiffness.
	mu := -kernel.Dot(a, q.G) / q.Beta / (1 + stiffness)
	low, high := math.Inf(-1), math.Inf(1)
	var moved, lastMu, lastExcess float64
	for trial := range 30 {
		if err := ctx.Err(); err != nil {
			return slide.Move{}, err
		}
		kernel.Combine(dst.X, 1, q.U.X, -1/q.Beta, q.G)
		kernel.Axpy(dst.X, -mu/q.L, a)
		if err := s.project(dst, 1/q.Beta); err != nil {
			return slide.Move{}, err
		}
		length := kernel.Residual(s.v, dst.X, q.U.X)
		along := kernel.Dot(a, s.v)
		moved = length + along*along/q.L
		excess := along - mu
		// The duality gap of φ/β is excess²/2L, and φ/β falls by about moved/2.
		if excess*excess/q.L <= 1e-2*moved {
			break
		}
		if excess > 0 {
			low = mu
		} else {
			high = mu
		}
		if trial > 0 && mu != lastMu {
			slope := (lastExcess - excess) / (mu - lastMu)
			s.response = min(1, max(1e-6, (slope-1)/stiffness))
		}
		lastMu, lastExcess = mu, excess
		if mu += excess / (1 + s.response*stiffness); mu < low || mu > high {
			mu = (low + high) / 2
		}
	}
	return slide.Move{Squared: moved}, nil
}

// metricSlider slides in any metric by accelerated projected steps on φ, which
// touch no data.
type metricSlider struct {
	*Geometry
	metric *slide.Metric
	// top estimates the metric's largest eigenvalue.
	top float64
	// Each point is kept with M·(point − u), so that a step takes one product.
	previous, ahead       []float64
	mx, mPrevious, mAhead []float64
}

func newMetricSlider(d *Geometry, m *slide.Metric) *metricSlider {
	vector := func() []float64 { return make([]float64, len(d.h)) }
	return &metricSlider{
		Geometry: d, metric: m,
		previous: vector(), ahead: vector(), mx: vector(), mPrevious: vector(), mAhead: vector(),
	}
}

// Name implements slide.Slider.
func (*metricSlider) Name() string { return "projection" }

func (s *metricSlider) Slide(ctx context.Context, x *slide.Point, q slide.Request) (slide.Move, error) {
	s.estimateTop(q)
	copy(s.previous, q.U.X)
	copy(s.ahead, q.U.X)
	clear(s.mPrevious)
	clear(s.mAhead)
	var first, least, momentum float64
	lastLow := 0
	for step := 0; ; step++ {
		if err := ctx.Err(); err != nil {
			return slide.Move{}, err
		}
		length, err := s.descend(x, q)
		if err != nil {
			return slide.Move{}, err
		}
		if step == 0 {
			first, least = length, length
		}
		if length < least/2 {
			least, lastLow = length, step
		}
		// A projection by a factorization is noisier than one rounding.
		size := kernel.Dot(x.X, x.X)
		if length <= 1e-8*first || length <= 1e-31*size || length <= 1e-27*size && step > lastLow+20 {
			break
		}
		if step == s.patience {
			s.patience = min(4*s.patience, 50000)
			break
		}
		// s.v is x − ahead. Restart when it opposes the direction of travel.
		kernel.Residual(s.h, x.X, s.previous)
		if momentum++; kernel.Dot(s.v, s.h) < 0 {
			momentum = 0
		}
		weight := momentum / (momentum + 3)
		kernel.Combine(s.ahead, 1, x.X, weight, s.h)
		kernel.Combine(s.mAhead, 1+weight, s.mx, -weight, s.mPrevious)
		copy(s.previous, x.X)
		copy(s.mPrevious, s.mx)
	}
	kernel.Residual(s.v, x.X, q.U.X)
	return slide.Move{Squared: max(0, kernel.Dot(s.v, s.mx))}, nil
}

// descend takes a projected gradient step from s.ahead to x, leaves it in s.v
// and returns its squared length.
func (s *metricSlider) descend(x *slide.Point, q slide.Request) (float64, error) {
	for {
		step := 1 / (q.Beta * s.top)
		kernel.Combine(x.X, 1, s.ahead, -step, q.G)
		kernel.Axpy(x.X, -1/s.top, s.mAhead)
		if err := s.project(x, step); err != nil {
			return 0, err
		}
		far := kernel.Residual(s.v, x.X, q.U.X)
		s.metric.Apply(s.mx, s.v, q.L)
		length := kernel.Residual(s.v, x.X, s.ahead)
		kernel.Residual(s.h, s.mx, s.mAhead)
		curvature := kernel.Dot(s.v, s.h)
		drowned := length <= 1e-24*(far+kernel.Dot(x.X, x.X))
		if drowned || !(curvature > s.top*length) {
			return length, nil
		}
		s.top = max(1.5*s.top, curvature/length)
	}
}

// estimateTop starts from the curvature along the gradient, which descend raises
// as needed.
func (s *metricSlider) estimateTop(q slide.Request) {
	s.metric.Apply(s.mx, q.G, q.L)
	s.top = kernel.Dot(q.G, s.mx) / kernel.Dot(q.G, q.G) / 4
	if !(s.top > 0) || math.IsInf(s.top, 0) {
		s.top = 1e-12 * max(math.Sqrt(kernel.Dot(q.G, q.G)), 1e-200)
	}
}
