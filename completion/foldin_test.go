package completion_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
)

// At the optimum each row is the best one for the column factors. So a row that was
// fitted, given again as a new one, must come out as it was.
func TestFoldInRepeatsTheFittedRows(t *testing.T) {
	tight, ratings, table := cgs.Settings{Tolerance: 1e-8}, planted(t, 60, 30, 700, 1), newNormalTable(80, 7, 1).observed
	implicit := implicitOptions(3, 6, 1e-8)
	implicit.MinValue = new(0.0)
	for name, c := range map[string]struct {
		r *completion.Ratings
		o completion.Options
	}{
		"plain":       {ratings, completion.Options{Center: completion.Mean, Penalty: new(2.0)}},
		"radius":      {ratings, completion.Options{Center: completion.None, Radius: new(40.0)}},
		"huber":       {ratings, completion.Options{Center: completion.None, Penalty: new(1.0), Loss: completion.Huber{Delta: 0.3}}},
		"logistic":    {signsOf(ratings), completion.Options{Center: completion.None, Penalty: new(1.0), Loss: completion.Logistic{}}},
		"weighted":    {withWeights(ratings), completion.Options{Center: completion.None, Penalty: new(2.0)}},
		"implicit":    {ratings, implicit},
		"first stage": {table, completion.Options{Kind: completion.Table, Penalty: new(2.0)}},
		"table":       {table, completion.Options{Kind: completion.Table, Penalty: new(2.0), Tuning: completion.Tuning{Ridge: 0.05}}},
	} {
		c.o.Solver = tight
		m := mustFit(t, c.r, c.o).Model
		again, unknown, err := m.FoldIn(t.Context(), c.r)
		if err != nil || unknown != 0 || again.Validate() != nil || m.Factors.Rank() == 0 {
			t.Fatalf("%s: rank %d, %d unknown cells and %v", name, m.Factors.Rank(), unknown, err)
		}
		worst := 0.0
		for i := range m.RowIDs {
			for j := range m.ColumnIDs {
				worst = max(worst, math.Abs(again.At(i, j)-m.At(i, j))/(m.High[j%len(m.High)]-m.Low[j%len(m.Low)]))
			}
		}
		if worst > 1e-3 {
			t.Errorf("%s: an entry differs by %v of the range", name, worst)
		}
	}
}

func signsOf(r *completion.Ratings) *completion.Ratings {
	signs := cells(r, func(int) bool { return true })
	for e, value := range r.Value {
		signs.Value[e] = max(0, math.Copysign(1, value))
	}
	return signs
}

func withWeights(r *completion.Ratings) *completion.Ratings {
	weighted := *r
	for e := range r.Value {
		weighted.Weight = append(weighted.Weight, float64(e%4))
	}
	return &weighted
}

func TestFoldInOfOddRows(t *testing.T) {
	m := mustFit(t, planted(t, 30, 20, 300, 1), completion.Options{Penalty: new(1.0)}).Model
	odd := &completion.Ratings{
		RowIDs: []string{"no cells", "unknown column", "one cell"}, ColumnIDs: []string{"new", "3"},
		Row: []int32{1, 2}, Column: []int32{0, 1}, Value: []float64{5, m.At(-1, 2) + 1},
	}
	rows, unknown, err := m.FoldIn(t.Context(), odd)
	if err != nil || unknown != 1 || rows.At(0, 2) != m.At(-1, 2) || rows.At(1, 2) != m.At(-1, 2) {
		t.Fatalf("got %+v, %d unknown cells and %v", rows, unknown, err)
	}
	if moved := rows.At(2, 2) - m.At(-1, 2); moved <= 0 || moved >= 1 {
		t.Errorf("a cell that is 1 above the offsets moved its entry by %v", moved)
	}
	m.Prior = nil
	if _, _, err := m.FoldIn(t.Context(), odd); err == nil || !strings.Contains(err.Error(), "fit it again") {
		t.Errorf("a model without a prior gave %v", err)
	}
}

// The prior of a Rating model is wider than the fit's own, so it is judged on rows that are really new.
func TestFoldInOfRatingsIsNearARefit(t *testing.T) {
	r := planted(t, 400, 100, 16000, 1)
	isNew := func(e int) bool { return r.Row[e]%10 == 0 }
	isTest := func(e int) bool { return isNew(e) && e%4 == 0 }
	options := completion.Options{Kind: completion.Rating}
	old := mustFit(t, cells(r, func(e int) bool { return !isNew(e) }), options).Model
	refit := mustFit(t, cells(r, func(e int) bool { return !isTest(e) }), options).Model
	added, _, err := old.FoldIn(t.Context(), cells(r, func(e int) bool { return isNew(e) && !isTest(e) }))
	if err != nil {
		t.Fatal(err)
	}
	var rmse [3]float64
	for k, m := range []*completion.Model{old, refit, added} {
		if rmse[k], _, err = m.Score(cells(r, isTest)); err != nil {
			t.Fatal(err)
		}
	}
	if unplaced, refitted, placed := rmse[0], rmse[1], rmse[2]; placed > 1.03*refitted || placed > unplaced/2 {
		t.Errorf("new rows have the error %v, against %v after a refit and %v without their cells", placed, refitted, unplaced)
	}
}
