package cgs_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// entropies returns ⟨costs, x⟩ + ε·Σ x log x in each of the ways that a user might write it.
func entropies(costs []float64, epsilon float64) map[string]cgs.Objective {
	withLogarithm := func(logarithm func(float64) float64) cgs.Objective {
		return objective.Func(func(grad, x []float64) (value float64) {
			for i, cost := range costs {
				value += x[i] * (cost + epsilon*logarithm(x[i]))
				grad[i] = cost + epsilon*(logarithm(x[i])+1)
			}
			return value
		})
	}
	sum := objective.Sum(objective.Term{Weight: 1, Objective: objective.Linear(costs)}, objective.Term{Weight: epsilon, Objective: objective.Entropy()})
	return map[string]cgs.Objective{
		"NaN at 0":    withLogarithm(math.Log),
		"guarded":     withLogarithm(func(x float64) float64 { return math.Log(max(x, 1e-300)) }),
		"finite at 0": blackBox(sum),
		"sum":         sum,
	}
}

// softMinimum is the least value of such an objective on the simplex.
func softMinimum(costs []float64, epsilon float64) float64 {
	return -epsilon * floats.LogSumExp(floats.ScaleTo(make([]float64, len(costs)), -1/epsilon, costs))
}

func TestEntropyOnTheSimplex(t *testing.T) {
	for _, n := range []int{20, 500} {
		costs := floats.Span(make([]float64, n), 1, 2)
		for _, epsilon := range []float64{1, 0.01, 1e-4} {
			for name, f := range entropies(costs, epsilon) {
				t.Run(name, func(t *testing.T) {
					problem, optimum := cgs.Problem{Objective: f, Set: set.Simplex(n)}, softMinimum(costs, epsilon)
					settings := cgs.Settings{Tolerance: 1e-6, MaxIterations: 200}
					res := converge(t, problem, settings)
					checkResult(t, problem, res, optimum, 1e-12)
					settings.Warm, settings.Tolerance = res, 1e-8
					checkResult(t, problem, converge(t, problem, settings), optimum, 1e-12)
					if n == 20 {
						problem.Set, problem.Start = bare(problem.Set), slices.Repeat([]float64{1. / 20}, n)
						checkResult(t, problem, converge(t, problem, cgs.Settings{Tolerance: 1e-6, MaxIterations: 200}), optimum, 1e-12)
					}
				})
			}
		}
	}
}

// sinkhorn returns the least value of such an objective on the Birkhoff polytope, from its dual.
func sinkhorn(costs []float64, n int, epsilon float64) float64 {
	rows, columns, reduced := make([]float64, n), make([]float64, n), make([]float64, n)
	for range 3000 {
		for i := range n {
			rows[i] = softMinimum(floats.SubTo(reduced, costs[i*n:][:n], columns), epsilon)
		}
		for j := range n {
			for i := range n {
				reduced[i] = costs[i*n+j] - rows[i]
			}
			columns[j] = softMinimum(reduced, epsilon)
		}
	}
	return floats.Sum(rows) + floats.Sum(columns)
}

func TestEntropicTransportMeetsSinkhorn(t *testing.T) {
	const n = 10
	points, costs := normals(newRand(1), 4*n), make([]float64, n*n)
	for k := range costs {
		costs[k] = math.Pow(floats.Distance(points[k/n*2:][:2], points[2*n+k%n*2:][:2], 2), 2) / 12
	}
	for _, epsilon := range []float64{0.1, 0.01} {
		optimum := sinkhorn(costs, n, epsilon)
		for name, f := range entropies(costs, epsilon) {
			t.Run(name, func(t *testing.T) {
				problem := cgs.Problem{Objective: f, Set: set.Birkhoff(n)}
				res := converge(t, problem, cgs.Settings{Tolerance: 1e-4, MaxIterations: 300})
				checkResult(t, problem, res, optimum, 1e-5)
			})
		}
	}
}

