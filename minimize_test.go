package cgs_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

var saddleMethods = []cgs.Method{cgs.Sliding, cgs.SaddlePoint, cgs.SaddleStochastic}

func smoothMethods() []cgs.Method {
	return slices.DeleteFunc(cgs.Methods(), func(m cgs.Method) bool { return slices.Contains(saddleMethods[1:], m) })
}

// checkFeasible checks that no gradient separates x from the set.
func checkFeasible(t *testing.T, s cgs.Set, x []float64) {
	t.Helper()
	if _, ok := s.(cgs.Penalized); ok {
		return
	}
	rng, v := newRand(3), make([]float64, len(x))
	if p, ok := s.(cgs.Projector); ok {
		if err := p.Project(v, x); err != nil || floats.Distance(v, x, 2) > 1e-9 {
			t.Fatalf("%v is outside the set (%v)", x, err)
		}
	}
	for range 100 {
		g := normals(rng, len(x))
		if err := s.Oracle(v, g); err != nil || floats.Dot(g, x) < floats.Dot(g, v)-1e-9 {
			t.Fatalf("%v is outside the set (%v)", x, err)
		}
	}
}

func solveKnown(t *testing.T, p known, settings cgs.Settings) *cgs.Result {
	t.Helper()
	res := converge(t, p.Problem, settings)
	checkResult(t, p.Problem, res, p.optimum, 1e-10*p.scale())
	checkFeasible(t, p.Set, res.X)
	if res.Gap > max(settings.AbsTolerance, settings.Tolerance*math.Abs(res.Objective)) {
		t.Errorf("%s: converged with a gap of %g at %g", res.Method, res.Gap, res.Objective)
	}
	return res
}

func TestEveryMethodOnEveryProblem(t *testing.T) {
	for _, p := range smoothProblems() {
		for _, method := range smoothMethods() {
			t.Run(p.name+"/"+string(method), func(t *testing.T) {
				settings := cgs.Settings{Method: method, AbsTolerance: 0.02 * p.scale(), Tolerance: 1e-9}
				if method == cgs.CGSHorizon || method == cgs.SCGSHorizon {
					settings.MaxIterations = 1000
				}
				solveKnown(t, p, settings)
			})
		}
	}
	for _, p := range saddleProblems() {
		for _, method := range saddleMethods {
			t.Run(p.name+"/"+string(method), func(t *testing.T) {
				solveKnown(t, p, cgs.Settings{Method: method, AbsTolerance: 0.02 * p.scale(), Tolerance: 1e-9})
			})
		}
	}
}

// offering gives an objective a metric of the test's choice.
type offering struct {
	cgs.Objective
	metric cgs.Metric
}

func (f offering) Curvature([]float64) cgs.Metric { return f.metric }

// The default must be accurate with every slide, and a poor metric may only cost time.
func TestEverySlideIsAccurate(t *testing.T) {
	for _, p := range smoothProblems() {
		rng, n := newRand(2), len(p.solution)
		diagonal := floats.Span(make([]float64, n), 1, 10)
		sets := map[string]cgs.Set{"whole": p.Set}
		if _, ok := p.Set.(cgs.Penalized); !ok {
			sets["oracle"] = bare(p.Set)
		}
		for kind, s := range sets {
			for name, f := range map[string]cgs.Objective{
				"Hessian":    p.Objective,
				"black box":  blackBox(p.Objective),
				"diagonal":   offering{p.Objective, cgs.Metric{Diagonal: diagonal}},
				"rank one":   offering{p.Objective, cgs.Metric{LowRank: normalMatrix(rng, 1, n)}},
				"both":       offering{p.Objective, cgs.Metric{Diagonal: diagonal, LowRank: normalMatrix(rng, 2, n)}},
				"too flat":   offering{p.Objective, cgs.Metric{Hessian: mat.NewSymDense(n, slices.Repeat([]float64{1}, n*n))}},
				"too curved": offering{p.Objective, cgs.Metric{Hessian: scaledIdentity(n, 1e6)}},
			} {
				t.Run(p.name+"/"+kind+"/"+name, func(t *testing.T) {
					q := p
					q.Objective, q.Set = f, s
					res := solveKnown(t, q, cgs.Settings{Tolerance: 1e-7, MaxIterations: 1000})
					if !floats.EqualApprox(res.X, p.solution, 1e-3) {
						t.Errorf("the answer is %v, want %v", res.X, p.solution)
					}
				})
			}
		}
	}
}

