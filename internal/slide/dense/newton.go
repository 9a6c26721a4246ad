package dense

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// A Hessian's model is worth solving well, since the next is no better. A learnt one
	// improves with every gradient. These are the factors by which a slide shrinks the
	// model's gap or its subgradient.
	newtonReduction, secantReduction = 1e-4, 1e-2
	// These are the most rounds of one splitting.
	newtonRounds, secantRounds = 25, 5
	// fewCoordinates is the dimension up to which atoms are cheap on any set. They finish
	// what a splitting cannot, since their number of steps hardly depends on the metric.
	fewCoordinates = 64
)

// newtonSlider slides in the metric of a Hessian, true or learnt, on a set with a
// projection. It tries the cheapest way first.
type newtonSlider struct {
	*Geometry
	metric *slide.Metric
}

// Name implements slide.Slider.
func (newtonSlider) Name() string { return "projection" }

func (s newtonSlider) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	if s.metric.Newton != nil {
		move, inside, err := s.stepFreely(dst, q)
		if inside || err != nil {
			return move, err
		}
		return s.split(ctx, dst, q, secantReduction, secantRounds)
	}
	// Projected gradient steps need no factorization, and can use a quick projection.
	if !s.illConditioned || s.Traits().Costly {
		return metricSlider(s).Slide(ctx, dst, q)
	}
	return s.split(ctx, dst, q, newtonReduction, newtonRounds)
}

// stepFreely goes to the model's minimum as if there were no set, and reports whether that
// lies inside.
func (s newtonSlider) stepFreely(dst *slide.Point, q slide.Request) (move slide.Move, inside bool, err error) {
	const unmoved = 1e-12 // the projection's squared length, over the step's
	if s.body.Penalty != nil {
		return move, false, nil
	}
	step := s.h
	s.metric.Newton(step, q.G)
	kernel.Scale(step, 1/q.Beta)
	kernel.Combine(s.v, 1, q.U.X, 1, step)
	length := kernel.Dot(step, step)
	if !(length < 1e300) {
		return move, false, nil
	}
	s.env.OracleCalls++
	dst.Mix = nil
	dst.Penalty, err = s.body.Prox(dst.X, s.v, 0)
	move.Squared = -kernel.Dot(q.G, step) / q.Beta
	return move, kernel.SquaredDistance(dst.X, s.v) <= unmoved*length, err
}

// split slides by splitting, and turns to another slide if that fails.
func (s newtonSlider) split(ctx context.Context, dst *slide.Point, q slide.Request, reduction float64, rounds int) (slide.Move, error) {
	if s.splitting == nil {
		s.splitting = newSplitting(s.Geometry)
	}
	result, err := s.splitting.solve(ctx, dst, q, s.metric.Hessian, reduction, rounds)
	switch {
	case err != nil || result.solved:
	case math.IsInf(result.phi, 1) && s.metric.Newton != nil:
		stay(dst, q)
		return slide.Move{}, nil
	case len(dst.X) <= fewCoordinates:
		return newAtomSlider(s.Geometry, s.metric).Slide(ctx, dst, q)
	case !(result.phi < 0):
		return metricSlider(s).Slide(ctx, dst, q)
	}
	return slide.Move{Squared: result.moved}, err
}

// stay is the slide that goes nowhere. It answers a learnt metric that rounding has spoilt,
// which the solver then forgets.
func stay(dst *slide.Point, q slide.Request) { dst.CopyFrom(q.U) }
