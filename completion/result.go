package completion

import (
	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/lowrank"
)

// Result is a fitted model with its certificate.
type Result struct {
	// Summary describes the final fit. Its counters and its time include the
	// validation.
	cgs.Summary
	Model *Model
	// Kind is the model that was fitted. Reason says why, if Auto chose it.
	Kind   Kind
	Reason string

	// Rows, Columns and Entries count the ids and the distinct observed cells,
	// over all workers.
	Rows, Columns, Entries int
	// Radius or Penalty is the value that the model was fitted with, given or
	// chosen. The other is nil.
	Radius, Penalty *float64
	// Tuning, given back in Options with Kind and Penalty, poses the same problem.
	Tuning
	// Path is the curve by which validation chose, from the simplest model on. It
	// is nil if there was nothing to choose.
	Path []PathPoint
	// ValidationError is the held-out error of the chosen candidate, and BaselineError
	// that of the trivial model of its kind. Both are nil without validation.
	ValidationError, BaselineError *float64
	// Checkpoint is the state in which a fit converged, if Options asked for
	// checkpoints. A fit can resume from it with a tighter tolerance.
	Checkpoint *Checkpoint
	// Notes say what else a reader of the certificate should know.
	Notes []string
	// Warnings are about the ratings or the fit, for the user to read.
	Warnings []string
}

// PathPoint is one candidate of the validation.
type PathPoint struct {
	Penalty float64
	// Error is that on the cells that were held out: the root mean squared error, or
	// the mean of another Loss. For a Table it is in deviations of the columns, unless
	// the path has other kinds too, and for Implicit it is 1 − nDCG@10.
	Error float64
	Rank  int
	Kind  Kind
	Tuning
}

// Checkpoint is the state of an unfinished fit. The receiver may keep it, but
// must not change the ids.
type Checkpoint struct {
	// Path is the part of the validation that is done.
	Path []PathPoint
	// Tuned reports whether the final fit has begun.
	Tuned bool
	// Kind is the model that Factors belong to. Empty means Plain, whatever Auto
	// would choose.
	Kind Kind
	// Factors is the low-rank part so far, with rows and columns named by the ids.
	RowIDs, ColumnIDs []string
	Factors           lowrank.Matrix
}
