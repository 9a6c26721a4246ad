package completion_test

import (
	"math"
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/workerstest"
)

// rowRange returns the ratings of rows lo to hi-1 alone.
func rowRange(r *completion.Ratings, lo, hi int) *completion.Ratings {
	part := cells(r, func(e int) bool { return lo <= int(r.Row[e]) && int(r.Row[e]) < hi })
	part.RowIDs = r.RowIDs[lo:hi]
	for e := range part.Row {
		part.Row[e] -= int32(lo)
	}
	return part
}

func TestWorkersAgreeWithOneProcess(t *testing.T) {
	for name, r := range shapes(t) {
		cuts := []int{0, 2, 2, len(r.RowIDs)} // uneven, and one empty
		tight := cgs.Settings{Tolerance: 1e-9}
		for _, o := range []completion.Options{
			{Solver: tight}, {Center: completion.Mean, Radius: new(15.0), Solver: tight},
			{Radius: new(5.0), Solver: cgs.Settings{Method: cgs.FrankWolfeLineSearch, Tolerance: 1e-2}},
			{Radius: new(5.0), Solver: cgs.Settings{Method: cgs.CGS, Tolerance: 1e-2}},
		} {
			alone := converge(t, r, o)
			err := workerstest.Run(3, func(w workerstest.Worker) {
				o, lo := o, cuts[w.Rank]
				o.Workers = w
				res, err := completion.Fit(t.Context(), rowRange(r, lo, cuts[w.Rank+1]), &o)
				if err != nil || res.Status != cgs.Converged || res.Entries != len(r.Value) {
					t.Errorf("%s, worker %d: got %+v and %v", name, w.Rank, res, err)
					return
				}
				checkBrackets(t, res, alone.Objective, o.Solver.Tolerance)
				for i := range res.Model.RowIDs {
					if got, want := res.Model.At(i, 1), alone.Model.At(lo+i, 1); math.Abs(got-want) > 30*math.Sqrt(o.Solver.Tolerance) {
						t.Errorf("%s: row %d has %v, want %v", name, lo+i, got, want)
					}
				}
			})
			if err != nil {
				t.Error(err)
			}
		}
	}
}
