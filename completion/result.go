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

	// Rows, Columns and Entries count the ids and the distinct observed cells,
	// over all workers.
	Rows, Columns, Entries int
	// Radius or Penalty is the value that the model was fitted with, given or
	// chosen. The other is nil.
	Radius, Penalty *float64
	// Path is the curve by which validation chose, from the simplest model on. It
	// is nil if there was nothing to choose.
	Path []PathPoint
	// Warnings are about the ratings or the fit, for the user to read.
	Warnings []string
}

// PathPoint is one candidate of the validation.
type PathPoint struct {
	Penalty float64
	// Error is the root mean squared error on the cells that were held out.
	Error float64
	Rank  int
}

// Checkpoint is the state of an unfinished fit. The receiver may keep it, but
// must not change the ids.
type Checkpoint struct {
	// Path is the part of the validation that is done.
	Path []PathPoint
	// Tuned reports whether the final fit has begun.
	Tuned bool
	// Factors is the low-rank part so far, with rows and columns named by the ids.
	RowIDs, ColumnIDs []string
	Factors           lowrank.Matrix
}
