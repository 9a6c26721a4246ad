package cgs_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// birkhoffRegression generates least squares over the 30 × 30 Birkhoff polytope,
// with columns that fall in scale from 1 to 0.1 and noisy measurements of a mean
// of five permutations. It returns the problem, as a black box and an oracle, and
// the objective at a relative error of 1e-4.
func birkhoffRegression(t testing.TB, seed uint64) (cgs.Problem, float64) {
	const side, rows, n = 30, 4000, 30 * 30
	rng := newRand(seed)
	a, scales, mean := normalMatrix(rng, rows, n), floats.LogSpan(make([]float64, n), 1, 0.1), make([]float64, n)
	for i := range rows {
		floats.Mul(a.RawRowView(i), scales)
	}
	for range 5 {
		for i, j := range rng.Perm(side) {
			mean[i*side+j] += 0.2
		}
	}
	b := times(a, mean)
	floats.AddScaled(b, 0.3, normals(rng, rows))
	problem := cgs.Problem{Objective: blackBox(objective.LeastSquares(a, b)), Set: bare(set.Birkhoff(side))}
	return problem, converge(t, problem, cgs.Settings{Tolerance: 1e-6}).LowerBound * (1 + 1e-4)
}

func BenchmarkBirkhoff(b *testing.B) {
	problem, target := birkhoffRegression(b, 1)
	for _, method := range []cgs.Method{cgs.Sliding, cgs.BPCG} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				res := converge(b, problem, cgs.Settings{Method: method, StopAt: &target})
				b.ReportMetric(float64(res.Gradients), "gradients")
				b.ReportMetric(float64(res.OracleCalls), "oracle-calls")
			}
		})
	}
}
