package cgs_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func readMatrix(t testing.TB, name string) mat.Matrix {
	a, _, err := dataset.ReadMatrix(t.Context(), shareddata.Path(t, name), nil)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// The optima come from separate solves, and are good to 8 digits. The portfolios'
// are half the minimum variances published with Beasley's OR-Library.
func TestReferenceOptima(t *testing.T) {
	sensing := func(t *testing.T, a mat.Matrix) cgs.Objective {
		return objective.LeastSquares(a, mat.Col(nil, 0, readMatrix(t, "sensing/b.txt")))
	}
	variance := func(_ *testing.T, a mat.Matrix) cgs.Objective { return objective.Quadratic(a, nil) }
	game := func(_ *testing.T, a mat.Matrix) cgs.Objective { return objective.Max(a, nil) }
	spectrahedron := func(int) set.Set { return set.Spectrahedron(20, 1) }
	for _, c := range []struct {
		file               string
		objective          func(*testing.T, mat.Matrix) cgs.Objective
		set                func(n int) set.Set
		tolerance, optimum float64
		gradients          int
	}{
		{"sensing/A.mtx", sensing, spectrahedron, 1e-6, 0.3017813335, 200},
		{"portfolio/port1-covariance.csv", variance, set.Simplex, 1e-6, 0.000321128606, 10},
		{"portfolio/port2-covariance.csv", variance, set.Simplex, 1e-6, 6.84276384e-05, 10},
		{"games/oneill.csv", game, set.Simplex, 1e-3, -0.2, 1000},
		{"games/blotto.csv", game, set.Simplex, 1e-3, 0.6666666667, 5000},
	} {
		t.Run(c.file, func(t *testing.T) {
			a := readMatrix(t, c.file)
			_, n := a.Dims()
			problem := cgs.Problem{Objective: c.objective(t, a), Set: c.set(n)}
			for tolerance := 0.1; tolerance > c.tolerance/2; tolerance /= 10 {
				res := converge(t, problem, cgs.Settings{Tolerance: tolerance})
				checkResult(t, problem, res, c.optimum, 1e-8*math.Abs(c.optimum))
				if res.Gap > tolerance*math.Abs(res.Objective) || res.Gradients > c.gradients {
					t.Errorf("a gap of %g after %d gradients", res.Gap, res.Gradients)
				}
			}
		})
	}
}
