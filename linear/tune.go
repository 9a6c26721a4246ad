package linear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
	path, err := f.newPath()
	switch {
	case err != nil:
		return strength{}, err
	case path.first == 0:
		f.warnings = append(f.warnings, "no feature is related to the response, so every coefficient is 0")
		return strength{}, nil
	case !f.state.Tuned:
		if err := f.walk(ctx, path); err != nil {
			return strength{}, err
		}
	}
	if len(f.state.Path) == 0 {
		return path.at(0), nil
	}
	chosen := best(f.state.Path)
	if chosen == len(f.state.Path)-1 && f.cut == nil && falling(f.state.Path) {
		f.warnings = append(f.warnings, "the held-out error was still falling at the end of the path: the features may fit the response exactly")
	}
	return strength{f.state.Path[chosen].Value, path.penalized}, nil
}

// walk fits the folds along the path, each from its last model.
func (f *fit) walk(ctx context.Context, path path) error {
	folds, err := f.folds()
	if err != nil {
		return err
	}
	var chosen [][]float64
	for !path.done(f.state.Path) {
		if len(f.state.Path)%stageLength == 0 {
			f.stage = Checkpoint{Path: f.state.Path, Points: slices.Clone(f.state.Points)}
			for _, fold := range folds {
				fold.risk.Forget()
			}
		}
		point, err := f.validate(ctx, folds, path.at(len(f.state.Path)), path.bend(f.state.Path))
		if err != nil || f.cut != nil {
			return err
		}
		f.state.Path = append(f.state.Path, point)
		if best(f.state.Path) == len(f.state.Path)-1 {
			chosen = slices.Clone(f.state.Points)
		}
		if f.PathObserver != nil {
			err = f.PathObserver(point)
		}
		if err = f.whole.Team.Agree(cmp.Or(err, f.save(false))); err != nil {
			f.cut = &tuning.Interruption{Status: cgs.Failed, Message: err.Error(), Err: err}
			return f.whole.Failure()
		}
	}
	if chosen != nil {
		f.state.Points = chosen
	}
	return nil
}

// folds splits the rows, and gives each fold a first model if the state has none.
func (f *fit) folds() ([]fold, error) {
	var folds []fold
	for _, split := range f.whole.Folds(f.Folds, f.whole.Count, f.Solver.Seed) {
		folds = append(folds, fold{split, f.whole.On(f.whole.Part(split.Train, split.TrainRows))})
	}
	if len(f.state.Points) == 0 {
		for _, fold := range folds {
			f.state.Points = append(f.state.Points, fold.risk.Null())
		}
	}
	switch {
	case f.whole.Failure() != nil:
		return nil, f.whole.Failure()
	case len(folds) == 0:
		return nil, fmt.Errorf("too few rows (%v) to cross-validate; give a radius or a penalty", f.whole.Count)
	case len(folds) != len(f.state.Points):
		return nil, errOtherCheckpoint
	}
	return folds, nil
}

// validate fits every fold at one strength and measures the error on its held-out
// rows. It sets f.cut if the time or the context ends first.
func (f *fit) validate(ctx context.Context, folds []fold, at strength, bend float64) (PathPoint, error) {
	var loss, rows, count float64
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
		loss += fold.TestRows * fold.risk.Error(res.X, fold.Test)
		rows += fold.TestRows
		count += float64(nonzeros(res.X[:fold.risk.Coefficients()]))
	}
	return PathPoint{Value: at.value, Error: loss / rows, Nonzeros: int(math.Round(count / float64(len(folds))))}, f.whole.Failure()
}
