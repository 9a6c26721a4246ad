package cgs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/team"
)

// driver takes the steps of a search. It owns the limits, the observer and the
// status, and makes all workers stop together.
type driver struct {
	settings   Settings
	env        *slide.Env
	started    time.Time
	iterations int
}

// search is a method's run over the set alone, or the multiplier loop around such runs.
type search interface {
	step(ctx context.Context) error
	// err returns the first failure of the workers.
	err() error
	// converged and stalled return an *ending if it has come, or else a failure or nil.
	converged() error
	stalled() error
	// conclude finishes the answer of a run that has come to an end, and salvage that
	// of one that has failed or been canceled.
	conclude(ctx context.Context, end *ending) error
	salvage()

	progress() Progress
	result() *Result
}

func newDriver(settings *Settings, workers Workers) (*driver, error) {
	d := &driver{settings: settings.withDefaults(), started: time.Now()}
	d.env = slide.NewEnv(team.New(kernel.Threads(d.settings.Threads), workers), d.settings.Seed)
	return d, settings.Validate()
}

// iterate steps until there is a reason to stop, and returns it.
func (d *driver) iterate(ctx context.Context, s search) error {
	inner := ctx
	if d.env.Joint() {
		inner = context.WithoutCancel(ctx) // workers may stop only together
	} else if limit := d.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		inner, cancel = context.WithDeadline(ctx, d.started.Add(limit))
		defer cancel()
	}
	reason := s.converged()
	if reason == nil {
		reason = d.interrupted(ctx, nil)
	}
	for reason == nil {
		err := s.step(inner)
		var end *ending
		switch {
		case s.err() != nil:
			return s.err()
		case err != nil && inner.Err() != nil:
			return cmp.Or(ctx.Err(), d.timeEnding())
		case errors.As(err, &end):
			return cmp.Or(s.converged(), err)
		case err != nil:
			return fmt.Errorf("step %d: %w", d.iterations+1, err)
		}
		d.iterations++
		converged := s.converged()
		observed := d.observe(s)
		interrupted := d.interrupted(ctx, observed)
		reason = cmp.Or(observed, converged, interrupted, d.outOfSteps(), s.stalled())
	}
	return reason
}

func (d *driver) observe(s search) error {
	if d.settings.Observer == nil {
		return nil
	}
	return d.settings.Observer(s.progress())
}

// finish turns the reason for stopping into a result.
func finish(ctx context.Context, s search, reason error) (*Result, error) {
	var end *ending
	if errors.As(reason, &end) {
		reason = s.conclude(context.WithoutCancel(ctx), end)
		if reason == nil {
			res := s.result()
			res.Status, res.Message = end.status, end.message
			return res, nil
		}
	}
	s.salvage()
	res := s.result()
	res.Status, res.Message = Failed, reason.Error()
	if errors.Is(reason, context.Canceled) || errors.Is(reason, context.DeadlineExceeded) {
		res.Status = Canceled
	}
	return res, reason
}

func (d *driver) outOfSteps() error {
	if limit := d.settings.MaxIterations; limit > 0 && d.iterations >= limit {
		return endWith(IterationLimit, "reached the limit of %d steps", limit)
	}
	return nil
}

// interrupted returns this worker's reason to stop, or any other worker's.
func (d *driver) interrupted(ctx context.Context, observed error) error {
	votes := []float64{team.Vote(observed != nil), team.Vote(ctx.Err() != nil), team.Vote(d.outOfTime())}
	if err := d.env.Sum(votes); err != nil {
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
		return d.timeEnding()
	}
	return nil
}

func (d *driver) elapsed() time.Duration { return time.Since(d.started) }

func (d *driver) outOfTime() bool {
	return d.settings.TimeLimit > 0 && d.elapsed() >= d.settings.TimeLimit
}

func (d *driver) timeEnding() error {
	return endWith(TimeLimit, "reached the time limit of %v", d.settings.TimeLimit)
}
