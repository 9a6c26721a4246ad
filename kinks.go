package cgs

import "math"

const (
	// A kinkWatch judges windows of this many steps, plus one for each coordinate up to
	// maxCutCoordinates.
	kinkWindow = 15
	// kinkGradients is the number of gradients a step from which a window looks kinked. On
	// a smooth objective, a quasi-Newton step seldom needs a second.
	kinkGradients = 1.4
)

// kinkWatch tells when quasi-Newton steps have done what they can for an objective with
// kinks. They often lower it well (Lewis and Overton, 2013), but prove nothing.
type kinkWatch struct {
	// The state of the run when this window began.
	step, gradients int
	objective, gap  float64
	fall            float64 // of the objective over the last window
}

func newKinkWatch(r *run) kinkWatch {
	return kinkWatch{step: r.iterations, gradients: r.gradients, objective: r.best.objective(), gap: r.gap(), fall: math.Inf(1)}
}

// exhausted is asked after every step. It reports true at the end of a window that looked
// kinked, left the gap open, and lowered the objective too little or hardly less than the last.
func (w *kinkWatch) exhausted(r *run) bool {
	steps := r.iterations - w.step
	if steps < kinkWindow+min(r.primal.length, maxCutCoordinates) {
		return false
	}
	fall := w.objective - r.best.objective()
	kinked := float64(r.gradients-w.gradients) >= kinkGradients*float64(steps) && r.gap() > w.gap/2
	crawling := fall < r.tolerance() || fall > w.fall/2
	*w = newKinkWatch(r)
	w.fall = fall
	return kinked && crawling
}
