package linear

import (
	"errors"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

var errOtherCheckpoint = errors.New("the checkpoint is of a fit with other data or other options")

// clone returns a copy of c that shares nothing with it.
func (c *Checkpoint) clone() Checkpoint {
	points := make([][]float64, len(c.Points))
	for k, x := range c.Points {
		points[k] = slices.Clone(x)
	}
	return Checkpoint{Path: slices.Clone(c.Path), Tuned: c.Tuned, Points: points}
}

// restore takes up the checkpoint to resume from, if there is one.
func (f *fit) restore() error {
	c := f.Resume
	if c == nil {
		return nil
	}
	tunes := f.Radius == nil && f.Penalty == nil
	badPoint := func(x []float64) bool { return len(x) != f.whole.Dim() || slices.ContainsFunc(x, notFinite) }
	badValue := func(p PathPoint) bool { return p.Value < 0 || notFinite(p.Value) || notFinite(p.Error) }
	if slices.ContainsFunc(c.Points, badPoint) || slices.ContainsFunc(c.Path, badValue) ||
		c.Tuned && len(c.Points) != 1 || !tunes && (!c.Tuned || len(c.Path) > 0) {
		return errOtherCheckpoint
	}
	f.state, f.stage = c.clone(), *c
	return nil
}

func (f *fit) checkpointDue() bool {
	return f.Checkpoint != nil && f.ledger.CheckpointDue(f.CheckpointEvery)
}

// save hands over the state if a checkpoint is due, or in any case if forced.
func (f *fit) save(forced bool) error {
	if f.Checkpoint == nil || !forced && !f.checkpointDue() {
		return nil
	}
	state := f.state
	if !state.Tuned {
		state = f.stage
	}
	state = state.clone()
	err := f.Checkpoint(&state)
	f.ledger.CheckpointTaken()
	return err
}

// meanPoint returns the mean of the state's points, or nil if there are none.
func (f *fit) meanPoint() []float64 {
	points := f.state.Points
	if len(points) == 0 {
		return nil
	}
	mean := make([]float64, len(points[0]))
	for _, x := range points {
		kernel.Axpy(mean, 1/float64(len(points)), x)
	}
	return mean
}
