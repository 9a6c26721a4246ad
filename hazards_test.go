package cgs_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// unaided are the methods that need no constants.
var unaided = []cgs.Method{cgs.Sliding, cgs.FrankWolfe, cgs.FrankWolfeLineSearch, cgs.BPCG}

// The first gap is then rounding, and a share of it is out of reach.
func TestAStartAtAnOptimumOfZeroConverges(t *testing.T) {
	rng := newRand(1)
	a, x := normalMatrix(rng, 30, 9), []float64{0.3, 0.1, 0, 0.1, 0.3, 0.1, 0, 0.1, 0.4}
	b := make([]float64, 30)
	for i := range b {
		b[i] = math.Nextafter(floats.Dot(a.RawRowView(i), x), float64(i%2))
	}
	for _, f := range []cgs.Objective{objective.LeastSquares(a, b), objective.SumAbs(a, b)} {
		if res := converge(t, cgs.Problem{Objective: f, Set: set.Spectrahedron(3, 1), Start: x}, cgs.Settings{}); res.Gap > 1e-13 {
			t.Errorf("the gap is %v", res.Gap)
		}
	}
}

func TestDegenerateProblemsConverge(t *testing.T) {
	f, linear := distanceTo(0.5, 0.25, 0.25), objective.Quadratic(mat.NewDense(3, 3, nil), []float64{3, -4, 0})
	for _, p := range []known{
		{name: "optimal start", Problem: cgs.Problem{Objective: f, Set: set.Simplex(3), Start: []float64{0.5, 0.25, 0.25}}},
		{name: "optimum 0", Problem: cgs.Problem{Objective: f, Set: set.Simplex(3)}},
		{name: "radius 0", Problem: cgs.Problem{Objective: f, Set: set.L1Ball(3, 0)}, optimum: 0.1875},
		{name: "nuclear radius 0", Problem: cgs.Problem{Objective: f, Set: set.NuclearBall(1, 3, 0)}, optimum: 0.1875},
		{name: "one point", Problem: cgs.Problem{Objective: f, Set: set.Hull([][]float64{{1.5, 0.25, 0.25}})}, optimum: 0.5},
		{name: "constant", Problem: cgs.Problem{Objective: objective.LeastSquares(mat.NewDense(1, 3, nil), []float64{2}), Set: set.Simplex(3)}, optimum: 2},
		{name: "linear on a simplex", Problem: cgs.Problem{Objective: linear, Set: set.Simplex(3)}, optimum: -4},
		{name: "linear on a ball", Problem: cgs.Problem{Objective: linear, Set: set.L2Ball(3, 1)}, optimum: -5},
		{name: "linear on matrices", Problem: cgs.Problem{Objective: linear, Set: set.NuclearBall(3, 1, 1)}, optimum: -5},
		{name: "constant game", Problem: cgs.Problem{Objective: objective.Max(mat.NewDense(2, 3, nil), []float64{1, 2}), Set: set.Simplex(3)}, optimum: -1},
		{name: "game of one row", Problem: cgs.Problem{Objective: objective.Max(mat.NewDense(1, 3, []float64{1, 2, 3}), nil), Set: set.Simplex(3)}, optimum: 1},
		{name: "game on one point", Problem: cgs.Problem{Objective: objective.SumAbs(lopsided(), []float64{1, 1, 1}), Set: set.L1Ball(3, 0)}, optimum: 3},
	} {
		methods := smoothMethods()
		if _, ok := p.Objective.(cgs.Saddle); ok {
			methods = saddleMethods
		}
		for _, method := range methods {
			_, samples := p.Objective.(cgs.Sampler)
			strong := method == cgs.CGSStrong || method == cgs.SCGSStrong
			if strong && p.Objective != f || !samples && p.Objective == linear && (method == cgs.SVR || slices.Contains(sampledMethods, method)) {
				continue
			}
			t.Run(p.name+"/"+string(method), func(t *testing.T) {
				checkResult(t, p.Problem, converge(t, p.Problem, cgs.Settings{Method: method, MaxIterations: 10000}), p.optimum, 1e-12)
			})
		}
		t.Run(p.name+"/black box", func(t *testing.T) {
			p.Objective = blackBox(p.Objective)
			checkResult(t, p.Problem, converge(t, p.Problem, cgs.Settings{}), p.optimum, 1e-12)
		})
	}
}

func TestLimitsAreNotConvergence(t *testing.T) {
	p := smoothProblems()[6]
	p.Objective = noisy{p.Objective, 1}
	for _, method := range smoothMethods() {
		for _, observer := range []func(cgs.Progress) error{nil, func(cgs.Progress) error { return nil }} {
			settings := cgs.Settings{
				Method: method, Tolerance: 1e-12, MaxIterations: 2, Observer: observer,
				Constants: cgs.Constants{Lipschitz: 200, StrongConvexity: 1},
			}
			steps := minimize(t, p.Problem, settings)
			settings.TimeLimit = time.Nanosecond
			timed := minimize(t, p.Problem, settings)
			if steps.Status != cgs.IterationLimit || steps.Iterations != 2 || timed.Status != cgs.TimeLimit {
				t.Errorf("%s: the statuses are %s and %s", method, steps.Status, timed.Status)
			}
			checkResult(t, p.Problem, steps, p.optimum, 1e-10)
			checkResult(t, p.Problem, timed, p.optimum, 1e-10)
		}
	}
}

