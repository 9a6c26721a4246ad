package quadratic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
)

const features = 30

// randomProblem has one intercept. Its Hessian is the Gram matrix of unequally scaled
// columns, which share a factor of the given size.
func randomProblem(rng *rand.Rand, set Set, rows int, shared float64) (*Problem, kernel.Dense) {
	a, h := kernel.NewDense(rows, features+1), kernel.NewDense(features+1, features+1)
	p := &Problem{G: make([]float64, features+1), U: make([]float64, features+1), Beta: 1 + rng.Float64(), Set: set}
	p.Lower, p.Upper, p.U[0] = []float64{-1e3}, []float64{1e3}, 1
	for i := range rows {
		common := shared * rng.NormFloat64()
		for j := range a.Row(i) {
			a.Set(i, j, float64(1+j%4)*(common+rng.NormFloat64()))
		}
		floats.AddScaled(p.G, 3*rng.NormFloat64(), a.Row(i))
	}
	kernel.Threads(1).Gram(h, a)
	return p, h
}

func products(h kernel.Dense) Hessian {
	return Hessian{Apply: func(dst, v []float64) { kernel.Threads(1).MulVec(dst, h, v) }, Diagonal: Diagonal(h)}
}

func never() bool { return false }

// unrest returns how far a proximal step moves x, which is 0 only at the optimum.
func unrest(t *testing.T, p *Problem, h kernel.Dense, x []float64) float64 {
	t.Helper()
	target, weights, next := slices.Clone(x), Diagonal(h), slices.Clone(x)
	for j := range x {
		target[j] -= (p.G[j] + p.Beta*(floats.Dot(h.Row(j), x)-floats.Dot(h.Row(j), p.U))) / weights[j]
	}
	if err := p.Set.Prox(next[:features], target[:features], weights[:features]); err != nil {
		t.Fatal(err)
	}
	next[features] = target[features]
	return floats.Distance(next, x, math.Inf(1))
}

func TestSolversReachTheOptimum(t *testing.T) {
	all, inf := make([]int, features), math.Inf(1)
	for j := range all {
		all[j] = j
	}
	for _, c := range []struct {
		set   Set
		exact bool
	}{
		{Absolute{Radius: 1, Cap: inf}, true},
		{Absolute{Radius: 1, Cap: inf, Simplex: true}, true},
		{Absolute{Radius: 1e3, Cap: inf, Penalty: 10}, true},
		{Absolute{Radius: 3, Cap: 1}, false},
		{Largest{Radius: 1e3, Penalty: 100}, false},
		{Grouped{Radius: 1, Groups: [][]int{all}}, true},
		{Grouped{Radius: 1e3, Penalty: 20, Groups: [][]int{all}}, true},
		{Grouped{Radius: 1, Groups: slices.Collect(slices.Chunk(all, 3))}, false},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		for trial := range 12 {
			p, h := randomProblem(rng, c.set, []int{20, 100}[trial%2], float64(trial%3))
			a := Accelerated{Reduction: 1e-9, MaxProducts: 50000}
			x, moved, err := a.Solve(p, products(h), never)
			if err != nil || unrest(t, p, h, x) > 1e-6 || math.Abs(moved-squaredLength(h, x, p.U)) > 1e-9*moved {
				t.Fatalf("%+v, trial %d: accelerated steps end %v from rest; error %v", c.set, trial, unrest(t, p, h, x), err)
			}
			x, exactly := new(ActiveSet).Solve(p, h, never)
			if x == nil {
				x, exactly = new(Ball).Solve(p, h)
			}
			if (x != nil) != c.exact || x != nil && (unrest(t, p, h, x) > 1e-8 || math.Abs(moved-exactly) > 1e-4*moved) {
				t.Fatalf("%+v, trial %d: the exact solver moves %v to %v, and accelerated steps move %v", c.set, trial, exactly, x, moved)
			}
		}
	}
}

func TestCommonFactorCostsFewProducts(t *testing.T) {
	count := func(shared float64) int {
		p, h := randomProblem(rand.New(rand.NewPCG(3, 4)), Absolute{Radius: 1e3, Cap: math.Inf(1), Penalty: 10}, 200, shared)
		a := Accelerated{Reduction: 1e-6, MaxProducts: 50000}
		if _, _, err := a.Solve(p, products(h), never); err != nil {
			t.Fatal(err)
		}
		return a.Products
	}
	if plain, correlated := count(0), count(5); correlated > 2*plain {
		t.Errorf("%d products with a common factor, and %d without", correlated, plain)
	}
}
