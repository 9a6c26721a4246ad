package cgs

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
)

// startSearch checks the problem before any work is done, and then finds the first point.
func startSearch(ctx context.Context, d *driver, problem Problem) (search, error) {
	ctx = context.WithoutCancel(ctx)
	if s, ok := problem.Set.(Validator); ok {
		if err := s.Validate(); err != nil {
			return nil, err
		}
	}
	setHooks := slide.HooksOf(problem.Set, d.env).SetHooks
	if setHooks.Subproblem != nil {
		return startMultiplierLoop(ctx, d, setHooks.Subproblem(), nil)
	}
	dim, err := problem.validate()
	if err != nil {
		return nil, err
	}
	if problem.Constraints != nil {
		runs, err := newNestedRuns(d, problem, setHooks, dim)
		if err != nil {
			return nil, err
		}
		return startMultiplierLoop(ctx, d, runs, runs.answer)
	}
	r, err := newRun(d, problem, setHooks, dim)
	if err != nil {
		return nil, err
	}
	m, err := r.begin(ctx)
	return methodRun{r, m}, err
}

// newRun prepares a run over the set alone, for a valid problem.
func newRun(d *driver, problem Problem, setHooks slide.SetHooks, dim int) (*run, error) {
	r := &run{driver: d, problem: problem, patience: defaultPatience, termCount: -1, slideName: "none"}
	env := d.env
	r.geometry = dense.GeometryOf(env, problem.Set, setHooks, dim)
	r.evaluator = newEvaluator(env, problem, dim, r.geometry.Traits())
	if warm := r.settings.Warm; warm != nil && !r.traits.Factored && len(warm.X) != dim {
		return nil, fmt.Errorf("the warm start has %d coordinates, but the problem has %d", len(warm.X), dim)
	}
	if err := r.checkMethod(); err != nil {
		return nil, err
	}

	floor, inf := r.knownFloor(setHooks), math.Inf(1)
	r.certificate = certificate{bound: floor, floor: floor, dualBound: -inf, smoothedBound: -inf, lastGap: inf, forecast: inf}
	r.mark = progressMark{objective: inf, bound: -inf, forecast: inf, smoothed: inf}
	return r, nil
}

// knownFloor returns a value that f + h never falls below, or -Inf.
func (r *run) knownFloor(setHooks slide.SetHooks) float64 {
	f, floored := r.objective.(Floored)
	_, penalized := r.problem.Set.(Penalized)
	if !floored || penalized && setHooks.Penalty < slide.NonnegativePenalty {
		return math.Inf(-1)
	}
	return r.total(f.Floor())
}

// validate returns the number of coordinates.
func (p Problem) validate() (int, error) {
	if p.Set == nil || p.Objective == nil && p.Sampler == nil {
		return 0, errors.New("a problem needs an Objective and a Set")
	}
	type claim struct {
		source string
		dim    int
	}
	var claims []claim
	for _, part := range []struct {
		name  string
		value any
	}{{"the set", p.Set}, {"the objective", p.Objective}, {"the sampler", p.Sampler}} {
		if v, ok := part.value.(Validator); ok {
			if err := v.Validate(); err != nil {
				return 0, err
			}
		}
		if s, ok := part.value.(Sized); ok && (s.Dim() > 0 || p.Workers != nil && part.name == "the set") {
			claims = append(claims, claim{part.name, s.Dim()})
		}
	}
	if p.Start != nil {
		claims = append(claims, claim{"the start", len(p.Start)})
	}
	if p.Dim != 0 {
		claims = append(claims, claim{"Problem.Dim", p.Dim})
	}
	if len(claims) == 0 || claims[0].dim <= 0 && p.Workers == nil {
		return 0, errors.New("the number of coordinates is unknown; set Problem.Dim or Problem.Start")
	}
	for _, c := range claims[1:] {
		if first := claims[0]; c.dim != first.dim {
			return 0, fmt.Errorf("mismatched shapes: %s has %d coordinates, but %s has %d", first.source, first.dim, c.source, c.dim)
		}
	}
	if !slide.Finite(p.Start) {
		return 0, errors.New("the start holds NaN or Inf")
	}
	return claims[0].dim, nil
}

// checkMethod reports a method that does not suit the objective.
func (r *run) checkMethod() error {
	s := &r.settings
	_, saddleSampler := r.objective.(SaddleSampler)
	saddleMethod := s.Method == SaddlePoint || s.Method == SaddleStochastic
	var need string
	switch {
	case r.objective == nil && (!s.Method.sampled() || saddleMethod):
		need = "an Objective, not only a Sampler"
	case r.objective == nil && s.MaxIterations == 0 && s.TimeLimit == 0:
		need = "a limit on steps or time, since samples alone prove nothing"
	case saddleMethod && r.saddle == nil:
		need = "a saddle objective, and this one is smooth"
	case s.Method == SaddleStochastic && !saddleSampler:
		need = "a saddle objective that can be sampled"
	case r.saddle != nil && !saddleMethod && s.Method != Sliding:
		need = "a smooth objective; for this one use sliding, saddle or saddle-stochastic"
	case r.sampler == nil && !saddleMethod && (s.Method.sampled() || s.Method == SVR):
		need = "an objective that can be sampled"
	case s.Distance != nil && r.traits.Factored:
		need = "dense points to use another distance"
	default:
		return nil
	}
	return fmt.Errorf("method %s needs %s", s.Method, need)
}

// newMethod sets up the method that the settings name.
func (r *run) newMethod(ctx context.Context) (method, error) {
	switch m := r.settings.Method; m {
	case FrankWolfe, FrankWolfeLineSearch, BPCG, Sliding, SVR:
		if r.settings.Distance != nil {
			return nil, fmt.Errorf("method %s cannot use another distance; the textbook sliding methods can", m)
		}
	}
	switch r.settings.Method {
	case FrankWolfe, FrankWolfeLineSearch:
		return newFrankWolfe(r), nil
	case BPCG:
		return newBlendedPairwise(r), nil
	case Sliding:
		if r.hooks.DualStep != nil {
			return newDualAscent(r), nil
		}
		return newLoop(r, newDefaultSchedule(r)), nil
	case SVR:
		s, err := newVarianceReduced(r)
		return newLoop(r, s), err
	default:
		s, err := newTextbook(ctx, r)
		return newLoop(r, s), err
	}
}
