package cgs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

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

// progressMark is the last step that improved anything.
type progressMark struct {
	step                       int
	objective, bound, forecast float64
	// smoothed is a saddle function's smoothed value, which can fall for long before
	// its exact one does.
	smoothed float64
}

// tolerance returns the gap that counts as converged.
func (r *run) tolerance() float64 {
	s, objective := &r.settings, r.best.objective()
	absolute := s.AbsTolerance
	if noise := r.rounding(); absolute == 0 && r.bound <= noise && objective >= -noise {
		absolute = max(s.Tolerance/1000*r.firstGap, noise, r.resolution)
	}
	return max(s.Tolerance*math.Abs(objective), absolute)
}

// measureResolution finds how much the objective changes when the answer's last
// digits do. A run that starts at an optimum of 0 has no other scale for its gap.
func (r *run) measureResolution() {
	var near *point
	r.renew(&near)
	defer r.assign(&near, nil)
	rng := rand.New(rand.NewPCG(r.settings.Seed, 4))
	for i, x := range r.best.X {
		near.X[i] = x * (1 + 0x1p-44*(2*rng.Float64()-1))
	}
	if r.evaluate(near); finite(near.exact) {
		r.resolution = math.Abs(near.exact - r.best.exact)
	}
}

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

func (r *run) outOfSteps() error {
	if limit := r.settings.MaxIterations; limit > 0 && r.iterations >= limit {
		return endWith(IterationLimit, "reached the limit of %d steps", limit)
	}
	return nil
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
		noise = max(noise, 1e-6*remaining) // creeping, as on a wrong gradient, is not progress
	}
	if objective < m.objective-noise || r.bound > m.bound+noise || r.forecast < m.forecast-noise {
		*m = progressMark{r.iterations, objective, r.bound, r.forecast, m.smoothed}
	}
	if r.saddle != nil && latest.valued && latest.smoothed() < m.smoothed-noise {
		m.step, m.smoothed = r.iterations, latest.smoothed()
	}
	if idle := r.iterations - m.step; idle > r.patience+m.step {
		return endWith(Stalled, "no progress in %d steps, at a gap of %.3g", idle, r.gap())
	}
	return nil
}

// interrupted returns this worker's reason to stop, or any other worker's.
func (r *run) interrupted(ctx context.Context, observed error) error {
	votes := []float64{0, 0, 0}
	for i, reason := range []bool{observed != nil, ctx.Err() != nil, r.outOfTime()} {
		if reason {
			votes[i] = 1
		}
	}
	if err := r.env.Sum(votes); err != nil {
		return err
	}
	switch {
	case observed != nil:
		return observed
	case votes[0] > 0:
		return errors.New("another worker's observer failed")
	case votes[1] > 0: // a context that ends after the vote must wait for the next
		return cmp.Or(ctx.Err(), context.Canceled)
	case votes[2] > 0:
		return r.timeEnding()
	}
	return nil
}

func (r *run) outOfTime() bool {
	return r.settings.TimeLimit > 0 && r.elapsed() >= r.settings.TimeLimit
}

func (r *run) timeEnding() error {
	return endWith(TimeLimit, "reached the time limit of %v", r.settings.TimeLimit)
}
