package cgs_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// noisy adds to the gradient a random vector of a fixed length, which has light
// tails. The mean of a large batch is drawn as the normal vector that it nearly is.
type noisy struct {
	cgs.Objective
	sigma float64
}

func (f noisy) Variance([]float64) float64 { return f.sigma * f.sigma }

func (f noisy) Sample(grad, x []float64, batch int, rng *rand.Rand) float64 {
	value := f.Gradient(grad, x)
	if batch > 20 {
		floats.AddScaled(grad, f.sigma/math.Sqrt(float64(batch*len(x))), normals(rng, len(x)))
		return value
	}
	for range batch {
		noise := normals(rng, len(x))
		floats.AddScaled(grad, f.sigma/floats.Norm(noise, 2)/float64(batch), noise)
	}
	return value
}

// endless hides the number of rows, so that no batch becomes an exact gradient.
type endless struct{ cgs.SaddleSampler }

// countedSet counts oracle calls.
type countedSet struct {
	set.Set
	calls *int
}

func (s countedSet) Oracle(v, g []float64) error {
	*s.calls++
	return s.Set.Oracle(v, g)
}

// checkGuarantee runs a method from many seeds. At every step the mean error must
// be within the guarantee, and each run within its oracle calls. The certificate
// takes two calls a step and one at the start; they are counted, and allowed for.
func checkGuarantee(t *testing.T, p known, settings cgs.Settings, seeds int, calls func(k float64) float64) {
	t.Helper()
	if testing.Short() {
		seeds = min(seeds, 5)
	}
	errs, beyondTail := make([]float64, settings.MaxIterations), make([]float64, settings.MaxIterations)
	var steps []cgs.Progress
	for seed := range seeds {
		settings.Seed = uint64(seed)
		steps = trace(t, p.Problem, settings)
		for i, s := range steps {
			k := float64(i + 1)
			if errs[i] += (s.Latest - p.optimum) / float64(seeds); s.Latest-p.optimum > s.TailBound {
				beyondTail[i] += 1 / float64(seeds)
			}
			if float64(s.OracleCalls) > calls(k)+2*k+2 || s.LowerBound > p.optimum+1e-9 {
				t.Fatalf("%s, %s: step %d has %d oracle calls against %g, and the bound %g against %g",
					p.name, settings.Method, i+1, s.OracleCalls, calls(k), s.LowerBound, p.optimum)
			}
		}
	}
	for i, s := range steps {
		if !(errs[i] <= s.Guarantee) || beyondTail[i] > 1-settings.Confidence {
			t.Fatalf("%s, %s: at step %d the error is %g against %g, and beyond its tail bound in %g of the runs",
				p.name, settings.Method, i+1, errs[i], s.Guarantee, beyondTail[i])
		}
	}
	if last := steps[len(steps)-1]; math.IsInf(last.Guarantee, 0) {
		t.Errorf("%s, %s: nothing is guaranteed at the end", p.name, settings.Method)
	}
}

func TestSmoothGuarantees(t *testing.T) {
	const N = 30
	for _, p := range smoothProblems() {
		seeds := 30
		if p.matrix {
			seeds = 3
		}
		L, mu, D := p.Objective.(cgs.Smooth).Lipschitz(), p.Objective.(cgs.StronglyConvex).StrongConvexity(), p.Set.(cgs.Measured).Diameter()
		first := minimize(t, p.Problem, cgs.Settings{AbsTolerance: math.MaxFloat64})
		D0, delta := floats.Distance(first.X, p.solution, 2), first.Objective-p.optimum
		p.Objective = noisy{p.Objective, L * D / 3}
		phased := func(length, betaFactor float64) func(float64) float64 {
			return func(steps float64) (sum float64) {
				for k := range int(steps) {
					target := delta / math.Pow(2, math.Floor(float64(k)/length)+1)
					sum += math.Ceil(6 * betaFactor * D * D * mu * length / (8 * target))
				}
				return sum
			}
		}
		strong, sampledStrong := math.Ceil(2*math.Sqrt(6*L/mu)), math.Ceil(4*math.Sqrt(2*L/mu))
		for _, c := range []struct {
			method       cgs.Method
			steps, seeds int
			calls        func(k float64) float64
		}{
			{cgs.CGS, 2 * N, 1, func(k float64) float64 { return 9*k*k + 10*k }},
			{cgs.CGSHorizon, N, 1, func(k float64) float64 { return 6*k*N*D*D/(D0*D0) + k }},
			{cgs.CGSStrong, 5 * int(strong), 1, phased(strong, 2)},
			{cgs.SCGS, N, seeds, func(k float64) float64 { return 12*k*k + 13*k }},
			{cgs.SCGSHorizon, N, seeds, func(k float64) float64 { return 9*k*N*D*D/(D0*D0) + k }},
			{cgs.SCGSStrong, 3 * int(sampledStrong), seeds, phased(sampledStrong, 3)},
		} {
			checkGuarantee(t, p, cgs.Settings{
				Method: c.method, MaxIterations: c.steps, Confidence: 0.9,
				Constants: cgs.Constants{Lipschitz: L, StrongConvexity: mu, StartDistance: D0, StartGap: delta},
			}, c.seeds, c.calls)
		}
	}
}

