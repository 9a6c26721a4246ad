package cgs_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func TestASmallOptimumIsNotTakenForZero(t *testing.T) {
	const rows, n = 40, 12
	for seed := range uint64(10) {
		rng := newRand(seed)
		a, solution := normalMatrix(rng, rows, n), normals(rng, n)
		b := times(a, solution)

		// A tiny penalty on an exact fit. The optimum is within a millionth of λ‖solution‖₁.
		const lambda = 1e-6
		optimum := lambda * floats.Norm(solution, 1)
		problem := cgs.Problem{Objective: blackBoxLoss{objective.LeastSquares(a, b)}, Set: set.Penalized(set.L1Ball(n, 100), lambda)}
		if res := converge(t, problem, cgs.Settings{}); res.Objective > 1.002*optimum {
			t.Errorf("seed %d: a tiny penalty ended at %.3g times the optimum", seed, res.Objective/optimum)
		}

		// Tiny noise, and no penalty.
		floats.AddScaled(b, 1e-3, normals(rng, rows))
		var exact mat.VecDense
		if err := exact.SolveVec(a, mat.NewVecDense(rows, b)); err != nil {
			t.Fatal(err)
		}
		problem = cgs.Problem{Objective: blackBoxLoss{objective.LeastSquares(a, b)}, Set: set.L2Ball(n, 10)}
		optimum = valueAt(problem, exact.RawVector().Data)
		if res := converge(t, problem, cgs.Settings{}); res.Objective > 1.05*optimum {
			t.Errorf("seed %d: tiny noise ended at %.3g times the optimum", seed, res.Objective/optimum)
		}
	}
}

// blackBoxLoss hides every extra of an objective but its floor of 0.
type blackBoxLoss struct{ cgs.Objective }

func (blackBoxLoss) Floor() float64 { return 0 }
