package linear

import "github.com/cgs-go/cgs"

// Result is a fitted model with its certificate.
type Result struct {
	// Summary describes the final fit. Its counters and its time include the
	// cross-validation.
	cgs.Summary
	Model *Model

	// Radius or Penalty is the value that the model was fitted with, given or
	// chosen. The other is nil.
	Radius, Penalty *float64
	// Path is the curve by which cross-validation chose, from the simplest model
	// on. It is nil if there was nothing to choose.
	Path []PathPoint
	// Warnings are about the table or the fit, for the user to read.
	Warnings []string
}

// PathPoint is one candidate of the cross-validation.
type PathPoint struct {
	// Value is the candidate penalty if the Result has a Penalty, and otherwise
	// the candidate radius. The sets Simplex and KSparse are tuned by radius, and
	// the others by penalty.
	Value float64
	// Error is the mean loss on the rows that were held out.
	Error float64
	// Nonzeros is the mean number of nonzero coefficients over the folds.
	Nonzeros int
}

// Checkpoint is the state of an unfinished fit. It does not depend on the number
// of workers, and the receiver may keep it.
type Checkpoint struct {
	// Path is the part of the cross-validation that is done.
	Path []PathPoint
	// Tuned reports whether the final fit has begun.
	Tuned bool
	// Points holds the coefficients, in the solver's units, of each fold or of
	// the final fit. All have the same length.
	Points [][]float64
}
