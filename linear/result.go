package linear

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs"
)

// Result is a fitted model with its certificate.
type Result struct {
	// Summary describes the final fit. Its counters and its time include the
	// cross-validation.
	cgs.Summary
	Model *Model
	// Baseline is the best model that ignores the features, to compare Model with.
	Baseline *Model
	// Rows is the number of rows that were fitted, over all workers.
	Rows int
	// Deviations has the standard deviation of each feature of Model in those rows. A
	// coefficient times that says how much its feature moves the output.
	Deviations []float64

	// Radius or Penalty is the value that the model was fitted with, given or
	// chosen. The other is nil.
	Radius, Penalty *float64
	// Path is the curve by which cross-validation chose, from the simplest model
	// on. It is nil if there was nothing to choose.
	Path []PathPoint
	// Chosen is the index in Path of the Radius or Penalty, and BaselineError is the
	// cross-validated error of the Baseline. Both are 0 if there is no Path.
	Chosen        int
	BaselineError float64
	// PathModels is nil unless [Options.FitPath] is set. It goes from the simplest model on.
	PathModels []PathModel
	// Warnings are about the table or the fit, for the user to read.
	Warnings []string
}

// PathPoint is one candidate of the cross-validation.
type PathPoint struct {
	// Value is the candidate penalty if the Result has a Penalty, and otherwise
	// the candidate radius. The sets Simplex and KSparse are tuned by radius, and
	// the others by penalty.
	Value float64
	// Error is that of [Options.Metric] on the rows that were held out: by default
	// their mean loss.
	Error float64
	// Nonzeros is the mean number of nonzero coefficients over the folds.
	Nonzeros int
	// StandardError is that of Error, from its spread over the folds.
	StandardError float64
}

// PathModel is the fit to all the rows at one penalty or radius, with its certificate.
type PathModel struct {
	// Value is a penalty if the Result has one, and otherwise a radius.
	Value                 float64
	Objective, LowerBound float64
	Model                 *Model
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

func (f *fit) result(solved *cgs.Result, at strength) *Result {
	res := &Result{
		Summary: f.provable(f.ledger.Spent), Model: f.model(solved.X), Baseline: f.baseline,
		Rows: f.rows, Path: slices.Clone(f.state.Path), Warnings: f.warnings,
	}
	if len(res.Path) > 0 {
		res.Chosen, res.BaselineError = f.Rule.choose(res.Path), f.baselineError
	}
	deviations := make([]float64, len(f.whole.Moments))
	for j, column := range f.whole.Moments {
		deviations[j] = math.Sqrt(column.Variance)
	}
	res.Deviations = f.perTableColumn(deviations, 1)
	if at.penalized {
		res.Penalty = &at.value
	} else {
		res.Radius = &at.value
	}
	return res
}

// emptyModel returns a model of the table's response, as yet without features or intercepts.
func (f *fit) emptyModel() *Model {
	t := f.table
	m := &Model{Loss: f.Loss, ResponseNames: slices.Clone(t.ResponseNames)}
	if f.Loss.Classifies() {
		m.Classes = slices.Clone(t.Classes)
	}
	if f.hasOffsets {
		m.HasOffset, m.OffsetName = true, t.OffsetName
	}
	return m
}

// model returns the solver's point x in the table's units.
func (f *fit) model(x []float64) *Model {
	m := f.emptyModel()
	m.FeatureNames, m.FirstIndex, m.Columns = slices.Clone(f.table.FeatureNames), f.table.FirstIndex, f.columns
	m.Coefficients, m.Intercepts = f.whole.ToTable(x)
	f.terms.holdBounds(m.Coefficients)
	m.Coefficients = f.perTableColumn(m.Coefficients, f.whole.Outputs)
	return m
}

// perTableColumn takes width values for each column of the design, and puts in zeros for
// the empty columns of the table that the design has left out.
func (f *fit) perTableColumn(values []float64, width int) []float64 {
	_, columns := f.table.dims()
	if columns == f.whole.Matrix.Cols {
		return values
	}
	all := make([]float64, columns*width)
	for c, value := range values {
		if value != 0 { // Pages that stay untouched take no memory.
			all[f.whole.Column(c/width)*width+c%width] = value
		}
	}
	return all
}
