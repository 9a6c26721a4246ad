package factor

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

func definite(rng *rand.Rand, n int) kernel.Dense {
	return withSpectrum(rng, n, func(int) float64 { return 0.1 + rng.Float64() })
}

func TestCholeskyAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{130, 1, 2, 7, 8, triangleBlock, triangleBlock + 1, 2 * triangleBlock, 2*triangleBlock + 1, 77} {
		a := definite(rng, n)
		var want mat.Cholesky
		l := lowerOnly(a, 1)
		if !want.Factorize(mat.NewSymDense(n, toGonum(a).RawMatrix().Data)) || !Cholesky(l) {
			t.Fatalf("a definite matrix of size %d was refused", n)
		}
		var wantL, wantInverse mat.TriDense
		want.LTo(&wantL)
		for i := range n {
			for j, v := range l.Row(i) {
				if j <= i && !(math.Abs(v-wantL.At(i, j)) < 1e-13) || j > i && !math.IsNaN(v) {
					t.Fatalf("size %d: L(%d, %d) is %v, want %v", n, i, j, v, wantL.At(i, j))
				}
			}
		}

		inverse := filled(n, n, math.NaN())
		InvertLower(inverse, l)
		if err := wantInverse.InverseTri(&wantL); err != nil || !mat.EqualApprox(toGonum(inverse), &wantInverse, 1e-12) {
			t.Errorf("size %d: wrong inverse; error %v", n, err)
		}

		x, b := gaussian(rng, n).Row(0), mat.NewVecDense(n, nil)
		b.MulVec(toGonum(a), mat.NewVecDense(n, x))
		if SolveCholesky(b.RawVector().Data, l); !floats.EqualApprox(b.RawVector().Data, x, 1e-12) {
			t.Errorf("size %d: wrong solution", n)
		}
	}
	if !Cholesky(kernel.Dense{}) {
		t.Error("an empty matrix was refused")
	}
}

func TestCholeskyRefusesOtherMatrices(t *testing.T) {
	const n = 60
	a := definite(rand.New(rand.NewPCG(3, 4)), n)
	for _, at := range [][2]int{{0, 0}, {n - 1, n - 1}, {40, 3}} {
		for _, v := range []float64{-5, math.NaN(), math.Inf(1)} {
			b := a.Clone()
			if b.Set(at[0], at[1], v); Cholesky(b) {
				t.Errorf("%v at %v was accepted", v, at)
			}
		}
	}
	if Cholesky(filled(n, n, 1)) {
		t.Error("a singular matrix was accepted")
	}
}
