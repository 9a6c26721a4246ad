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

// cycle repeats the values for every feature.
func cycle(values ...float64) []float64 { return slices.Repeat(values, features)[:features] }

func never() bool { return false }

// unrest returns how far a proximal step moves x, which is 0 only at the optimum.
func unrest(t *testing.T, p *Problem, h kernel.Dense, x []float64) float64 {
	t.Helper()
	target, steps, next := slices.Clone(x), Diagonal(h), slices.Clone(x)
	for j := range x {
		steps[j] = 1 / steps[j]
		target[j] -= (p.G[j] + p.Beta*(floats.Dot(h.Row(j), x)-floats.Dot(h.Row(j), p.U))) * steps[j]
	}
	if err := p.Set.Prox(next[:features], target[:features], steps[:features]); err != nil {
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
		{Absolute{Radius: 1}, true},
		{Absolute{Radius: 1, Simplex: true}, true},
		{Absolute{Radius: 1e3, Penalty: 10}, true},
		{Capped{Radius: 3, Cap: 1}, false},
		{Separable{Penalties: cycle(0, 10, 3), Lower: cycle(-inf, 0, -0.05, -0.2, 0), Upper: cycle(1, inf, 0.1, 0)}, true},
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

// Eight rows that are nearly alike, and a ridge, make a Hessian on which accelerated steps crawl.
func TestKrylovIsExactWithAProductForEachRow(t *testing.T) {
	const rows = 8
	all := make([]int, features)
	for j := range all {
		all[j] = j
	}
	rng := rand.New(rand.NewPCG(9, 10))
	var solver Krylov
	for _, set := range []Grouped{{Radius: 1}, {Radius: 1e6}, {Radius: 1e6, Penalty: 0.5}} {
		set.Groups = [][]int{all}
		for trial := range 20 {
			p, h := randomProblem(rng, set, rows, 30)
			for j := range features {
				h.Set(j, j, h.At(j, j)+0.01)
			}
			count := 0
			apply := func(dst, v []float64) {
				count++
				products(h).Apply(dst, v)
			}
			if !p.SuitsKrylov(rows) {
				t.Fatal("the problem is said not to suit")
			}
			x, moved := solver.Solve(p, apply, rows, never)
			want, wantMoved := new(Ball).Solve(p, h)
			if x == nil || !floats.EqualApprox(x, want, 1e-5) || math.Abs(moved-wantMoved) > 1e-6*wantMoved {
				t.Fatalf("%+v, trial %d: got %v after a move of %v, want %v after %v", set, trial, x, moved, want, wantMoved)
			}
			if count > 2*(rows+3) {
				t.Errorf("%+v, trial %d: %d products", set, trial, count)
			}
		}
	}
}

func TestCommonFactorCostsFewProducts(t *testing.T) {
	count := func(shared float64) int {
		p, h := randomProblem(rand.New(rand.NewPCG(3, 4)), Absolute{Radius: 1e3, Penalty: 10}, 200, shared)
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

func TestStepsNeedNoDiagonal(t *testing.T) {
	ball := Absolute{Radius: 1}
	p, h := randomProblem(rand.New(rand.NewPCG(5, 6)), ball, 100, 1)
	p.Lower, p.Upper = nil, nil
	want, _ := new(ActiveSet).Solve(p, h, never)
	p.Set = Isotropic(func(x, v []float64, _ float64) error { return ball.Prox(x, v, nil) })
	a := Accelerated{Reduction: 1e-10, MaxProducts: 50000}
	x, _, err := a.Solve(p, Hessian{Apply: products(h).Apply}, never)
	if err != nil || !floats.EqualApprox(x, want, 1e-6) {
		t.Errorf("got %v, want %v; error %v", x, want, err)
	}
}

func TestRankOneStepGainsNearlyAll(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for trial := range 50 {
		p, h := randomProblem(rng, Absolute{Radius: 1}, 5, 0)
		m := RankOne{Diagonal: Diagonal(h), Direction: make([]float64, h.Rows)}
		for j := range m.Direction {
			m.Direction[j] = float64(1+trial) * rng.Float64()
		}
		for i, a := range m.Direction {
			floats.ScaleTo(h.Row(i), a, m.Direction)
			h.Row(i)[i] += 2 * m.Diagonal[i]
		}
		value := func(x []float64) float64 {
			return floats.Dot(p.G, x) - floats.Dot(p.G, p.U) + p.Beta/2*squaredLength(h, x, p.U)
		}
		best, _ := new(ActiveSet).Solve(p, h, never)
		x := make([]float64, h.Rows)
		moved, err := m.Step(p, x, p.U, p.G, 2)
		if err != nil || value(x) > 0.99*value(best) || math.Abs(moved-squaredLength(h, x, p.U)) > 1e-9*moved {
			t.Fatalf("trial %d: the step reaches %v of %v, and reports the length %v; error %v", trial, value(x), value(best), moved, err)
		}
	}
}

func TestCholeskyFollowsItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	_, h := randomProblem(rng, nil, 100, 1)
	var c Cholesky
	c.Factor(h.SliceRows(0, 10).SliceCols(0, 10).Clone())
	kept := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
	part := func(i int) (entries []float64) {
		for _, j := range kept {
			entries = append(entries, h.At(i, j))
		}
		return entries
	}
	for range 200 {
		j := rng.IntN(h.Rows)
		if k := slices.Index(kept, j); k >= 0 {
			kept = slices.Delete(kept, k, k+1)
			c.Remove(k)
			continue
		}
		kept = append(kept, j)
		if !c.Push(part(j), 0) {
			t.Fatalf("column %d is called dependent", j)
		}
		// The inverse turns a column of the matrix into a unit vector.
		x, want := part(kept[0]), make([]float64, len(kept))
		want[0] = 1
		c.Solve(x)
		if !floats.EqualApprox(x, want, 1e-9) {
			t.Fatalf("with the columns %v, the solve gives %v", kept, x)
		}
	}
	kept = append(kept, kept[1])
	if c.Push(part(kept[1]), DependentPivot) {
		t.Error("a repeated column is called independent")
	}
}

// byColumns follows a displacement with a stored Hessian.
type byColumns struct {
	h       kernel.Dense
	product []float64
}

func (c byColumns) Restart()                   { clear(c.product) }
func (c byColumns) Move(j int, change float64) { floats.AddScaled(c.product, change, c.h.Row(j)) }
func (c byColumns) Product(j int) float64      { return c.product[j] }

func TestDescentAgreesWithAcceleratedSteps(t *testing.T) {
	inf := math.Inf(1)
	rng := rand.New(rand.NewPCG(11, 12))
	for _, set := range []Set{
		Absolute{Radius: inf, Penalty: 10},
		Separable{Penalties: cycle(0, 10, 3), Lower: cycle(-inf, 0, -0.05, -0.2, 0), Upper: cycle(1, inf, 0.1, 0)},
		Grouped{Radius: inf, Penalty: 60, Groups: slices.Collect(slices.Chunk(leadingIndices[:features], 4))},
	} {
		for shared := range 3 {
			p, h := randomProblem(rng, set, 100, float64(shared))
			p.G, p.U, p.Lower, p.Upper = p.G[:features], p.U[:features], nil, nil
			h = h.SliceRows(0, features).SliceCols(0, features)
			columns, extra := byColumns{h.Clone(), make([]float64, features)}, cycle(0, 50)
			for j, added := range extra {
				h.Row(j)[j] += added
			}
			a := Accelerated{Reduction: 1e-10, MaxProducts: 50000}
			want, wantMoved, err := a.Solve(p, products(h), never)
			d := Descent{Reduction: 1e-9, MaxSweeps: 50000}
			x, moved := d.Solve(p, columns, Diagonal(h), extra, never)
			if err != nil || !floats.EqualApprox(x, want, 1e-6) || math.Abs(moved-wantMoved) > 1e-6*moved {
				t.Errorf("%T: got %v at the distance %v, want %v at %v; error %v", set, x, moved, want, wantMoved, err)
			}
		}
	}
}
