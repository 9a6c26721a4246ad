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
