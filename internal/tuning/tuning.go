// Package tuning keeps the accounts of a fit that runs the solver many times, as
// validation does: one time limit, one set of counters, one observer and one clock
// for checkpoints.
package tuning

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/team"
)

// Ledger is the time and the work that a fit has spent.
type Ledger struct {
	// Spent is the summary of the last run that ended, with the counters of all
	// runs. A model adds the work that it does outside the solver.
	Spent cgs.Summary

	limit          time.Duration // 0 for none
	started, saved time.Time
}

// NewLedger starts the clock of a fit. A limit of 0 means none.
func NewLedger(limit time.Duration) *Ledger {
	now := time.Now()
	return &Ledger{limit: limit, started: now, saved: now}
}

// Elapsed returns the time since the fit began.
func (l *Ledger) Elapsed() time.Duration { return time.Since(l.started) }

// Minimize runs the solver and records its work. The run ends with the fit's time,
// or sooner if the settings have a shorter limit. Their observer sees the counters
// of the whole fit.
func (l *Ledger) Minimize(ctx context.Context, problem cgs.Problem, settings cgs.Settings) (*cgs.Result, error) {
	if l.limit > 0 {
		left := max(l.limit-l.Elapsed(), time.Nanosecond)
		settings.TimeLimit = min(left, cmp.Or(settings.TimeLimit, left))
	}
	if observer := settings.Observer; observer != nil {
		settings.Observer = func(p cgs.Progress) error {
			p.Summary = l.withSpent(p.Summary)
			return observer(p)
		}
	}
	result, err := cgs.Minimize(ctx, problem, &settings)
	if result == nil {
		return nil, err
	}
	if result.Status == cgs.TimeLimit && l.limit > 0 {
		result.Message = l.timeMessage()
	}
	l.Spent = l.withSpent(result.Summary)
	return result, err
}

// withSpent adds the work of the earlier runs to that of the current one.
func (l *Ledger) withSpent(s cgs.Summary) cgs.Summary {
	s.Iterations += l.Spent.Iterations
	s.Gradients += l.Spent.Gradients
	s.Values += l.Spent.Values
	s.OracleCalls += l.Spent.OracleCalls
	s.Samples += l.Spent.Samples
	s.Passes += l.Spent.Passes
	s.Elapsed = l.Elapsed()
	return s
}

// Interruption says why a fit must stop between two runs.
type Interruption struct {
	Status  cgs.Status
	Message string
	Err     error // what the fit returns beside its result; nil for a time limit
}

// Interrupted returns why to stop if any worker's context or time has ended, and
// otherwise nil. Every worker must call it at the same point.
func (l *Ledger) Interrupted(ctx context.Context, workers *team.Team) *Interruption {
	outOfTime := l.limit > 0 && l.Elapsed() >= l.limit
	votes := workers.Totals(team.Vote(ctx.Err() != nil), team.Vote(outOfTime))
	switch {
	case votes[0] != 0:
		err := cmp.Or(ctx.Err(), context.Canceled)
		return &Interruption{Status: cgs.Canceled, Message: err.Error(), Err: err}
	case votes[1] != 0:
		return &Interruption{Status: cgs.TimeLimit, Message: l.timeMessage()}
	}
	return nil
}

func (l *Ledger) timeMessage() string {
	return fmt.Sprintf("reached the time limit of %v", l.limit)
}

// CheckpointDue reports whether that much time has passed, on this worker, since
// the last checkpoint or the start.
func (l *Ledger) CheckpointDue(every time.Duration) bool { return time.Since(l.saved) >= every }

// CheckpointTaken restarts the clock of CheckpointDue.
func (l *Ledger) CheckpointTaken() { l.saved = time.Now() }
