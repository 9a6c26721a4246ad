package functions

import (
	"math/rand/v2"
	"testing"

	"github.com/cgs-go/cgs"
)

func TestAboutAsFewEvaluationsAsLBFGS(t *testing.T) {
	comparisons, err := compare(t.Context(), true)
	if err != nil {
		t.Fatal(err)
	}
	for name, goal := range map[string]func(effort) float64{"the value": toValue, "a proof": toProof} {
		r := ratios(comparisons, goal)
		if len(r) < len(comparisons)/2 || r[len(r)/2] > 2 || r[len(r)-1] > 5 {
			t.Errorf("to %s, the ratios are %.2f", name, r)
		}
	}
}

func TestHardProblemsTakeFewGradients(t *testing.T) {
	for _, h := range hardProblems {
		res, err := cgs.Minimize(t.Context(), h.generate(rand.New(rand.NewPCG(0, 1)), true), &cgs.Settings{MaxIterations: 40})
		if err != nil {
			t.Fatalf("%s: %v", h.name, err)
		}
		if res.Status != cgs.Converged || res.OracleCalls > 5000 {
			t.Errorf("%s: %+v", h.name, res.Summary)
		}
	}
}
