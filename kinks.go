package cgs

import "math"

const (
	// A kinkWatch judges windows of kinkWindow steps, plus one for each coordinate up to
	// longestExtra.
	kinkWindow, longestExtra = 15, 85
	// kinkGradients is the number of gradients a step from which a window looks kinked. On
	// a smooth objective, a quasi-Newton step seldom needs a second.
	kinkGradients = 1.4
	// It also looks kinked once the gradient changes by kinkStiffness times as much, for the
	// length of the steps, as in the window in which the gap last halved. Across a kink the
	// change does not shrink with the step.
	kinkStiffness = 30
)

// kinkWatch tells when quasi-Newton steps have done what they can for an objective with
// kinks. They often lower it well (Lewis and Overton, 2013), but prove nothing.
type kinkWatch struct {
	window kinkWindowSums
	fall   float64 // of the objective over the last window
	// gap is the run's when it last halved, and stiffness that of the window in which it did.
	gap, stiffness float64
}

// kinkWindowSums holds the state of the run when a window began, and the sums since.
type kinkWindowSums struct {
	step, gradients int
	objective, gap  float64
	// travel and change add up the lengths of the steps and of the changes in the gradient.
	travel, change float64
}

func newKinkWatch(r *run) kinkWatch {
	return kinkWatch{window: openWindow(r), fall: math.Inf(1), gap: math.Inf(1)}
}

func openWindow(r *run) kinkWindowSums {
	return kinkWindowSums{step: r.iterations, gradients: r.gradients, objective: r.best.objective(), gap: r.gap()}
}

// note adds a step, given its squared length and that of the change in the gradient.
func (w *kinkWatch) note(squaredStep, squaredChange float64) {
	w.window.travel += math.Sqrt(squaredStep)
	w.window.change += math.Sqrt(squaredChange)
}

// exhausted is asked after every step. It reports true at the end of a window that looked
// kinked, left the gap open, and lowered the objective too little or hardly less than the last.
func (w *kinkWatch) exhausted(r *run) bool {
	last := w.window
	steps := r.iterations - last.step
	if steps < kinkWindow+min(r.primal.length, longestExtra) {
		return false
	}
	stiffness, fall := last.change/last.travel, last.objective-r.best.objective()
	if r.gap() < w.gap/2 {
		w.gap, w.stiffness = r.gap(), stiffness
	}
	searching := float64(r.gradients-last.gradients) >= kinkGradients*float64(steps)
	kinked := r.gap() > last.gap/2 && (searching || stiffness > kinkStiffness*w.stiffness)
	crawling := fall < r.tolerance() || fall > w.fall/2
	w.window, w.fall = openWindow(r), fall
	return kinked && crawling
}
