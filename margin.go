package cgs

import (
	"context"

	"github.com/cgs-go/cgs/internal/slide"
)

// marginShare is the share of the run's gap that the margin may cost. A smaller one lets
// the gap fall faster, but lets the curvature change more within a step.
const marginShare = 0.1

// margin keeps the steps away from the set's boundary, where the gradient of an entropy
// or a barrier is infinite. They stay in the smaller set (1 − δ)·X + δ·c, around a centre c
// at which the gradient is finite. The optimum there has a Wolfe gap over X of δ⟨g, c − v⟩,
// with v the oracle's answer, so δ can shrink with the run's gap. Bounds are still taken
// over the whole of X.
//
// The loop's point is y = (1 − δ)·w + δ·c, and a slide from y in the smaller set is one from
// w in X.
type margin struct {
	*run
	centre   *point
	delta    float64
	w, nextW *point
	inner    slide.Slider
}

// newMargin starts at its centre, where the smaller set is a single point.
func newMargin(r *run, centre *point) *margin {
	m := &margin{run: r, delta: 1}
	r.assign(&m.centre, centre)
	r.assign(&m.w, centre)
	return m
}

// around narrows the margin as far as the run's gap allows at y, and returns the slide
// that keeps it.
func (m *margin) around(inner slide.Slider, y *point) slide.Slider {
	gap := max(m.gap(), m.rounding())
	toCentre := max(0, m.slope(y.grad, y.X, m.centre.X)+m.centre.Penalty-y.Penalty)
	if delta := marginShare * gap / (toCentre + gap); delta < m.delta {
		m.mix(&m.w, m.w, m.centre, (m.delta-delta)/(1-delta))
		m.delta = delta
	}
	m.inner = inner
	return m
}

// mix makes the role hold the point (1 − γ)a + γb, of which nothing is evaluated.
func (m *margin) mix(role **point, a, b *point, gamma float64) {
	var p *point
	m.renew(&p)
	slide.Blend(m.env.Threads, &p.Point, &a.Point, &b.Point, gamma)
	m.assign(role, p)
	m.assign(&p, nil)
}

// advance follows a step that went this share of the way to the slide's answer.
func (m *margin) advance(share float64) { m.mix(&m.w, m.w, m.nextW, share) }

// Name implements slide.Slider.
func (m *margin) Name() string { return m.inner.Name() }

// Slide implements slide.Slider.
func (m *margin) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	scale := 1 - m.delta
	q.U = &m.w.Point
	q.Beta *= scale
	move, err := m.inner.Slide(ctx, &m.renew(&m.nextW).Point, q)
	if err != nil {
		return move, err
	}
	slide.Blend(m.env.Threads, dst, &m.nextW.Point, &m.centre.Point, m.delta)
	return slide.Move{Squared: scale * scale * move.Squared}, nil
}

// edgeWatch tells an edge at which the objective and its gradient stay finite, as they do
// when a logarithm is guarded against 0.
type edgeWatch struct {
	first     *point // where the steps began
	firstStep int
	steepEnds int
}

// tooSteep is told of each step whether its end was steep, and reports whether there have
// been too many for chance. A kink gives one now and then.
func (w *edgeWatch) tooSteep(steepEnd bool, step int) bool {
	const fewest, oneIn = 2, 4
	if !steepEnd {
		return false
	}
	w.steepEnds++
	return w.steepEnds >= fewest && oneIn*w.steepEnds > step-w.firstStep
}
