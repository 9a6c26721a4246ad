package completion

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide/sweep"
	"github.com/cgs-go/cgs/lowrank"
)

const (
	// quickSweeps settle the offsets' ridges if rows and columns have manyCells each, on
	// average. The offsets themselves are fitted later.
	quickSweeps, manyCells = 3, 50
	// patternWeight is that of the features that say who rated what. On MovieLens the
	// error changes by 0.1% between 0.025 and 0.05.
	patternWeight = 0.04
	// singleTolerance is the least tolerance that sweeps in single precision can serve. The penalty
	// follows from their fits, so their rounding, which depends on the workers, moves the optimum.
	singleTolerance = 1e-6
)

// effort says when to end the rounds that have no certificate: once the norm changes by less
// than a share in a round, and no new direction is steeper than the penalty by a share.
type effort struct {
	change, steeper float64
	mostRounds      int
}

var (
	// candidateEffort is enough to rank a candidate that starts from its neighbour.
	candidateEffort = effort{change: 0.3, steeper: 0.1, mostRounds: 8}
	// pilotEffort is that of the fit whose directions reweight the final problem.
	pilotEffort = effort{change: 0.04, steeper: 0.05, mostRounds: 16}
)

// rated is the learner of Rating: offsets that are fitted together with the matrix, in a norm
// that follows the counts and the pattern of the cells. Package sweep states the problem.
type rated struct {
	*fit
	cells     *grid
	centre    centre // its mean is final, and its offsets are where the fit starts
	objective cgs.Objective
	state     *sweep.Factors
	noiseRate float64 // sweep.Factors.NoiseRate
	// current is the matrix that state stands at, or nil for 0.
	current *lowrank.Matrix
}

func newRated(f *fit, cells *grid) (learner, error) {
	loss, seed, tolerance := f.options.Loss, f.options.Solver.Seed, f.options.Solver.Tolerance
	sweeps := offsetSweeps
	if f.result.Entries >= manyCells*max(f.result.Rows, f.result.Columns) {
		sweeps = quickSweeps
	}
	r := &rated{fit: f, cells: cells, centre: centreUnder(f.Team, loss, cells, Offsets, sweeps)}
	mean := centre{mean: r.centre.mean, rows: make([]float64, cells.Rows), columns: make([]float64, cells.Cols)}
	r.objective = lossAbout(f.Team, loss, cells, &mean)

	curvature := orSquared(loss).Curvature()
	_, columnIDs := orient(cells, f.rowIDs, f.columnIDs)
	problem := sweep.Problem{
		Pattern: cells.Pattern, Loss: r.objective, Curvature: curvature, Weights: cells.weights,
		RowOffsets: r.centre.rows, RowRidge: curvature * r.centre.rowRidge,
		ColumnOffsets: r.centre.columns, ColumnRidge: curvature * r.centre.columnRidge,
		Keys:    hashes(columnIDs, seed),
		Precise: 0 < tolerance && tolerance < singleTolerance,
	}
	if loss == nil {
		problem.Quadratic, problem.Targets = true, cells.values
	}
	r.state = sweep.New(f.Team, problem)
	r.noiseRate = r.state.NoiseRate()
	if err := r.state.Restart(nil); err != nil {
		return nil, err
	}
	return r, r.state.UsePattern(patternWeight)
}

func (r *rated) trivial(ctx context.Context) (PathPoint, error) {
	const roughness = 0.3
	threshold, err := r.state.Threshold(ctx, roughness, r.options.Solver.Seed)
	if err == nil {
		_, err = r.state.Matrix()
	}
	if err != nil || threshold == 0 {
		return PathPoint{Penalty: 1}, err
	}
	// Rounding up leaves a penalty that does not depend on the last digits.
	steps := math.Floor(math.Log(threshold) / math.Log(pathRatio))
	return PathPoint{Penalty: math.Pow(pathRatio, steps)}, nil
}

