package completion_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
)

func TestEqualRatingsPredictThatValue(t *testing.T) {
	for _, value := range []float64{0, 0.1, 4} {
		r := planted(t, 30, 20, 200, 1)
		r.Value = slices.Repeat([]float64{value}, len(r.Value))
		m := converge(t, r, completion.Options{}).Model
		for _, cell := range [][2]int{{0, 0}, {29, 3}, {-1, 2}, {-1, -1}} {
			if got := m.At(cell[0], cell[1]); got != value {
				t.Errorf("cell %v is %v, want %v", cell, got, value)
			}
		}
	}
}

func TestUnseenIDsFallBackToTheOffsets(t *testing.T) {
	for name, r := range shapes(t) {
		r.RowIDs, r.ColumnIDs = append(r.RowIDs, "empty"), append(r.ColumnIDs, "empty")
		res := converge(t, r, completion.Options{Penalty: new(1.0)})
		m := res.Model
		got, unseen, err := m.Predict(&completion.Ratings{
			RowIDs: []string{"new", "empty", "1"}, ColumnIDs: []string{"new", "empty", "1"},
			Row: []int32{0, 1, 2, 2, 0, 2}, Column: []int32{2, 2, 0, 1, 0, 2},
		})
		column, row := m.Mean+m.ColumnOffsets[0], m.Mean+m.RowOffsets[0]
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
		if want := []float64{column, column, row, row, m.Mean, m.At(0, 0)}; err != nil || unseen != 5 || !slices.EqualFunc(got, want, near) {
			t.Errorf("%s: got %v with %d unseen and %v, want %v", name, got, unseen, err, want)
		}
		if !strings.Contains(strings.Join(res.Warnings, ""), "1 of the rows and 1 of the columns") {
			t.Errorf("%s: the warnings are %q", name, res.Warnings)
		}
	}
}

func TestOrderAndRepeatsOfCells(t *testing.T) {
	o := completion.Options{Radius: new(15.0), Solver: cgs.Settings{Tolerance: 1e-8}}
	for name, r := range shapes(t) {
		want := converge(t, r, o)
		twice := &completion.Ratings{RowIDs: r.RowIDs, ColumnIDs: r.ColumnIDs}
		for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(2 * len(r.Value)) {
			twice.Row, twice.Column = append(twice.Row, r.Row[k/2]), append(twice.Column, r.Column[k/2])
			twice.Value = append(twice.Value, r.Value[k/2]+float64(k%2)-0.5)
		}
		got, err := completion.Fit(t.Context(), twice, &o)
		if err != nil || got.Entries != len(r.Value) || len(got.Warnings) != 1 {
			t.Fatalf("%s: got %+v and %v", name, got, err)
		}
		checkBrackets(t, got, want.Objective, 1e-8)
	}
}

func TestRecommendMatchesASort(t *testing.T) {
	for name, r := range shapes(t) {
		m := converge(t, r, completion.Options{Penalty: new(1.0)}).Model
		for i := -1; i < len(r.RowIDs); i++ {
			var want []completion.Recommendation
			seen := cells(r, func(e int) bool { return int(r.Row[e]) == i }).Column
			for j, id := range r.ColumnIDs {
				if !slices.Contains(seen, int32(j)) {
					want = append(want, completion.Recommendation{ColumnID: id, Value: m.At(i, j)})
				}
			}
			slices.SortStableFunc(want, func(a, b completion.Recommendation) int { return cmp.Compare(b.Value, a.Value) })
			for _, top := range []int{1, 4, 1000} {
				if got, err := m.Recommend(i, top); err != nil || !slices.Equal(got, want[:min(top, len(want))]) {
					t.Fatalf("%s, row %d, top %d: got %v and %v, want %v", name, i, top, got, err, want)
				}
			}
		}
	}
}

func TestValidationChoosesWell(t *testing.T) {
	r, err := generate.Ratings{Rows: 300, Columns: 150, Entries: 12000, Rank: 3, Noise: 0.4, Stars: true}.Build()
	if err != nil {
		t.Fatal(err)
	}
	train, test := cells(r, func(e int) bool { return e%5 != 0 }), cells(r, func(e int) bool { return e%5 == 0 })
	score := func(o completion.Options) (float64, *completion.Result) {
		res := converge(t, train, o)
		rmse, _, err := res.Model.Score(test)
		if err != nil {
			t.Fatal(err)
		}
		return rmse, res
	}
	chosen, res := score(completion.Options{})
	for _, factor := range []float64{0.4, 0.7, 1.5, 3, 100} {
		if other, _ := score(completion.Options{Penalty: new(factor * *res.Penalty)}); chosen > 1.01*other {
			t.Errorf("the chosen penalty has an error of %v, but %v times it has %v", chosen, factor, other)
		}
	}
}