func TestRoundingEndsARunSoon(t *testing.T) {
	for _, p := range smoothProblems() {
		raised := altered(p.Objective, func(_, _ []float64, value float64) float64 { return value + 1e12 })
		for name, c := range map[string]struct {
			f               cgs.Objective
			offset, allowed float64
		}{"whole": {p.Objective, 0, 1e-11}, "black box": {blackBox(p.Objective), 0, 1e-11}, "raised": {raised, 1e12, 1e-2}} {
			t.Run(p.name+"/"+name, func(t *testing.T) {
				res := minimize(t, cgs.Problem{Objective: c.f, Set: p.Set}, cgs.Settings{Tolerance: 1e-16, MaxIterations: 1000})
				if excess := res.Objective - c.offset - p.optimum; res.Status == cgs.IterationLimit || math.Abs(excess) > c.allowed {
					t.Errorf("%s after %d steps, with an error of %g", res.Status, res.Iterations, excess)
				}
				if res.Status == cgs.Converged && res.Gap > 1e-16*res.Objective {
					t.Errorf("converged with a gap of %g", res.Gap)
				}
			})
		}
	}
}

// A wrong gradient gives wrong bounds, so a run may also find them inconsistent.
func TestAWrongGradientEndsARunSoon(t *testing.T) {
	for name, spoil := range map[string]func(grad []float64){
		"negated":  func(grad []float64) { floats.Scale(-1, grad) },
		"tripled":  func(grad []float64) { floats.Scale(3, grad) },
		"halved":   func(grad []float64) { floats.Scale(0.5, grad) },
		"shifted":  func(grad []float64) { grad[0] += 5 },
		"reversed": slices.Reverse[[]float64],
	} {
		for _, p := range smoothProblems() {
			p.Objective = altered(p.Objective, func(grad, _ []float64, value float64) float64 { spoil(grad); return value })
			res, err := cgs.Minimize(t.Context(), p.Problem, &cgs.Settings{Tolerance: 1e-9, MaxIterations: 1000})
			if err != nil && !errors.Is(err, cgs.ErrInconsistent) || res.Status == cgs.IterationLimit || res.Gradients > 3000 {
				t.Errorf("%s, %s: %v, %+v", name, p.name, err, res.Summary)
			}
			if err != nil && name == "negated" {
				t.Errorf("%s: a gradient that only leads uphill should stall: %v", p.name, err)
			}
		}
	}
}

func TestExtremeScales(t *testing.T) {
	for _, p := range smoothProblems() {
		if _, ok := p.Set.(cgs.Penalized); ok {
			continue
		}
		for _, scale := range []float64{1e-100, 1e100} {
			value := altered(p.Objective, func(grad, _ []float64, value float64) float64 {
				floats.Scale(scale, grad)
				return scale * value
			})
			stretched := objective.Func(func(grad, x []float64) float64 {
				defer floats.Scale(1/scale, grad)
				return p.Objective.Gradient(grad, floats.ScaleTo(make([]float64, len(x)), 1/scale, x))
			})
			for optimum, problem := range map[float64]cgs.Problem{
				scale * p.optimum: {Objective: value, Set: p.Set},
				p.optimum:         {Objective: stretched, Set: set.Scaled(p.Set, scale)},
			} {
				t.Run(p.name, func(t *testing.T) {
					checkResult(t, problem, converge(t, problem, cgs.Settings{Tolerance: 1e-6}), optimum, 1e-10*optimum)
				})
			}
		}
	}
}

func TestStepsShortenAtTheEdgeOfTheDomain(t *testing.T) {
	weights := []float64{0.7, 0.2, 0.099, 0.001}
	barrier := objective.Func(func(grad, x []float64) (value float64) {
		for i, w := range weights {
			value, grad[i] = value-w*math.Log(x[i]), -w/x[i]
		}
		return value
	})
	tilted := altered(objective.Func(entropy), func(grad, x []float64, value float64) float64 {
		for i, w := range weights {
			value, grad[i] = value-x[i]*(math.Log(w)-1), grad[i]-math.Log(w)+1
		}
		return value
	})
	for _, f := range []cgs.Objective{barrier, tilted} {
		for _, s := range []cgs.Set{set.Simplex(4), bare(set.Simplex(4))} {
			problem := cgs.Problem{Objective: f, Set: s, Start: []float64{0.25, 0.25, 0.25, 0.25}}
			for _, method := range unaided {
				checkResult(t, problem, converge(t, problem, cgs.Settings{Method: method}), valueAt(problem, weights), 1e-12)
			}
		}
	}
	_, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: barrier, Set: bare(set.Simplex(4))}, nil)
	wantError(t, err, "give a Start inside its domain")
}

