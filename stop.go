package cgs

import "fmt"

// ending is a reason to stop that is not a failure. A method returns it as an
// error.
type ending struct {
	status  Status
	message string
}

func (e *ending) Error() string { return e.message }

func endWith(status Status, format string, args ...any) error {
	return &ending{status, fmt.Sprintf(format, args...)}
}

const (
	// defaultPatience is the fewest idle steps that make a stall, unless the method
	// asks for more.
	defaultPatience = 60
	// slowPatience is that of a method with fixed steps, which can take long to beat a
	// good start.
	slowPatience = 1000
	// leastProgress is the share of the gap that a step must close to count. Creeping,
	// as on a wrong gradient, is not progress.
	leastProgress = 1e-6
)

// progressMark is the last step that improved anything.
type progressMark struct {
	step                       int
	objective, bound, forecast float64
	// smoothed is a saddle function's smoothed value, which can fall for long before
	// its exact one does.
	smoothed float64
}

// reached reports whether the answer meets StopAt, or else the tolerance.
func (r *run) reached() bool {
	if r.objective == nil || !r.best.valued {
		return false
	}
	if r.settings.StopAt != nil {
		return r.best.objective() <= *r.settings.StopAt
	}
	return r.gap() <= r.tolerance()
}

// converged judges by the objective's own value at the answer.
func (r *run) converged() error {
	if r.reached() {
		r.reevaluate(r.best)
	}
	if err := r.checkBound(); err != nil {
		return err
	}
	switch {
	case !r.reached():
		return nil
	case r.settings.StopAt != nil:
		return endWith(Converged, "objective %.9g ≤ %.9g", r.best.objective(), *r.settings.StopAt)
	default:
		return endWith(Converged, "gap %.3g ≤ %.3g", r.gap(), r.tolerance())
	}
}

// stalled allows as many idle steps as there were steps before them, since a
// slow method improves ever more rarely.
func (r *run) stalled(latest *point) error {
	if r.objective == nil || !r.best.valued || r.unchecked > 0 {
		return nil // samples alone cannot show a stall
	}
	m, objective := &r.mark, r.best.objective()
	remaining := min(r.gap(), r.forecast)
	if r.settings.StopAt != nil {
		remaining = min(remaining, objective-*r.settings.StopAt)
	}
	noise := r.rounding() / 4
	if finite(remaining) {
		noise = max(noise, leastProgress*remaining)
	}
	if objective < m.objective-noise || r.bound > m.bound+noise || r.forecast < m.forecast-noise {
		*m = progressMark{step: r.iterations, objective: objective, bound: r.bound, forecast: r.forecast, smoothed: m.smoothed}
	}
	if r.saddle != nil && latest.valued && latest.smoothed() < m.smoothed-noise {
		m.step, m.smoothed = r.iterations, latest.smoothed()
	}
	if idle := r.iterations - m.step; idle > r.patience+m.step {
		return endWith(Stalled, "no progress in %d steps, at a gap of %.3g", idle, r.gap())
	}
	return nil
}
