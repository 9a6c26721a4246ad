package completion

import (
	"context"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/lowrank"
)

// learner is one Kind of model, bound to one grid: the training part, or all the
// cells. Validation, limits, checkpoints and the fallback to the trivial model are
// the driver's, and the same for every kind.
//
// A candidate is a PathPoint of which only Penalty and Tuning are read. Factors are
// in the grid's order, and nil stands for 0. Every worker makes the same calls.
type learner interface {
	// trivial returns a candidate whose answer has rank 0.
	trivial(ctx context.Context) (PathPoint, error)
	// next returns the candidate to try after this kind's points so far, of which the
	// trivial one is the first. It depends on nothing else, so that a fit can resume.
	next(path []PathPoint) (c PathPoint, ok bool)
	// approximate solves a candidate well enough to rank it. It returns errCut if the
	// time or the context ends first.
	approximate(ctx context.Context, c PathPoint, start *lowrank.Matrix) (*lowrank.Matrix, error)
	// heldOutError scores the factors that were found last, over all workers. Lower
	// is better. It does not change held.
	heldOutError(c PathPoint, factors *lowrank.Matrix, held *grid) float64
	// extend turns the best candidate on that share of the cells into one for all.
	extend(best PathPoint, trainShare float64) PathPoint
	// pose returns the convex problem of a candidate, without its Workers.
	pose(ctx context.Context, c PathPoint, start *lowrank.Matrix) (cgs.Problem, error)
	// model returns the model of the factors that were found last, in the Ratings'
	// order. The driver adds the kind, the ids, the observed cells and their range.
	model(c PathPoint, factors *lowrank.Matrix) (*Model, error)
}

// kindSpec is what the driver knows of a Kind.
type kindSpec struct {
	// bind returns a learner, which may overwrite the values of the cells.
	bind func(f *fit, cells *grid) (learner, error)
	// baseline names the trivial model, for a warning.
	baseline string
	// margin is the share by which a candidate must lower the held-out error to
	// displace an earlier, simpler one.
	margin float64
	// rankPrice is the share that it must gain besides for each doubling of the rank, if
	// there are costlyCells or more. See [fit.priced].
	rankPrice float64
	// byColumn means that each column has units of its own. Such a grid is never
	// transposed.
	byColumn bool
	// fewCells is the number below which a tenth of the cells would give too rough an
	// error, so that a fifth is held out.
	fewCells int
	// replayCells is the number below which an unfinished path is walked again on resuming.
	// It is for a learner that carries more from one candidate to the next than a checkpoint
	// holds, and so would choose a slightly different penalty. That takes a few seconds at most.
	replayCells int
}

// specOf returns the description of a kind, and whether there is one.
func specOf(kind Kind) (kindSpec, bool) {
	spec, ok := map[Kind]kindSpec{
		Plain:    {bind: newPlain, baseline: "the centring alone", fewCells: 1e4},
		Rating:   {bind: newRated, baseline: "the offsets alone", fewCells: 1e4, margin: 2e-4, rankPrice: 2e-3, replayCells: 2e6},
		Table:    {bind: newTable, baseline: "the column means", fewCells: 1e4, byColumn: true},
		Implicit: {bind: newImplicit, baseline: "the most popular columns", fewCells: 2e5},
	}[kind]
	return spec, ok
}