// improve takes rounds on a candidate. It returns errCut if the time or the context ends first.
func (r *rated) improve(ctx context.Context, c PathPoint, e effort) error {
	defer r.state.Account(&r.ledger.Spent.Passes, &r.ledger.Spent.OracleCalls)
	for range e.mostRounds {
		if r.ledger.Interrupted(ctx, r.Team) != nil {
			return cmp.Or(r.Failure(), errCut)
		}
		before := r.state.Size()
		if err := r.state.Improve(c.Penalty, c.Reweighting); err != nil {
			return cmp.Or(r.Failure(), err)
		}
		r.ledger.Spent.Iterations++
		if size := r.state.Size(); math.Abs(size-before) <= e.change*size && !r.state.Growing(e.steeper) {
			break
		}
	}
	return r.Failure()
}

func (r *rated) approximate(ctx context.Context, c PathPoint, start *lowrank.Matrix) (*lowrank.Matrix, error) {
	if start != r.current {
		if err := r.state.Restart(start); err != nil {
			return nil, err
		}
	}
	err := r.improve(ctx, c, candidateEffort)
	if err == nil {
		r.current, err = r.state.Matrix()
	}
	return r.current, err
}

func (r *rated) heldOutError(_ PathPoint, _ *lowrank.Matrix, held *grid) float64 {
	fitted := r.state.Predict(held.Pattern)
	floats.AddConst(r.centre.mean, fitted)
	return meanError(r.Team, r.options.Loss, fitted, held)
}

// extend follows the noise's top singular value, which grows with the root of the
// number of cells.
func (r *rated) extend(best PathPoint, trainShare float64) PathPoint {
	best.Penalty /= math.Sqrt(trainShare)
	return best
}

// pose reweights the norm by a pilot fit from 0, so that the problem depends on the cells and
// the candidate alone. If there is no time for that, the start serves as the pilot.
func (r *rated) pose(ctx context.Context, c PathPoint, start *lowrank.Matrix) (cgs.Problem, error) {
	piloted := false
	if c.Reweighting > 0 && !r.cut {
		err := r.improve(ctx, c, pilotEffort)
		if err != nil && !errors.Is(err, errCut) {
			return cgs.Problem{}, err
		}
		piloted = err == nil || start == nil
	}
	if !piloted && start != nil {
		if err := r.state.Restart(start); err != nil {
			return cgs.Problem{}, err
		}
	}
	r.state.SetPenalty(c.Penalty, c.Reweighting)
	err := r.state.Reweight()
	// The pilot is nearer to the optimum than any candidate, but not than a checkpoint of this fit.
	if resume := r.options.Resume; err == nil && piloted && resume != nil && resume.Tuned {
		err = r.state.Restart(start)
	}
	return cgs.Problem{Objective: r.objective, Set: sweep.Set{Factors: r.state}}, err
}

func (r *rated) model(c PathPoint, _ *lowrank.Matrix) (*Model, error) {
	a, err := r.state.Answer(r.cells.transposed, c.Penalty, c.Reweighting)
	if err != nil {
		return nil, err
	}
	m := &Model{Mean: r.centre.mean + a.Mean, Factors: r.oriented(a.Matrix)}
	m.RowOffsets, m.ColumnOffsets = orient(r.cells, a.RowOffsets, a.ColumnOffsets)
	offsetRidge, _ := orient(r.cells, r.centre.rowRidge, r.centre.columnRidge)
	m.Prior = &RowPrior{
		Root: a.Prior.Root, OffsetRidge: orSquared(r.options.Loss).Curvature() * offsetRidge, MeanCount: a.Prior.MeanCount,
		Pattern: a.Prior.Pattern, LogCount: a.Prior.LogCount,
	}
	if m.Prior.Pattern != nil {
		m.Prior.Base = make([]float64, m.Factors.Rank())
	}
	if c.Reweighting > 0 && m.Factors.Rank() > 0 {
		r.note("the bound is for the convex problem whose norm a first, unproved fit has reweighted")
	}
	return m, nil
}
