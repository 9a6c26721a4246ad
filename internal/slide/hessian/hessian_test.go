package hessian

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// byFormula applies the BFGS update to a dense matrix, once for each of b's pairs.
func byFormula(b *Secant) *mat.SymDense {
	n := len(b.base)
	dense := mat.NewSymDense(n, nil)
	for i, value := range b.base {
		dense.SetSym(i, i, value)
	}
	for _, p := range b.pairs {
		image := times(dense, p.s)
		dense.SymRankOne(dense, -1/floats.Dot(image, p.s), mat.NewVecDense(n, image))
		dense.SymRankOne(dense, 1/floats.Dot(p.s, p.y), mat.NewVecDense(n, p.y))
	}
	return dense
}

func TestSecantIsTheBFGSMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 6, 90} {
		var h mat.SymDense
		h.SymOuterK(1, mat.NewDense(n, 2*n, normals(rng, 2*n*n)))
		b, origin := NewSecant(n, 3), make([]float64, n)
		for step := range 45 {
			s := normals(rng, n)
			if !b.Learn(origin, s, origin, times(&h, s)) {
				t.Fatal("a step with curvature was refused")
			}
			got, x, shift := make([]float64, n), normals(rng, n), floats.Span(make([]float64, n+1), 0.1, 5)[:n]
			check := func(what string, got, want []float64) {
				if floats.Distance(got, want, 2) > 1e-9*floats.Norm(want, 2) {
					t.Fatalf("%d coordinates, step %d: %s gives %v, want %v", n, step, what, got, want)
				}
			}
			want := byFormula(b)
			b.Apply(got, s)
			check("the secant equation", got, times(&h, s))
			b.Apply(got, x)
			check("Apply", got, times(want, x))
			b.Newton(got, times(want, x))
			floats.Scale(-1, got)
			check("Newton", got, x)
			for i, value := range shift {
				want.SetSym(i, i, want.At(i, i)+value)
			}
			if !b.Factor(shift) {
				t.Fatal("the factorization failed")
			}
			got = times(want, x)
			b.Solve(got)
			check("Solve", got, x)
		}
		if len(b.pairs) != b.capacity {
			t.Errorf("%d pairs are kept, want %d", len(b.pairs), b.capacity)
		}
	}
}

func TestSecantRefusesAStepWithoutCurvature(t *testing.T) {
	b, origin := NewSecant(2, 3), []float64{0, 0}
	for _, change := range [][]float64{{0, 0}, {-1, 0}, {0, 1}, {math.NaN(), 0}} {
		if b.Learn(origin, []float64{1, 0}, origin, change) {
			t.Errorf("learnt from the change %v", change)
		}
	}
}

func TestSecantLearnsUnevenUnits(t *testing.T) {
	const n = 200
	rng, origin := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	diagonal := floats.LogSpan(make([]float64, n), 1e-4, 1e4)
	b := NewSecant(n, 1)
	for range 3 {
		s := normals(rng, n)
		b.Learn(origin, s, origin, floats.MulTo(make([]float64, n), diagonal, s))
	}
	for i, want := range diagonal {
		if math.Abs(b.base[i]/want-1) > 1e-9 {
			t.Fatalf("entry %d of the diagonal is %v, want %v", i, b.base[i], want)
		}
	}
}
