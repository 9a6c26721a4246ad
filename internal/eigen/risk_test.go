package eigen

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

// runsThatFail returns the share of runs in which some bound is too low. The top
// eigenvalue lies where a short iteration is likeliest to miss it.
func runsThatFail(t *testing.T, starts int, top float64, riskOfBound func(run *Risk) *Risk) float64 {
	t.Helper()
	const runs, boundsPerRun = 200, 25
	d := append(floats.Span(make([]float64, 40), 0, 1), top)
	failed := 0.0
	for seed := range uint64(runs) {
		l, run := lanczos(seed), &Risk{Total: 0.05}
		for range boundsPerRun {
			l.Risk = riskOfBound(run)
			bound, err := l.BlockBound(t.Context(), rowByRow(diagonal(d)), len(d), starts, func(float64) float64 { return 10 })
			if err != nil {
				t.Fatal(err)
			}
			if bound < top {
				failed++
				break
			}
		}
	}
	return failed / runs
}

func TestTheRiskHoldsForAWholeRun(t *testing.T) {
	for starts, top := range map[int]float64{1: 1.8, 8: 1.15} {
		shared := runsThatFail(t, starts, top, func(run *Risk) *Risk { return run })
		if shared > 0.05 {
			t.Errorf("%d starts: %.3f of the runs failed, at a risk of 0.05", starts, shared)
		}
		// Giving every bound the whole risk must break it, or the test shows nothing. The
		// first bound of a Risk gets half of it.
		each := runsThatFail(t, starts, top, func(run *Risk) *Risk { return &Risk{Total: 2 * run.Total} })
		if each <= 0.05 {
			t.Errorf("only %.3f of the runs failed without a shared risk", each)
		}
	}
}
