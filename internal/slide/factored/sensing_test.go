package factored_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/factored"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// sensing takes a matrix to its inner products with the rows of a.
type sensing struct {
	rows, cols int
	a          kernel.Dense
}

func (s sensing) Shape() (rows, cols, coordinates int) { return s.rows, s.cols, s.a.Rows }

func (s sensing) Apply(w linmap.Work, dst []float64, left, right kernel.Dense) {
	whole := make([]float64, s.a.Cols)
	w.Threads.MulT(kernel.Packed(s.rows, s.cols, whole), 1, left, right, 0)
	w.Threads.MulVec(dst, s.a, whole)
}

func (s sensing) Adjoint(w linmap.Work, weights []float64) linmap.Matrix {
	whole := make([]float64, s.a.Cols)
	w.Threads.TMulVec(whole, s.a, weights)
	return denseMatrix{kernel.Packed(s.rows, s.cols, whole), w.Threads}
}

type denseMatrix struct {
	m kernel.Dense
	t kernel.Threads
}

func (d denseMatrix) Mul(dst kernel.Dense, alpha float64, x kernel.Dense, beta float64) {
	d.t.Mul(dst, alpha, d.m, x, beta)
}

func (d denseMatrix) TMul(dst, x kernel.Dense) { d.t.TMul(dst, 1, d.m, x, 0) }

func (d denseMatrix) NormalVec(dst, x []float64) {
	image := make([]float64, d.m.Rows)
	d.t.MulVec(image, d.m, x)
	d.t.TMulVec(dst, d.m, image)
}

// The geometry knows nothing of cells: under another map it finds what the dense geometry does.
func TestBallUnderADenseMap(t *testing.T) {
	const rows, cols, measurements, radius = 14, 10, 70, 3
	rng := rand.New(rand.NewPCG(1, 5))
	a, target := mat.NewDense(measurements, rows*cols, nil), make([]float64, measurements)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	a.Scale(1/svd.Values(nil)[0], a)
	identity := mat.NewDense(measurements, measurements, nil)
	for k := range target {
		target[k] = rng.NormFloat64()
		identity.Set(k, k, 1)
	}
	want, err := cgs.Minimize(t.Context(),
		cgs.Problem{Objective: objective.LeastSquares(a, target), Set: set.NuclearBall(rows, cols, radius)}, &cgs.Settings{Tolerance: 1e-9})
	if err != nil {
		t.Fatal(err)
	}

	ball := factored.Ball{
		Map:      sensing{rows, cols, kernel.Packed(measurements, rows*cols, a.RawMatrix().Data)},
		Spectrum: spectral.Spectrum{Radius: radius},
	}
	for method, tolerance := range map[cgs.Method]float64{cgs.Sliding: 1e-7, cgs.FrankWolfe: 1e-3} {
		got, err := cgs.Minimize(t.Context(),
			cgs.Problem{Objective: objective.LeastSquares(identity, target), Set: ball}, &cgs.Settings{Method: method, Tolerance: tolerance})
		if err != nil {
			t.Fatal(err)
		}
		if got.Status != cgs.Converged || got.LowerBound > want.Objective || math.Abs(got.Objective/want.Objective-1) > 2*tolerance {
			t.Errorf("%s: %s at %v with the bound %v; the optimum is %v", method, got.Status, got.Objective, got.LowerBound, want.Objective)
		}
	}
}
