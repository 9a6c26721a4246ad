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
	if !f.couldHaveSaved(c) {
		return errOtherCheckpoint
	}
	f.state, f.stage = c.clone(), *c
	return nil
}

// couldHaveSaved reports whether c has the form of this fit's checkpoints.
func (f *fit) couldHaveSaved(c *Checkpoint) bool {
	for _, x := range c.Points {
		if len(x) != f.whole.Dim() || slices.ContainsFunc(x, notFinite) {
			return false
		}
	}
	for _, p := range c.Path {
		if p.Value < 0 || notFinite(p.Value) || notFinite(p.Error) || !(p.StandardError >= 0) {
			return false
		}
	}
	if c.Tuned && len(c.Points) != 1 {
		return false // The final fit has one model.
	}
	// With a given strength there is no cross-validation to have saved.
	validates := f.Radius == nil && f.Penalty == nil
	return validates || c.Tuned && len(c.Path) == 0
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

// warmStart returns the mean of the state's points, or nil if there are none.
//
// Among nearly equal features each fold picks others, so the mean may have more nonzeros
// than there are rows. Their Hessian is then singular, and the steps that would thin them
// out are very slow. One fold's model is the better start there.
func (f *fit) warmStart() []float64 {
	points := f.state.Points
	if len(points) == 0 {
		return nil
	}
	mean := make([]float64, len(points[0]))
	for _, x := range points {
		kernel.Axpy(mean, 1/float64(len(points)), x)
	}
	sparsest := slices.MinFunc(points, func(x, y []float64) int { return nonzeros(x) - nonzeros(y) })
	if most := f.rows * f.whole.Outputs; nonzeros(mean) > most && nonzeros(sparsest) <= most {
		return slices.Clone(sparsest)
	}
	return mean
}