func scaledIdentity(n int, scale float64) *mat.SymDense {
	s := mat.NewSymDense(n, nil)
	for i := range n {
		s.SetSym(i, i, scale)
	}
	return s
}

func TestSaddlesWithOnlyAnOracleOrOnlyASubgradient(t *testing.T) {
	for _, p := range saddleProblems() {
		t.Run(p.name, func(t *testing.T) {
			q := p
			q.Set = bare(p.Set)
			solveKnown(t, q, cgs.Settings{AbsTolerance: 1e-4, Tolerance: 1e-4})
			p.Objective = blackBox(p.Objective)
			solveKnown(t, p, cgs.Settings{AbsTolerance: 1e-2, Tolerance: 1e-2})
		})
	}
}

func TestDualIsTheOtherPlayersStrategy(t *testing.T) {
	pure := mat.NewDense(2, 2, []float64{1, 1, 0, -1}) // solved at the start
	for _, a := range []*mat.Dense{normalMatrix(newRand(1), 7, 5), lopsided(), pure} {
		rows, columns := a.Dims()
		for _, method := range saddleMethods {
			problem := cgs.Problem{Objective: objective.Max(a, nil), Set: set.Simplex(columns)}
			res := converge(t, problem, cgs.Settings{Method: method, AbsTolerance: 0.01})
			checkFeasible(t, set.Simplex(rows), res.Dual)
			if secured := slices.Min(times(a.T(), res.Dual)); math.Abs(secured-res.LowerBound) > 1e-9 {
				t.Errorf("%s: the strategy %v secures %g, but the bound is %g", method, res.Dual, secured, res.LowerBound)
			}
		}
	}
}

func TestGamesOfValueZeroConverge(t *testing.T) {
	for _, n := range []int{5, 15, 30} {
		for seed := range uint64(12) {
			a := normalMatrix(newRand(seed), n, n)
			a.Sub(a, mat.DenseCopyOf(a.T()))
			problem := cgs.Problem{Objective: objective.Max(a, nil), Set: set.Simplex(n)}
			res := converge(t, problem, cgs.Settings{})
			if checkResult(t, problem, res, 0, 1e-12); res.Gap > 1e-5 {
				t.Errorf("side %d, seed %d: the gap is %g", n, seed, res.Gap)
			}
		}
	}
}

func checkAtoms(t *testing.T, res *cgs.Result, most int) {
	t.Helper()
	atoms, weights := res.Atoms()
	rebuilt := make([]float64, len(res.X))
	for i, atom := range atoms {
		floats.AddScaled(rebuilt, weights[i], atom)
	}
	if len(atoms) == 0 || len(atoms) > most || slices.Min(weights) <= 0 || math.Abs(floats.Sum(weights)-1) > 1e-12 || !floats.EqualApprox(rebuilt, res.X, 1e-12) {
		t.Errorf("%s: %d atoms with the weights %v give %v, want %v", res.Method, len(atoms), weights, rebuilt, res.X)
	}
}

func TestAtomsAndWarmStarts(t *testing.T) {
	rng := newRand(4)
	problem := cgs.Problem{Objective: blackBox(objective.LeastSquares(normalMatrix(rng, 60, 36), normals(rng, 60))), Set: set.Birkhoff(6)}
	for _, method := range []cgs.Method{cgs.Sliding, cgs.BPCG} {
		cold := converge(t, problem, cgs.Settings{Method: method, Tolerance: 1e-7})
		rough := converge(t, problem, cgs.Settings{Method: method, Tolerance: 1e-5})
		before := slices.Clone(rough.X)
		warm := converge(t, problem, cgs.Settings{Method: method, Tolerance: 1e-7, Warm: rough})
		checkResult(t, problem, warm, cold.Objective, cold.Gap+1e-12)
		if warm.Gradients >= cold.Gradients*2/3 || !slices.Equal(rough.X, before) {
			t.Errorf("%s: %d gradients warm against %d cold, or the earlier result changed", method, warm.Gradients, cold.Gradients)
		}
		for _, res := range []*cgs.Result{cold, rough, warm} {
			checkAtoms(t, res, 200)
		}
	}
}

func TestWarmStartInALargerSet(t *testing.T) {
	for _, p := range smoothProblems() {
		if p.name != "ℓ1 ball" && p.name != "nuclear ball" {
			continue
		}
		small := converge(t, cgs.Problem{Objective: p.Objective, Set: set.Scaled(p.Set, 0.5)}, cgs.Settings{})
		for _, method := range []cgs.Method{cgs.Sliding, cgs.CGS, cgs.BPCG} {
			solveKnown(t, p, cgs.Settings{Method: method, Tolerance: 1e-2, Warm: small})
		}
	}
}

