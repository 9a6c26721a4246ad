package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/tuning"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// stageLength is the number of candidates after which the folds drop their Hessians.
// Checkpoints go back to such a point, so that a resumed fit makes the same choice.
const stageLength = 3

// fold is the risk on one split's training rows, with the rows that it holds out.
type fold struct {
	design.Fold
	risk *risk.Risk
}

// tune chooses the strength by cross-validation. It leaves in the state the folds'
// models, from which the final fit starts.
func (f *fit) tune(ctx context.Context) (strength, error) {
	path, err := f.newPath(ctx)
	if err != nil {
		return strength{}, err
	}
	if path.first == 0 {
		f.warn("no feature is related to the response, so every coefficient is 0")
		return strength{}, nil
	}
	folds, err := f.folds()
	if err != nil {
		return strength{}, err
	}
	if err := f.measureBaseline(folds); err != nil {
		return strength{}, err
	}
	if !f.state.Tuned {
		if err := f.walk(ctx, path, folds); err != nil {
			return strength{}, err
		}
	}
	points := f.state.Path
	if len(points) == 0 {
		return path.at(0), nil
	}
	if best(points) == len(points)-1 && f.cut == nil && falling(points) {
		f.warn("the held-out error was still falling at the end of the path: the features may fit the response exactly")
	}
	return strength{points[f.Rule.choose(points)].Value, path.penalized}, nil
}

// folds splits the rows, by the table's own folds if it has them.
func (f *fit) folds() ([]fold, error) {
	var splits []design.Fold
	given := f.whole.Team.Any(f.table.Folds != nil)
	if given {
		var err error
		if splits, err = f.givenFolds(); err != nil {
			return nil, err
		}
	} else {
		splits = f.whole.Folds(f.Folds, f.whole.Count, f.Solver.Seed)
	}
	var folds []fold
	for _, split := range splits {
		part := f.whole.Part(split.Train, split.TrainRows)
		if f.Set == L1 || f.Set == Group {
			part.FollowPath()
		}
		folds = append(folds, fold{split, f.whole.On(part)})
	}
	switch {
	case f.whole.Failure() != nil:
		return nil, f.whole.Failure()
	case len(folds) == 0 && given:
		return nil, errors.New("all the rows are in one fold; cross-validation needs at least two")
	case len(folds) == 0:
		return nil, fmt.Errorf("too few rows (%v) to cross-validate; give a radius or a penalty", f.whole.Count)
	}
	return folds, nil
}

// givenFolds splits the rows as the table says.
func (f *fit) givenFolds() ([]design.Fold, error) {
	if f.whole.Team.Any(len(f.table.Folds) != f.whole.Matrix.Rows) {
		return nil, cmp.Or(f.whole.Failure(), errors.New("only some of the workers' tables have folds"))
	}
	return f.whole.GivenFolds(f.table.Folds, maxFolds), nil
}

// measureBaseline cross-validates the model that ignores the features.
func (f *fit) measureBaseline(folds []fold) error {
	if f.Metric == AUC && f.whole.Classes != 2 {
		return fmt.Errorf("the metric auc is for two classes, but %s has %d", f.table.responseName(0), f.whole.Classes)
	}
	errs := make([]float64, len(folds))
	for k, fold := range folds {
		errs[k] = f.heldOutError(fold, f.constantPoint(fold.risk))
	}
	f.baselineError, _ = meanOverFolds(folds, errs)
	if f.Metric == AUC && math.IsNaN(f.baselineError) {
		return cmp.Or(f.whole.Failure(), errors.New("no fold has rows of both classes, which the metric auc needs; use fewer folds or another metric"))
	}
	return f.whole.Failure()
}