// Each of these is NaN or Inf at the default start.
func TestEdgesOfOtherSets(t *testing.T) {
	costs := []float64{-8, -1, 0, 3, 40}
	binaryEntropy := objective.Func(func(grad, x []float64) (value float64) {
		for i, p := range x {
			value += costs[i]*p + p*math.Log(p) + (1-p)*math.Log(1-p)
			grad[i] = costs[i] + math.Log(p/(1-p))
		}
		return value
	})
	barrier := objective.Func(func(grad, x []float64) (value float64) {
		for i, p := range x {
			value += math.Exp(costs[i]/4)*2e3*p - math.Log(p)
			grad[i] = math.Exp(costs[i]/4)*2e3 - 1/p
		}
		return value
	})
	var leastBinary, leastBarrier float64
	for _, cost := range costs {
		leastBinary -= math.Log1p(math.Exp(-cost))
		leastBarrier += 1 + math.Log(2e3) + cost/4
	}
	// ⟨S, X⟩ − log det X is least at the inverse of S.
	eigenvalues := []float64{2, 10, 300, 1e4}
	s := mat.NewDense(4, 4, rotated(4, 4, eigenvalues...))
	logDet := objective.Func(func(grad, x []float64) float64 {
		var factor mat.Cholesky
		var inverse mat.SymDense
		if !factor.Factorize(mat.NewSymDense(4, x)) || factor.InverseTo(&inverse) != nil {
			return math.Inf(1)
		}
		mat.NewDense(4, 4, grad).Sub(s, &inverse)
		return floats.Dot(s.RawMatrix().Data, x) - factor.LogDet()
	})
	for _, p := range []known{
		{name: "binary entropy", Problem: cgs.Problem{Objective: binaryEntropy, Set: set.Box(make([]float64, 5), []float64{1, 1, 1, 1, 1})}, optimum: leastBinary},
		{name: "barrier", Problem: cgs.Problem{Objective: barrier, Set: set.SubSimplex(5, 1)}, optimum: leastBarrier},
		{name: "log det", Problem: cgs.Problem{Objective: logDet, Set: set.SubSpectrahedron(4, 1)}, optimum: 4 + math.Log(floats.Prod(eigenvalues))},
	} {
		t.Run(p.name, func(t *testing.T) {
			solveKnown(t, p, cgs.Settings{Tolerance: 1e-6, MaxIterations: 1000})
		})
	}
}

func TestAStartOnTheEdgeOfTheDomain(t *testing.T) {
	costs := []float64{1, 2, 3, 50}
	for name, f := range entropies(costs, 0.5) {
		for _, s := range []cgs.Set{set.Simplex(4), bare(set.Simplex(4))} {
			t.Run(name, func(t *testing.T) {
				problem := cgs.Problem{Objective: f, Set: s}
				res := converge(t, problem, cgs.Settings{Warm: &cgs.Result{X: []float64{0.9, 0.1, 0, 0}}})
				checkResult(t, problem, res, softMinimum(costs, 0.5), 1e-12)
			})
		}
	}
	nowhere := objective.Func(func(_, _ []float64) float64 { return math.NaN() })
	_, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: nowhere, Set: set.Simplex(4)}, nil)
	wantError(t, err, "give a Start inside its domain")
}

func TestAStartOutsideAnyBuiltInSet(t *testing.T) {
	triangle := []set.Edge{{From: 0, To: 1}, {From: 1, To: 2}, {From: 0, To: 2}, {From: 2, To: 3}}
	corners := [][]float64{{0, 0, 0, 0}, {2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 2, 2}}
	for name, c := range map[string]struct {
		set             cgs.Set
		inside, outside []float64
	}{
		"Birkhoff":          {set.Birkhoff(2), []float64{0.3, 0.7, 0.7, 0.3}, []float64{1, 1, 1, 1}},
		"Birkhoff, signs":   {set.Birkhoff(2), []float64{1, 0, 0, 1}, []float64{1.01, -0.01, -0.01, 1.01}},
		"ℓ3 ball":           {set.LpBall(4, 3, 1), []float64{0.6, 0.6, 0.6, 0.6}, []float64{0.64, 0.64, 0.64, 0.64}},
		"penalized ℓ3 ball": {set.Penalized(set.LpBall(4, 3, 1), 1), []float64{0, 0, 0, 0}, []float64{1, 1, 1, 1}},
		"hull":              {set.Hull(corners), []float64{0.5, 0.5, 0.5, 0.5}, []float64{0.5, 0.5, 0.5, 0.501}},
		"hull, at 0":        {set.Hull(corners), []float64{0, 0, 0, 0}, []float64{1, 1, 1, 1}},
		"paths":             {set.Paths(4, triangle, 0, 3), []float64{0.4, 0.4, 0.6, 1}, []float64{0.4, 0.5, 0.6, 1}},
		"trees":             {set.SpanningTrees(4, triangle), []float64{0.5, 0.7, 0.8, 1}, []float64{0.75, 0.75, 0.75, 0.75}},
		"product":           {set.Product(set.Birkhoff(1), set.Simplex(3)), []float64{1, 0.5, 0.5, 0}, []float64{1, 1, 1, 0}},
		"scaled":            {set.Scaled(set.Birkhoff(2), 2), []float64{1, 1, 1, 1}, []float64{1, 0, 0, 1}},
		"shifted":           {set.Shifted(set.Birkhoff(2), []float64{1, 1, 1, 1}), []float64{2, 1, 1, 2}, []float64{1, 0, 0, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			problem := cgs.Problem{Objective: distanceTo(1, 1, 1, 1), Set: c.set, Start: c.outside}
			_, err := cgs.Minimize(t.Context(), problem, nil)
			wantError(t, err, "not in the set")
			problem.Start = c.inside
			converge(t, problem, cgs.Settings{})
		})
	}
}

