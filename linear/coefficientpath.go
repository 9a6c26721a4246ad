package linear

import (
	"context"
	"math"

	"github.com/cgs-go/cgs"
)

// fitPath fits all the rows at each strength of the path, each from the last model and to
// the tolerance of the final fit. If a run ends early, so does the path, and res takes
// that run's status.
func (f *fit) fitPath(ctx context.Context, res *Result, final strength) error {
	strengths, err := f.pathStrengths(ctx, final)
	if err != nil {
		return err
	}
	settings := cgs.Settings{Tolerance: f.Solver.Tolerance, AbsTolerance: f.Solver.AbsTolerance, Threads: f.Solver.Threads}
	defer func() { copyCounters(&res.Summary, f.ledger.Spent) }()
	var from []float64
	for _, at := range strengths {
		if at == final {
			res.PathModels = append(res.PathModels, PathModel{at.value, res.Objective, res.LowerBound, res.Model})
			continue
		}
		solved, err := f.minimize(ctx, f.whole, at, from, settings)
		if solved == nil {
			return err
		}
		if solved.Status != cgs.Converged {
			res.Status, res.Message = solved.Status, solved.Message+", on the path of coefficients"
			return err
		}
		res.PathModels = append(res.PathModels, PathModel{at.value, solved.Objective, solved.LowerBound, f.model(solved.X)})
		from = solved.X
	}
	return nil
}

// pathStrengths returns those that cross-validation tried, or without it those that it
// would try on the way to the final one.
func (f *fit) pathStrengths(ctx context.Context, final strength) (strengths []strength, err error) {
	for _, point := range f.state.Path {
		strengths = append(strengths, strength{point.Value, final.penalized})
	}
	if strengths != nil {
		return strengths, nil
	}
	p, err := f.newPath(ctx)
	if err != nil {
		return nil, err
	}
	if !final.penalized && p.penalized {
		// The radii have no natural start, so they span the path's decades below the given one.
		p.first, p.penalized, p.delay = final.value*math.Pow(10, -pathDecades), false, 0
	}
	for k := 0; p.first > 0 && k <= p.lastStep(); k++ {
		at := p.at(k)
		const distinct = 1.001 // keeps out the final strength's twin by rounding
		if at.penalized && at.value <= distinct*final.value || !at.penalized && distinct*at.value >= final.value {
			break
		}
		strengths = append(strengths, at)
	}
	return append(strengths, final), nil
}

// copyCounters sets the work and the time of s to those of spent.
func copyCounters(s *cgs.Summary, spent cgs.Summary) {
	s.Iterations, s.Gradients, s.Values = spent.Iterations, spent.Gradients, spent.Values
	s.OracleCalls, s.Samples, s.Passes = spent.OracleCalls, spent.Samples, spent.Passes
	s.Elapsed = spent.Elapsed
}
