package cgs_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/cgs-go/cgs"
)

// The Frank-Wolfe methods give the oracle only gradients. The default gives it other costs
// too, but proves its bounds from gradients alone.
func TestAnOracleThatNeedsNonnegativeCosts(t *testing.T) {
	network := generateTown(3, 12)
	strict := oracleFunc(func(flows, costs []float64) error {
		if slices.Min(costs) < 0 {
			return errors.New("a cost is negative")
		}
		return network.Oracle(flows, costs)
	})
	problem := cgs.Problem{Objective: network, Set: strict}
	reference := converge(t, problem, cgs.Settings{Method: cgs.BPCG, Tolerance: 1e-8})
	for _, method := range []cgs.Method{cgs.FrankWolfe, cgs.FrankWolfeLineSearch} {
		checkResult(t, problem, converge(t, problem, cgs.Settings{Method: method}), reference.Objective, 2*reference.Gap+1e-9)
	}
	problem.Set = network
	res := converge(t, problem, cgs.Settings{Tolerance: 1e-8})
	checkResult(t, problem, res, reference.Objective, 2*reference.Gap+1e-9)
	if res.Gradients > reference.Gradients {
		t.Errorf("the default took %d gradients, and bpcg %d", res.Gradients, reference.Gradients)
	}
}
