package linear

import "slices"

// Rule says which candidate cross-validation takes.
type Rule string

const (
	// MinRule takes the one of least error, and is the default.
	MinRule Rule = "min"
	// OneSERule takes the simplest one whose error is within a standard error of the
	// least, as glmnet's lambda.1se does.
	OneSERule Rule = "1se"
)

// choose returns the index of the candidate that the rule takes.
func (r Rule) choose(points []PathPoint) int {
	least := best(points)
	if r != OneSERule {
		return least
	}
	limit := points[least].Error + points[least].StandardError
	return slices.IndexFunc(points, func(p PathPoint) bool { return p.Error <= limit })
}

// sameError is the relative difference of two errors that the folds' tolerance can explain.
const sameError = 1e-5

// best returns the index of the lowest error. Of errors that are the same, it takes the
// simplest model's.
func best(points []PathPoint) (index int) {
	for k, point := range points {
		if point.Error < (1-sameError)*points[index].Error {
			index = k
		}
	}
	return index
}

const (
	// pathDecades is the whole length of a path, as glmnet's is for a tall table.
	pathDecades = 4
	// wideDecades is glmnet's for a table with more features than rows. By then its
	// models fit the training rows almost exactly.
	wideDecades = 2
	// A model is large once its nonzeros exceed both smallModel and largeShare of the rows.
	// Below that a further candidate is cheap. Lower values save time, and risk missing a
	// signal that enters late.
	smallModel = 100
	largeShare = 0.1
)

// lastStep returns the index of the last candidate of a whole path.
func (p path) lastStep() int { return p.delay + pathDecades*stepsPerDecade }

// done reports whether cross-validation has gone far enough along the path.
//
// An error that rises does not show that: a signal in the difference of two correlated
// features enters only at a small penalty, after noise has raised the error. So the whole
// path is tried, unless its models have become large, and thus slow and overfitted.
func (f *fit) done(p path) bool {
	points := f.state.Path
	last := len(points) - 1
	if last >= p.lastStep() {
		return true
	}
	if last < p.delay+stepsPerDecade || !turned(points) {
		return false
	}
	if float64(points[last].Nonzeros) <= max(smallModel, largeShare*f.whole.Count) {
		return false
	}
	least := points[best(points)]
	hasFallen := least.Error+least.StandardError < f.baselineError
	isWide := float64(f.whole.Matrix.Cols) > f.whole.Count
	return hasFallen || isWide && last >= p.delay+wideDecades*stepsPerDecade
}

// turned reports whether the error has clearly passed its least: the last two are above it
// by 1%, or the last four by more than the folds' tolerance.
func turned(points []PathPoint) bool {
	least := best(points)
	above := func(count int, share float64) bool {
		if least >= len(points)-count {
			return false
		}
		limit := (1 + share) * points[least].Error
		return !slices.ContainsFunc(points[len(points)-count:], func(p PathPoint) bool { return p.Error <= limit })
	}
	return above(2, 0.01) || above(4, 10*sameError)
}

// falling reports whether the last step lowered the error by more than a twentieth.
func falling(points []PathPoint) bool {
	n := len(points)
	return n > 1 && points[n-1].Error < 0.95*points[n-2].Error
}
