package objective_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
)

// symmetricRows returns a matrix whose rows are symmetric n × n matrices.
func symmetricRows(rng *rand.Rand, rows, n int, density float64) *mat.Dense {
	a := mat.NewDense(rows, n*n, nil)
	for r := range rows {
		for i := range n {
			for j := range i + 1 {
				if row := a.RawRowView(r); rng.Float64() < density {
					row[i*n+j] = float64(1 + rng.IntN(2)) // equal values can hide a misplaced one
					row[j*n+i] = row[i*n+j]
				}
			}
		}
	}
	return a
}

// Symmetric rows take a shorter path, which one changed entry must close.
func TestSymmetricAndNearlySymmetricRows(t *testing.T) {
	const rows = 300
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 300 {
		n := 4 + trial%4
		a := symmetricRows(rng, rows, n, []float64{0.1, 0.5, 1}[trial%3])
		for range trial % 5 {
			a.Set([]int{0, 17, rows - 1}[trial/5%3], rng.IntN(n*n), float64(rng.IntN(3)))
		}
		b, x, got := normals(rng, rows), normals(rng, n*n), make([]float64, n*n)
		r := times(a, x)
		floats.Sub(r, b)
		value, want := floats.Dot(r, r)/2, times(a.T(), r)
		for _, form := range []mat.Matrix{a, compress(a)} {
			f := threaded(objective.LeastSquares(form, b), 2)
			for range 3 { // a sparse matrix takes that path only after some passes
				if !near(f.(cgs.Valuer).Value(x), value, 1e-12) || !near(f.Gradient(got, x), value, 1e-12) || !floats.EqualApprox(got, want, 1e-9) {
					t.Fatalf("trial %d, %T: the gradient is %v, want %v; or the values differ", trial, form, got, want)
				}
			}
		}
	}
}
