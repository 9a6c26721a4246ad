package factored

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

// The bound must hold on any basis, however poor, and be within its slack on a full one.
func TestRidgeSupportBoundsTheClosedForm(t *testing.T) {
	const rows, columns, ridge, slack = 30, 20, 0.3, 1e-3
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		pattern, dense := kernel.Pattern{Rows: rows, Cols: columns, Start: []int{0}}, mat.NewDense(rows, columns, nil)
		var values []float64
		for i := range rows {
			for j := range columns {
				if rng.IntN(3) == 0 {
					dense.Set(i, j, 1+rng.NormFloat64())
					pattern.Index, values = append(pattern.Index, int32(j)), append(values, dense.At(i, j))
				}
			}
			pattern.Start = append(pattern.Start, len(values))
		}
		var svd mat.SVD
		svd.Factorize(dense, mat.SVDNone)
		penalty, want := 0.1+12*rng.Float64(), 0.0
		for _, value := range svd.Values(nil) {
			want -= math.Pow(max(0, value-penalty), 2) / (2 * ridge)
		}
		for _, width := range []int{0, 1, 7, columns} {
			g := Ball{Map: linmap.Cells{Pattern: pattern}, Spectrum: spectral.Spectrum{Radius: 1e100, Penalty: penalty}, Ridge: ridge}.newGeometry(slide.Standalone())
			random := kernel.NewDense(width, columns)
			for k := range random.Data {
				random.Data[k] = rng.NormFloat64()
			}
			g.basis = eigen.OrthonormalRows(1, random).Transposed()
			got, err := g.Support(t.Context(), values, slack)
			if err != nil || got.Value > want+1e-10 || width == columns && got.Value < want-slack {
				t.Fatalf("seed %d, width %d: the bound is %v with error %v, and the minimum %v", seed, width, got.Value, err, want)
			}
		}
	}
}
