package factored

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

func allCells(rows, cols int) linmap.Cells {
	return linmap.Cells{Pattern: kernel.PatternOf(rows, cols, func(visit func(row, col int32)) {
		for k := range int32(rows * cols) {
			visit(k/int32(cols), k%int32(cols))
		}
	}, nil)}
}

func randomOrthonormalRows(rng *rand.Rand, rows, cols int) kernel.Dense {
	a := kernel.Packed(rows, cols, make([]float64, rows*cols))
	for k := range a.Data {
		a.Data[k] = rng.NormFloat64()
	}
	return eigen.OrthonormalRows(1, a)
}

// The gradient has a crowd of singular values just below 1, as near an optimum. The bound must
// hold however poor the basis is, and be sharp if that is good.
func TestDeflatedBoundHoldsOnAnyBasis(t *testing.T) {
	const rows, cols, crowd, width = 50, 40, 8, 12
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 4))
		left, right := randomOrthonormalRows(rng, cols, rows), randomOrthonormalRows(rng, cols, cols)
		for k := range cols {
			kernel.Scale(left.Row(k), 1-1e-5*float64(k)-0.02*float64(max(0, k-crowd)))
		}
		var gradient mat.Dense
		gradient.Mul(mat.NewDense(cols, rows, left.Data).T(), mat.NewDense(cols, cols, right.Data))
		scale := math.Pow(1e100, float64(seed%3)-1)
		values := gradient.RawMatrix().Data
		floats.Scale(scale, values)

		for _, c := range []struct {
			first       int
			noise, most float64
		}{
			{0, 0, 1 + 1e-9}, {0, 1e-5, 1 + 1e-6}, {0, 1e-3, 1.01}, {0, 0.03, math.Inf(1)}, {1, 0, math.Inf(1)}, {crowd, 1e-3, math.Inf(1)},
		} {
			span := right.SliceRows(c.first, c.first+width).Clone()
			for k := range span.Data {
				span.Data[k] += c.noise * rng.NormFloat64()
			}
			g := Ball{Map: allCells(rows, cols)}.newGeometry(slide.Standalone())
			g.basis = eigen.OrthonormalRows(1, span).Transposed()
			bound, err := g.deflatedBound(t.Context(), values, 2*scale)
			bound /= scale
			if err != nil || !(1 <= bound && bound <= c.most) {
				t.Errorf("seed %d, %+v: the bound is %v with error %v", seed, c, bound, err)
			}
		}
	}
}
