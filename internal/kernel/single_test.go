package kernel

import (
	"math"
	"testing"
)

func TestSingles(t *testing.T) {
	forEachSet(t, func(t *testing.T, a *arena) {
		const rows, guard = 11, 7
		random := func(n int) []float32 {
			s := Singles(n + 1)
			for i := range n {
				s[i] = 2*a.Float32() - 1
			}
			s[n] = guard
			return s[:n]
		}
		near := func(got float32, want float64) bool { return math.Abs(float64(got)-want) <= 1e-5*(1+math.Abs(want)) }
		for width := SingleUnit; width <= 2*singlePanel+SingleUnit; width += SingleUnit {
			for _, entries := range []int{0, 4, 8, 28} {
				stride, index := width+a.IntN(3), make([]int32, entries)
				for e := range index {
					index[e] = a.Int32N(rows)
				}
				own, other, target := random(width), random(rows*stride), random(entries)
				residuals, gathered := random(entries), random(width)
				squares := ResidualSingles(residuals, target, own, other, stride, index)
				GatherSingles(gathered, target, other, stride, index)

				wantSquares, wantGathered := 0.0, make([]float64, width)
				for e, j := range index {
					want := float64(target[e])
					for k, x := range other[int(j)*stride:][:width] {
						want -= float64(own[k]) * float64(x)
						wantGathered[k] += float64(target[e]) * float64(x)
					}
					wantSquares += want * want
					if !near(residuals[e], want) {
						t.Fatalf("width %d: residual %d is %v, want %v", width, e, residuals[e], want)
					}
				}
				for k, want := range wantGathered {
					if !near(gathered[k], want) {
						t.Fatalf("width %d: sum %d is %v, want %v", width, k, gathered[k], want)
					}
				}
				if !near(float32(squares), wantSquares) {
					t.Fatalf("width %d: the squares are %v, want %v", width, squares, wantSquares)
				}
				if residuals[:entries+1][entries] != guard || gathered[:width+1][width] != guard {
					t.Fatalf("width %d: wrote past the end", width)
				}
			}
		}
	})
}
