package linmap

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// randomCells returns a third of the cells, random values for them, and the same as a dense matrix.
func randomCells(rng *rand.Rand, rows, cols int) (Cells, []float64, *mat.Dense) {
	cells := Cells{kernel.Pattern{Rows: rows, Cols: cols, Start: []int{0}}}
	dense := mat.NewDense(rows, cols, nil)
	var values []float64
	for i := range rows {
		for j := range cols {
			if rng.IntN(3) == 0 {
				dense.Set(i, j, rng.NormFloat64())
				cells.Index = append(cells.Index, int32(j))
				values = append(values, dense.At(i, j))
			}
		}
		cells.Start = append(cells.Start, len(values))
	}
	return cells, values, dense
}

func randomBlock(rng *rand.Rand, rows, cols int) (kernel.Dense, *mat.Dense) {
	data := make([]float64, rows*cols)
	for k := range data {
		data[k] = rng.NormFloat64()
	}
	return kernel.Packed(rows, cols, data), mat.NewDense(rows, cols, data)
}

func TestProductAgreesWithTheDenseMatrix(t *testing.T) {
	const rows, cols = 23, 17
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		cells, values, gradient := randomCells(rng, rows, cols)
		left, denseLeft := randomBlock(rng, rows, 1+int(seed))
		right, denseRight := randomBlock(rng, cols, 1+int(seed))
		var whole mat.Dense
		whole.Mul(denseLeft, denseRight.T())
		whole.MulElem(&whole, gradient)
		want := mat.Sum(&whole)

		passes := 0
		product := Product{Map: cells, Work: Work{Threads: 2, Passes: &passes}, Left: left, Right: right}
		doubled := make([]float64, len(values))
		product.AddTo(doubled, 2)
		for name, got := range map[string]float64{"Dot": product.Dot(values), "AddTo": floats.Dot(doubled, values) / 2} {
			if math.Abs(got-want) > 1e-10 {
				t.Errorf("seed %d: %s gives %v, want %v", seed, name, got, want)
			}
		}
		if passes != 1 {
			t.Errorf("seed %d: %d passes were counted, want 1", seed, passes)
		}
	}
}

func TestBoundIsJustAboveTheLargestSingularValue(t *testing.T) {
	const rows, cols, share = 60, 40, 1e-3
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		cells, values, dense := randomCells(rng, rows, cols)
		_, a := randomBlock(rng, rows, rows)
		_, b := randomBlock(rng, cols, cols)
		var squared, scaled mat.Dense
		squared.Mul(a, a.T())
		scaled.Product(a.T(), dense, b)
		by := func(m mat.Matrix) func(kernel.Dense) {
			return func(block kernel.Dense) {
				var product mat.Dense
				product.Mul(m, mat.NewDense(block.Rows, block.Cols, block.Data[:block.Rows*block.Cols]))
				block.CopyFrom(kernel.Packed(block.Rows, block.Cols, product.RawMatrix().Data))
			}
		}
		g := NewGradient(team.New(1, nil), cells, Work{}, values)
		g.ByLeftSquared, g.ByRight, g.ByRightTransposed = by(&squared), by(b), by(b.T())
		got, err := g.Bound(t.Context(), &eigen.Lanczos{Rand: rng}, func(rate float64) float64 { return (1 + share) * rate })

		var svd mat.SVD
		svd.Factorize(&scaled, mat.SVDNone)
		if want := svd.Values(nil)[0]; err != nil || got < want || got > (1+share)*want {
			t.Errorf("seed %d: the bound is %v with error %v, and the value %v", seed, got, err, want)
		}
	}
}

func TestRoundedProductsAreRightToSinglePrecision(t *testing.T) {
	const rows, cols = 1100, 70
	rng := rand.New(rand.NewPCG(1, 3))
	cells, values, dense := randomCells(rng, rows, cols)
	rounded := NewRounded(Work{Threads: 3}, cells)
	if !rounded.SetWeights(values) {
		t.Fatal("ordinary weights were refused")
	}
	for _, width := range []int{1, 8, 13, 64, 65, 150} {
		for _, scale := range []float64{1e-100, 1, 1e100} {
			x, denseX := randomBlock(rng, cols, width)
			y, denseY := randomBlock(rng, rows, width)
			denseX.Scale(scale, denseX)
			denseY.Scale(scale, denseY)
			var wantX, wantY mat.Dense
			wantY.Mul(dense, denseX)
			wantY.Sub(denseY, &wantY)
			wantX.Mul(dense.T(), &wantY)

			rounded.Mul(y, -1, x, 1)
			rounded.TMul(x, y)
			for got, want := range map[*mat.Dense]*mat.Dense{denseX: &wantX, denseY: &wantY} {
				got.Sub(got, want)
				if share := mat.Norm(got, 2) / mat.Norm(want, 2); !(share < 1e-6) {
					t.Errorf("width %d, scale %g: the relative error is %g", width, scale, share)
				}
			}
		}
	}
	floats.Scale(1e30, values)
	if rounded.SetWeights(values) {
		t.Error("weights that would overflow were taken")
	}
}