func TestAGradientThatTurnsNaN(t *testing.T) {
	p := smoothProblems()[0]
	for _, method := range append(unaided, cgs.CGS) {
		calls := 0
		f := altered(p.Objective, func(grad, _ []float64, value float64) float64 {
			if calls++; calls >= 3 {
				grad[1] = math.NaN()
			}
			return value
		})
		res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: f, Set: p.Set}, &cgs.Settings{Method: method, Constants: cgs.Constants{Lipschitz: 100}})
		wantError(t, err, "step ")
		wantError(t, err, "NaN")
		if res == nil || res.Status != cgs.Failed || calls > 500 {
			t.Fatalf("%s: got %+v after %d calls", method, res, calls)
		}
		checkResult(t, p.Problem, res, p.optimum, 1e-10)
	}
}

func TestABoundAboveTheObjectiveIsReported(t *testing.T) {
	simplex := set.Simplex(3)
	maximizes := oracleFunc(func(v, g []float64) error { return simplex.Oracle(v, floats.ScaleTo(make([]float64, 3), -1, g)) })
	concave := altered(distanceTo(0.3, 0.3, 0.4), func(grad, _ []float64, value float64) float64 {
		floats.Scale(-1, grad)
		return -value
	})
	for name, problem := range map[string]cgs.Problem{
		"infeasible start": {Objective: distanceTo(1, 2, 3), Set: bare(simplex), Start: []float64{1, 1, 2}},
		"maximizer":        {Objective: distanceTo(1, 2, 3), Set: maximizes, Start: []float64{0.2, 0.3, 0.5}},
		"concave":          {Objective: concave, Set: simplex},
	} {
		for _, method := range unaided {
			res, err := cgs.Minimize(t.Context(), problem, &cgs.Settings{Method: method})
			if !errors.Is(err, cgs.ErrInconsistent) || res.Status != cgs.Failed || res.Gap >= 0 {
				t.Errorf("%s, %s: got %v and %+v", name, method, err, res)
			}
		}
	}
}

func TestImpossibleConstants(t *testing.T) {
	p := smoothProblems()[0]
	_, err := cgs.Minimize(t.Context(), p.Problem, &cgs.Settings{Method: cgs.CGS, Constants: cgs.Constants{Lipschitz: 0.1}})
	wantError(t, err, "is too small")
	_, err = cgs.Minimize(t.Context(), p.Problem, &cgs.Settings{Method: cgs.CGSStrong, Constants: cgs.Constants{StrongConvexity: 1e6}})
	wantError(t, err, "cannot exceed")

	p.Objective = noisy{p.Objective, 1}
	for _, settings := range []cgs.Settings{
		{Method: cgs.CGS, Constants: cgs.Constants{Lipschitz: 100, SlideFactor: 1e-30}},
		{Method: cgs.SCGS, Constants: cgs.Constants{Lipschitz: 100, Variance: 1e300}},
	} {
		res := minimize(t, p.Problem, settings)
		if checkResult(t, p.Problem, res, p.optimum, 1e-10); res.Status != cgs.Stalled {
			t.Errorf("%s: the status is %s", settings.Method, res.Status)
		}
	}
}

func TestCancellationInterruptsASlide(t *testing.T) {
	const n, patience = 400, 20
	target := slices.Repeat([]float64{1. / n}, n)
	for _, method := range []cgs.Method{cgs.Sliding, cgs.CGS} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		problem := cgs.Problem{Objective: distanceTo(target...), Set: oracleFunc(func(v, g []float64) error {
			if calls++; calls == patience {
				cancel()
			}
			return set.Simplex(n).Oracle(v, g)
		})}
		res, err := cgs.Minimize(ctx, problem, &cgs.Settings{Method: method, Constants: cgs.Constants{Diameter: 2, SlideFactor: 1e-9}})
		if cancel(); !errors.Is(err, context.Canceled) || res.Status != cgs.Canceled || calls > patience+2 {
			t.Fatalf("%s: got %v after %d oracle calls", method, err, calls)
		}
		checkResult(t, problem, res, 0, 1e-12)
	}
}

func TestAtomsAndRankStayBounded(t *testing.T) {
	never := math.Inf(-1)
	for _, method := range append(unaided, cgs.CGS) {
		settings := cgs.Settings{Method: method, MaxIterations: 1000, StopAt: &never, Constants: cgs.Constants{Diameter: 2}}
		checkAtoms(t, minimize(t, cgs.Problem{Objective: distanceTo(0.1, 0.2, 0.3), Set: bare(set.L1Ball(3, 1))}, settings), 6)

		res := minimize(t, cgs.Problem{Objective: distanceTo(rotated(5, 5, 0.8)...), Set: set.NuclearBall(5, 5, 1)}, settings)
		factors, err := res.Factors()
		if err != nil || !mat.EqualApprox(factors, mat.NewDense(5, 5, res.X), 1e-7) || res.Objective > 1e-4 {
			t.Fatalf("%s: the factors do not give the answer, whose objective is %g: %v", method, res.Objective, err)
		}
		if atoms, _ := res.Atoms(); len(atoms) > 25 {
			t.Errorf("%s: there are %d atoms", method, len(atoms))
		}
	}
}
