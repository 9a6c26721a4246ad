package completion

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/lowrank"
)

// errCut means that the time or the context ended during validation.
var errCut = errors.New("validation was cut short")

// validated is a candidate with its factors, which are nil if they are 0 or were left
// behind by a checkpoint.
type validated struct {
	PathPoint
	factors *lowrank.Matrix
}

// validate tries the candidates of each kind on part of the cells, and returns the
// best. It leaves that one's kind and factors in f.
func (f *fit) validate(ctx context.Context) (PathPoint, error) {
	if f.tuned && len(f.result.Path) > 0 {
		return f.bestOfKind(f.kind), nil
	}
	var best validated
	for k, kind := range f.kinds {
		if k > 0 && f.cut {
			break
		}
		winner, err := f.walk(ctx, kind)
		if err != nil {
			return PathPoint{}, err
		}
		if k == 0 || winner.Error < best.Error {
			best = winner
		}
	}
	if f.cut {
		// The path goes on from its last point, which need not be its best.
		if err := f.save(f.factors); err != nil {
			return PathPoint{}, err
		}
	}
	f.kind, f.factors = best.Kind, best.factors
	return best.PathPoint, f.Failure()
}

func (f *fit) bestOfKind(kind Kind) PathPoint {
	spec, _ := specOf(kind)
	points := pointsOf(f.result.Path, kind)
	return points[bestOf(f.priced(points), spec.margin)]
}

const (
	// From costlyCells on, a high rank makes the user wait. Below, its price falls in proportion.
	costlyCells = 1e6
	// freeRank is the rank up to which the cells, and not the rank, set the cost of a fit.
	freeRank = 16
)

// priced returns points of one kind with their errors raised by the price of their rank. On
// MovieLens 1M, a candidate of four times the rank can lead by 0.2% on the held-out cells. It
// then takes three times as long, and gains under 0.1% on new ones.
func (f *fit) priced(points []PathPoint) []PathPoint {
	spec, _ := specOf(points[0].Kind)
	price := spec.rankPrice * min(1, float64(f.result.Entries)/costlyCells)
	points = slices.Clone(points)
	for k, point := range points {
		doublings := math.Log2(max(1, float64(point.Rank)/freeRank))
		points[k].Error *= 1 + price*doublings
	}
	return points
}

// walk follows the path of one kind, each fit starting from the last.
func (f *fit) walk(ctx context.Context, kind Kind) (validated, error) {
	spec, _ := specOf(kind)
	train, held := f.split(f.heldShare(spec))
	l, err := spec.bind(f, &train)
	if err != nil {
		return validated{}, err
	}
	if len(pointsOf(f.result.Path, kind)) == 0 {
		f.kind, f.factors = kind, nil
		trivial, err := l.trivial(context.WithoutCancel(ctx))
		if err != nil {
			return validated{}, err
		}
		if err := f.record(l, trivial, &held); err != nil {
			return validated{}, err
		}
	}
	best := validated{PathPoint: f.bestOfKind(kind)}
	if f.kind != kind {
		return best, nil // a checkpoint has passed this kind by
	}
	if best.Rank > 0 {
		best.factors = f.factors
	}
	if f.Total(float64(len(held.values))) == 0 {
		f.unvalidated = true
		return best, nil
	}
	for {
		points := pointsOf(f.result.Path, kind)
		c, ok := l.next(points)
		if !ok {
			return best, nil
		}
		err := f.try(ctx, l, c, points[len(points)-1], &held)
		if errors.Is(err, errCut) {
			f.cut = true
			return best, nil
		}
		if err != nil {
			return validated{}, err
		}
		if point := f.bestOfKind(kind); point != best.PathPoint {
			best = validated{point, f.factors}
		}
	}
}

// try fits the candidate that follows last, and adds it to the path.
func (f *fit) try(ctx context.Context, l learner, c, last PathPoint, held *grid) error {
	if f.ledger.Interrupted(ctx, f.Team) != nil {
		return cmp.Or(f.Failure(), errCut)
	}
	// The ridge belongs to a stage that follows the fit.
	last.Ridge = c.Ridge
	if c.Penalty != last.Penalty || c.Tuning != last.Tuning {
		factors, err := l.approximate(ctx, c, f.factors)
		if err != nil {
			return err
		}
		f.factors = factors
	}
	return f.record(l, c, held)
}

// solveRoughly is learner.approximate by a short run of the solver.
func (f *fit) solveRoughly(ctx context.Context, l learner, c PathPoint, start *lowrank.Matrix, tolerance float64, steps int) (*lowrank.Matrix, error) {
	settings := cgs.Settings{
		Tolerance: tolerance, MaxIterations: steps,
		Threads: int(f.Threads), Seed: f.options.Solver.Seed,
	}
	factors, status, err := f.solve(ctx, l, c, start, settings)
	if status == cgs.Canceled || status == cgs.TimeLimit {
		return nil, errCut
	}
	return factors, err
}

// record adds a candidate, whose factors f holds, to the path.
func (f *fit) record(l learner, c PathPoint, held *grid) error {
	point := PathPoint{Kind: f.kind, Penalty: c.Penalty, Tuning: c.Tuning, Error: l.heldOutError(c, f.factors, held)}
	if f.factors != nil {
		point.Rank = f.factors.Rank()
	}
	if notFinite(point.Error) {
		return cmp.Or(f.Failure(), errors.New("the error on the held-out cells is NaN or Inf"))
	}
	f.result.Path = append(f.result.Path, point)

	var err error
	if f.options.PathObserver != nil {
		err = f.options.PathObserver(point)
	}
	if f.checkpointDue() {
		err = cmp.Or(err, f.save(f.factors))
	}
	return f.Agree(err)
}

// extendBest reports the outcome of validation, and returns the candidate for all the
// cells, to which l is bound. It is the trivial model unless another has beaten that.
func (f *fit) extendBest(ctx context.Context, l learner, best PathPoint) (PathPoint, error) {
	trivial := pointsOf(f.result.Path, f.kind)[0]
	if !f.unvalidated {
		f.result.ValidationError, f.result.BaselineError = &best.Error, &trivial.Error
	}
	spec, _ := specOf(f.kind)
	if best != trivial {
		return l.extend(best, 1-f.heldShare(spec)), nil
	}
	switch {
	case f.unvalidated:
		f.warn("there are too few cells to hold any out, so the model has no low-rank part; give a radius or a penalty")
	case !f.cut && trivial.Error > 0:
		f.warn("no low-rank part beat %s on the held-out cells, so the model has none", spec.baseline)
	}
	return l.trivial(context.WithoutCancel(ctx))
}