// walk fits the folds along the path, each from its last model.
func (f *fit) walk(ctx context.Context, path path, folds []fold) error {
	if len(f.state.Points) == 0 {
		for _, fold := range folds {
			f.state.Points = append(f.state.Points, fold.risk.Null())
		}
	}
	if len(folds) != len(f.state.Points) {
		return errOtherCheckpoint
	}
	var bestModels [][]float64
	for !f.done(path) {
		step := len(f.state.Path)
		if step%stageLength == 0 {
			f.stage = Checkpoint{Path: f.state.Path, Points: slices.Clone(f.state.Points)}
			for _, fold := range folds {
				fold.risk.Forget()
			}
		}
		point, err := f.validate(ctx, folds, path.at(step), path.bend(f.lossesSoFar(path)))
		if err != nil || f.cut != nil {
			return err
		}
		f.state.Path = append(f.state.Path, point)
		if best(f.state.Path) == step {
			bestModels = slices.Clone(f.state.Points)
		}
		if f.PathObserver != nil {
			err = f.PathObserver(point)
		}
		if err = f.whole.Team.Agree(cmp.Or(err, f.save(false))); err != nil {
			f.cut = &tuning.Interruption{Status: cgs.Failed, Message: err.Error(), Err: err}
			return f.whole.Failure()
		}
	}
	if bestModels != nil {
		f.state.Points = bestModels
	}
	return nil
}

// lossesSoFar returns the path's points with their errors in the units of the loss. Under
// another metric it estimates them, as if the loss fell in proportion.
func (f *fit) lossesSoFar(p path) []PathPoint {
	if f.Metric == MeanLoss {
		return f.state.Path
	}
	points := slices.Clone(f.state.Path)
	for k := range points {
		// A metric such as Misclassification can be 0 where the loss is far from it.
		const leastShare = 1.0 / 16
		points[k].Error = p.null
		if share := f.state.Path[k].Error / f.baselineError; share < 1 {
			points[k].Error *= max(share, leastShare)
		}
	}
	return points
}

// validate fits every fold at one strength and measures the error on its held-out
// rows. It sets f.cut if the time or the context ends first.
func (f *fit) validate(ctx context.Context, folds []fold, at strength, bend float64) (PathPoint, error) {
	errs, totalNonzeros := make([]float64, len(folds)), 0
	for k, fold := range folds {
		fold.risk.Summarize()
		fold.risk.Round(bend)
		res, err := f.approach(ctx, fold.risk, at, f.state.Points[k])
		if err != nil {
			return PathPoint{}, fmt.Errorf("cross-validation: %w", err)
		}
		f.state.Points[k] = res.X
		f.cut = f.ledger.Interrupted(ctx, f.whole.Team.Team)
		if f.cut != nil {
			return PathPoint{}, f.whole.Failure()
		}
		errs[k] = f.heldOutError(fold, res.X)
		totalNonzeros += nonzeros(res.X[:fold.risk.Coefficients()])
	}
	point := PathPoint{Value: at.value, Nonzeros: int(math.Round(float64(totalNonzeros) / float64(len(folds))))}
	point.Error, point.StandardError = meanOverFolds(folds, errs)
	return point, f.whole.Failure()
}

// heldOutError measures a fold's model x on the rows that the fold holds out.
func (f *fit) heldOutError(fold fold, x []float64) float64 {
	r := fold.risk
	if f.Metric == MeanLoss {
		return r.Error(x, fold.Test)
	}
	rows := scoredRows{team: r.Team.Team, loss: f.Loss, classes: r.Classes, width: r.Outputs}
	r.EachMargin(x, fold.Test, rows.add)
	return rows.error(f.Metric)
}

// meanOverFolds returns the mean of the folds' errors, weighted by their rows, and its
// standard error, as cv.glmnet defines them. It passes over an error that is NaN.
func meanOverFolds(folds []fold, errs []float64) (mean, standardError float64) {
	var weights, values []float64
	for k, fold := range folds {
		if !math.IsNaN(errs[k]) {
			weights, values = append(weights, fold.TestRows), append(values, errs[k])
		}
	}
	total := floats.Sum(weights)
	mean = floats.Dot(weights, values) / total
	if len(values) < 2 {
		return mean, 0
	}
	// Hypot keeps the squares of large errors from overflowing.
	spread := 0.0
	for k, value := range values {
		spread = math.Hypot(spread, math.Sqrt(weights[k]/total)*(value-mean))
	}
	return mean, spread / math.Sqrt(float64(len(values)-1))
}
