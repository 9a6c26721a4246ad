package cgs

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

var errStartOutsideDomain = errors.New("the objective or its gradient is NaN or Inf at the start; give a Start inside its domain")

const (
	// nudgeShare, times the tolerance, is the share of the way to an inner point by which a
	// start on the edge of the domain is moved. That costs a small part of the gap allowed.
	nudgeShare = 1e-2
	// The search for an inner point takes at most leastRounds rounds, plus two for each
	// coordinate up to mostRounds. One vertex may mend only one coordinate.
	leastRounds, mostRounds = 20, 2000
)

// enterDomain replaces a first point at which the objective or its gradient is not finite.
// That is usual on the boundary of the set, where entropies and barriers have their edge.
func (r *run) enterDomain(ctx context.Context) error {
	// A value of +Inf is beyond the edge. No made-up costs are then tried on a set of which
	// only the oracle is known, since it may be good for some costs only.
	if r.traits.Factored || r.traits.Partitioned || math.IsInf(r.best.value, 1) && !r.traits.KnowsMembers {
		return errStartOutsideDomain
	}
	var inner *point
	defer r.assign(&inner, nil)
	if err := r.findInnerPoint(ctx, &inner); err != nil {
		return err
	}
	if r.problem.Start != nil || r.settings.Warm != nil {
		var near *point
		defer r.assign(&near, nil)
		r.blend(&near, r.best, inner, min(max(nudgeShare*r.settings.Tolerance, 1e-12), 0.5), true)
		r.differentiate(near)
		if r.usable(near) {
			r.assign(&inner, near)
		}
	}
	r.assign(&r.best, inner)
	return r.geometry.Settle(&r.best.Point, false)
}

// findInnerPoint makes the role hold a usable point. It takes the running mean of the first
// point, the set's default start, and points that lie against the gradient's infinities.
func (r *run) findInnerPoint(ctx context.Context, mean **point) error {
	var far *point
	defer r.assign(&far, nil)
	r.assign(mean, r.best)
	costs := make([]float64, len(r.best.X))
	for round := range min(leastRounds+2*len(costs), mostRounds) {
		r.renew(&far)
		var err error
		if round == 0 {
			err = r.geometry.Start(ctx, &far.Point, slide.Point{})
		} else {
			r.inwardCosts(costs, (*mean).grad, round)
			err = r.farPoint(ctx, far, *mean, costs)
		}
		if err := cmp.Or(err, r.err()); err != nil {
			return err
		}
		r.blend(mean, *mean, far, 1/float64(round+2), true)
		r.differentiate(*mean)
		if r.usable(*mean) {
			return nil
		}
	}
	return errStartOutsideDomain
}

// inwardCosts are the signs of the gradient's infinite entries, and random where it says
// nothing. Every other round they are all random, since the first kind can repeat itself.
func (r *run) inwardCosts(costs, grad []float64, round int) {
	for i, slope := range grad {
		switch {
		case round%2 == 0 || math.IsNaN(slope):
			costs[i] = r.env.Rand.NormFloat64()
		case math.IsInf(slope, 0):
			costs[i] = math.Copysign(1, slope)
		default:
			costs[i] = 0
		}
	}
}

// farPoint stores in far a point of the set that is good for the costs. A projection is
// better than the oracle's answer, since it favours all tied coordinates alike.
func (r *run) farPoint(ctx context.Context, far, from *point, costs []float64) error {
	d, err := r.geometry.Oracle(ctx, &far.Point, &from.Point, slide.Request{G: costs})
	if err != nil || !r.traits.Projects || !(d.Length > 0) {
		return err
	}
	_, err = r.geometry.Slider(nil).Slide(ctx, &far.Point, slide.Request{G: costs, U: &from.Point, Beta: 1 / math.Sqrt(d.Length)})
	return err
}
