package planted

import (
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
)

func TestAQuickShareOfThePlantedProblems(t *testing.T) {
	var out strings.Builder
	if err := Run(t.Context(), &out, Config{Quick: true}); err != nil {
		t.Errorf("%v\n%s", err, &out)
	}
}

func TestTheChecksCatchFalseClaims(t *testing.T) {
	p := generate(0)
	res, err := cgs.Minimize(t.Context(), p.Problem, nil)
	if err != nil || p.check(res) != nil {
		t.Fatal(err, p.check(res))
	}
	highBound, wrongValue := *res, *res
	highBound.LowerBound = p.optimum + 1e-3
	wrongValue.Objective += 1e-3
	outside := slices.Repeat([]float64{1e3}, len(res.X))
	if p.check(&highBound) == nil || p.check(&wrongValue) == nil || p.checkFeasible(outside) == nil {
		t.Error("a false claim has passed")
	}
}

// The kinks of this one spoil the learnt metric until its slide gives NaN.
func TestAMetricThatRoundingHasSpoilt(t *testing.T) {
	if summary, err := generate(5189).solve(t.Context(), tolerance); err != nil || summary.Status != cgs.Converged {
		t.Errorf("%+v: %v", summary, err)
	}
}