// The terms of these objectives cancel at the optimum, so rounding can put a bound above it.
func TestAnOptimumOfZeroThatIsADifferenceConverges(t *testing.T) {
	for seed := range uint64(40) {
		rng := newRand(seed)
		n := 2 + rng.IntN(6)
		target := make([]float64, n)
		for i := range target {
			target[i] = 1 + rng.Float64()
		}
		floats.Scale(1/floats.Sum(target), target)
		expanded := objective.Func(func(grad, x []float64) float64 {
			floats.SubTo(grad, x, target)
			return floats.Dot(x, x)/2 - floats.Dot(x, target) + floats.Dot(target, target)/2
		})
		divergence := objective.Func(func(grad, x []float64) (value float64) {
			for i, p := range x {
				value += p*math.Log(p) - p*math.Log(target[i]) - p + target[i]
				grad[i] = math.Log(p / target[i])
			}
			return value
		})
		near := slices.Clone(target)
		near[0], near[1] = near[0]+1e-9, near[1]-1e-9
		for _, f := range []cgs.Objective{expanded, divergence} {
			for _, start := range [][]float64{nil, target, near} {
				problem := cgs.Problem{Objective: f, Set: set.Simplex(n), Start: start}
				checkResult(t, problem, converge(t, problem, cgs.Settings{Tolerance: 1e-9}), 0, 1e-14)
			}
		}
	}
}

func TestBadScalingCostsFewGradients(t *testing.T) {
	scales := []float64{1, 0.1, 0.01}
	f := objective.Func(func(grad, x []float64) float64 {
		value := 0.5
		for i, a := range scales {
			value += (a*x[i] - 1) * (a*x[i] - 1) / 2
			grad[i] = a * (a*x[i] - 1)
		}
		return value
	})
	problem := cgs.Problem{Objective: f, Set: set.Box(make([]float64, 3), []float64{1000, 1000, 1000}), Start: []float64{500, 500, 500}}
	res := converge(t, problem, cgs.Settings{})
	checkResult(t, problem, res, 0.5, 1e-12)
	if res.Gradients > 28 {
		t.Errorf("took %d gradients; gonum's L-BFGS takes 28", res.Gradients)
	}
}

// Accelerated steps can stop where the value is finite but the gradient is not. A large set
// with only an oracle gets them first.
func TestEntropyOverManyVertices(t *testing.T) {
	const n = 260
	costs := floats.Span(make([]float64, n), 1, 2)
	f := entropies(costs, 0.003)["finite at 0"]
	valued := struct {
		cgs.Objective
		cgs.Valuer
	}{f, valueFunc(func(x []float64) float64 { return f.Gradient(make([]float64, n), x) })}
	problem := cgs.Problem{Objective: valued, Set: bare(set.Simplex(n)), Start: slices.Repeat([]float64{1. / n}, n)}
	checkResult(t, problem, converge(t, problem, cgs.Settings{Tolerance: 1e-5, MaxIterations: 200}), softMinimum(costs, 0.003), 1e-12)
}

type valueFunc func(x []float64) float64

func (f valueFunc) Value(x []float64) float64 { return f(x) }