func TestTheSameSeedGivesTheSameBits(t *testing.T) {
	for _, p := range smoothProblems() {
		for _, method := range smoothMethods() {
			settings := cgs.Settings{Method: method, MaxIterations: 8, Seed: 5, Threads: 2}
			first, second := minimize(t, p.Problem, settings), minimize(t, p.Problem, settings)
			if second.Elapsed = first.Elapsed; first.Summary != second.Summary || !slices.Equal(first.X, second.X) {
				t.Errorf("%s: one run gave %+v and another %+v", p.name, first.Summary, second.Summary)
			}
		}
	}
	problem := smoothProblems()[0].Problem
	one := minimize(t, problem, cgs.Settings{Method: cgs.SVR, MaxIterations: 8, Seed: 1})
	if other := minimize(t, problem, cgs.Settings{Method: cgs.SVR, MaxIterations: 8, Seed: 2}); slices.Equal(one.X, other.X) {
		t.Error("the seed changes nothing")
	}
}

func TestObserverKeepsSnapshotsAndEndsTheRun(t *testing.T) {
	p, enough := smoothProblems()[0], errors.New("enough")
	p.Objective = blackBox(p.Objective)
	var snapshots []*cgs.Result
	res, err := cgs.Minimize(t.Context(), p.Problem, &cgs.Settings{Tolerance: 1e-12, Observer: func(progress cgs.Progress) error {
		if snapshots = append(snapshots, progress.Best()); progress.Iterations == 5 {
			return enough
		}
		return nil
	}})
	if !errors.Is(err, enough) || res.Status != cgs.Failed || len(snapshots) != 5 {
		t.Fatalf("got %v after %d steps", err, len(snapshots))
	}
	for _, snapshot := range append(snapshots, res) {
		checkResult(t, p.Problem, snapshot, p.optimum, 1e-10)
	}
}

func TestStopAt(t *testing.T) {
	p := smoothProblems()[0]
	target := p.optimum * 1.01
	for _, method := range smoothMethods() {
		res := converge(t, p.Problem, cgs.Settings{Method: method, StopAt: &target, Tolerance: 1e3, MaxIterations: 2000})
		if checkResult(t, p.Problem, res, p.optimum, 1e-10); res.Objective > target {
			t.Errorf("%s stopped at %g, above %g", method, res.Objective, target)
		}
	}
}

func TestBadProblemsAndSettings(t *testing.T) {
	f, simplex := distanceTo(1, 2, 3), set.Simplex(3)
	good := cgs.Problem{Objective: f, Set: simplex}
	for want, c := range map[string]struct {
		problem  cgs.Problem
		settings cgs.Settings
	}{
		"needs an Objective and a Set": {problem: cgs.Problem{Objective: f}},
		"mismatched shapes":            {problem: cgs.Problem{Objective: f, Set: set.Simplex(4)}},
		"set Problem.Dim":              {problem: cgs.Problem{Objective: blackBox(f), Set: oracleFunc(simplex.Oracle)}},
		"the radius is -1":             {problem: cgs.Problem{Objective: f, Set: set.L1Ball(3, -1)}},
		"the start holds NaN":          {problem: cgs.Problem{Objective: f, Set: simplex, Start: []float64{1, 0, math.NaN()}}},
		"not in the set":               {problem: cgs.Problem{Objective: f, Set: simplex, Start: []float64{1, 2, 3}}},
		"the metric's Diagonal":        {problem: cgs.Problem{Objective: offering{f, cgs.Metric{Diagonal: []float64{1, 0, 1}}}, Set: simplex}},
		"unknown method":               {good, cgs.Settings{Method: "newton"}},
		"the tolerance is -1":          {good, cgs.Settings{Tolerance: -1}},
		"it must be below 1":           {good, cgs.Settings{Confidence: 1}},
		"needs a saddle objective":     {good, cgs.Settings{Method: cgs.SaddlePoint}},
		"cannot use another distance":  {good, cgs.Settings{Distance: weighted{}}},
		"the warm start has 1":         {good, cgs.Settings{Warm: &cgs.Result{X: []float64{1}}}},
		"needs a smooth objective":     {cgs.Problem{Objective: objective.Max(lopsided(), nil), Set: simplex}, cgs.Settings{Method: cgs.CGS}},
	} {
		_, err := cgs.Minimize(t.Context(), c.problem, &c.settings)
		wantError(t, err, want)
	}
}