func TestSaddleGuarantees(t *testing.T) {
	for _, p := range saddleProblems() {
		checkGuarantee(t, p, cgs.Settings{Method: cgs.SaddlePoint, MaxIterations: 200}, 1, func(k float64) float64 { return 9*k*k + 10*k })
		p.Objective = endless{p.Objective.(cgs.SaddleSampler)}
		checkGuarantee(t, p, cgs.Settings{Method: cgs.SaddleStochastic, MaxIterations: 40}, 15, func(k float64) float64 { return 12*k*k + 13*k })
	}
}

func TestCountersCountTheCalls(t *testing.T) {
	f := smoothProblems()[0].Objective
	for _, method := range []cgs.Method{cgs.Sliding, cgs.CGS, cgs.FrankWolfe, cgs.FrankWolfeLineSearch, cgs.BPCG} {
		var gradients, calls int
		problem := cgs.Problem{
			Objective: altered(f, func(_, _ []float64, value float64) float64 { gradients++; return value }),
			Set:       countedSet{set.Simplex(f.(cgs.Sized).Dim()), &calls},
		}
		res := minimize(t, problem, cgs.Settings{Method: method, MaxIterations: 7, Constants: cgs.Constants{Lipschitz: 100}})
		if res.Gradients != gradients || res.OracleCalls != calls || res.Values != 0 {
			t.Errorf("%s: %d gradients and %d oracle calls are reported as %+v", method, gradients, calls, res.Summary)
		}
	}
}

func TestMissingConstantsAreNamed(t *testing.T) {
	f, simplex := distanceTo(1, 2, 3), set.Simplex(3)
	flat := objective.LeastSquares(mat.NewDense(1, 3, []float64{1, 2, 3}), nil)
	sampler := struct{ cgs.Sampler }{f.(cgs.Sampler)}
	for field, c := range map[string]struct {
		method  cgs.Method
		problem cgs.Problem
	}{
		"Lipschitz":       {cgs.CGS, cgs.Problem{Objective: blackBox(f), Set: simplex}},
		"Diameter":        {cgs.CGS, cgs.Problem{Objective: f, Set: bare(simplex)}},
		"MaxIterations":   {cgs.CGSHorizon, cgs.Problem{Objective: f, Set: simplex}},
		"StrongConvexity": {cgs.CGSStrong, cgs.Problem{Objective: flat, Set: simplex}},
		"Variance":        {cgs.SCGS, cgs.Problem{Objective: blackBox(f), Sampler: sampler, Set: simplex}},
	} {
		_, err := cgs.Minimize(t.Context(), c.problem, &cgs.Settings{Method: c.method})
		if missing := new(cgs.MissingConstantError); !errors.As(err, &missing) || missing.Field != field {
			t.Errorf("got the error %v, want one that names %s", err, field)
		}
	}
}

func TestSamplesAloneCertifyNothing(t *testing.T) {
	p := smoothProblems()[0]
	problem := cgs.Problem{Sampler: noisy{p.Objective, 5}, Set: p.Set}
	res := minimize(t, problem, cgs.Settings{Method: cgs.SCGS, MaxIterations: 100, Constants: cgs.Constants{Lipschitz: p.Objective.(cgs.Smooth).Lipschitz()}})
	if res.Status != cgs.IterationLimit || !math.IsInf(res.LowerBound, -1) || valueAt(p.Problem, res.X)-p.optimum > res.Guarantee {
		t.Errorf("got %+v, with an error of %g", res.Summary, valueAt(p.Problem, res.X)-p.optimum)
	}
}
