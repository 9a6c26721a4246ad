package objective

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/sparse"
)

func TestLongSparseRowsGiveTheDenseGradient(t *testing.T) {
	const columns = 3*blockEntries + 1
	rng := rand.New(rand.NewPCG(1, 2))
	densities := []float64{0.9, 0.2, 0, 0.7, 0.5}
	a := &sparse.Matrix{Rows: len(densities), Columns: columns, Start: []int{0}}
	whole := mat.NewDense(a.Rows, columns, nil)
	for i, density := range densities {
		for j := range columns {
			if rng.Float64() < density {
				whole.Set(i, j, rng.NormFloat64())
				a.Index = append(a.Index, int32(j))
				a.Value = append(a.Value, whole.At(i, j))
			}
		}
		a.Start = append(a.Start, len(a.Index))
	}
	x := mat.NewVecDense(columns, probe(columns))
	var residual, want mat.VecDense
	residual.MulVec(whole, x)
	want.MulVec(whole.T(), &residual)

	got := make([]float64, columns)
	value := LeastSquares(a, nil).Gradient(got, x.RawVector().Data)
	if math.Abs(2*value/mat.Dot(&residual, &residual)-1) > 1e-10 || !floats.EqualApprox(got, want.RawVector().Data, 1e-8) {
		t.Errorf("the value is %v, want %v; or the gradients differ", value, mat.Dot(&residual, &residual)/2)
	}
}
