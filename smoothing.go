package cgs

import "math"

// nonsmoothPatience multiplies the idle steps that make a stall. On a nonsmooth
// objective the best value improves far more rarely.
const nonsmoothPatience = 20

// startSmoothing chooses the first τ of a Saddle. Since f ≤ f_τ ≤ f + τ·D_Y², this
// one costs half of the first gap.
func (r *run) startSmoothing() {
	radius := r.saddle.DualSpace().Radius
	r.tau = r.firstGap / 2 / max(r.total(radius*radius), epsilon)
	r.patience *= nonsmoothPatience
}

// smoothingLimitsGap reports whether a Saddle's smoothed problem is solved so well at
// y that the smoothing accounts for most of the gap.
func (r *run) smoothingLimitsGap(y *point) bool {
	return r.saddle != nil && !(y.smoothed()-r.smoothedBound > r.gap()/2)
}

// divideSmoothing divides τ by the factor.
func (r *run) divideSmoothing(factor float64) {
	r.tau /= factor
	r.smoothedBound = math.Inf(-1)
}

// The method of multipliers needs fewer rounds with a small τ, but each is harder. So τ is
// divided by multiplierFactor after a round of at most quickRound steps, and multiplied by it
// after one of at least slowRound. Halving or tripling these changed the work by about a tenth.
const quickRound, slowRound, multiplierFactor = 8, 60, 2

// refineSmoothing poses the next smoothed problem once y has solved the last. It returns
// the factor by which τ has shrunk, and the curvature grown.
//
// If the objective allows, V is centred on y's maximizer. That is the method of multipliers
// (Rockafellar, 1976), which converges without τ going to 0, so that the smoothed problems
// stay well conditioned.
func (r *run) refineSmoothing(y *point) (factor float64) {
	if r.hooks.Recentre == nil {
		r.divideSmoothing(smoothingDivisor)
		return smoothingDivisor
	}
	r.differentiate(y)
	r.hooks.Recentre(y.dual)
	r.forgetGradient(y)
	factor = 1
	if steps := r.iterations - r.roundStart; steps <= quickRound {
		factor = multiplierFactor
	} else if steps >= slowRound {
		factor = 1.0 / multiplierFactor
	}
	r.roundStart = r.iterations
	r.divideSmoothing(factor)
	return factor
}
