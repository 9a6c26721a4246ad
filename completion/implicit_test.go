package completion_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
)

func likes(t *testing.T, rows, columns, rowEntries int, seed uint64) *completion.Ratings {
	t.Helper()
	r, err := generate.Likes{Rows: rows, Columns: columns, Genres: min(6, columns), RowEntries: rowEntries, Seed: seed}.Build()
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// mustFit returns a result that has converged, of any kind.
func mustFit(t *testing.T, r *completion.Ratings, o completion.Options) *completion.Result {
	t.Helper()
	res, err := completion.Fit(t.Context(), r, &o)
	if err != nil {
		t.Fatal(err)
	}
	if err := res.Model.Validate(); err != nil || res.Status != cgs.Converged {
		t.Fatalf("%s: %s; %v", res.Status, res.Message, err)
	}
	return res
}

// likeObjective is the Implicit model's objective as it is defined, on every cell. It
// also returns the gradient of its squares.
func likeObjective(x mat.Matrix, r *completion.Ratings, least, w, penalty float64) (float64, *mat.Dense) {
	gradient := mat.DenseCopyOf(x)
	value := math.Pow(mat.Norm(gradient, 2), 2) / 2
	for e, v := range r.Value {
		if i, j := int(r.Row[e]), int(r.Column[e]); v >= least {
			entry := x.At(i, j)
			value += ((1+w)*(1-entry)*(1-entry) - entry*entry) / 2
			gradient.Set(i, j, (1+w)*(entry-1))
		}
	}
	var svd mat.SVD
	svd.Factorize(x, mat.SVDNone)
	return value + penalty*floats.Sum(svd.Values(nil)), gradient
}

// denseImplicit returns its minimum, by proximal gradient steps on the whole matrix.
func denseImplicit(r *completion.Ratings, least, w, penalty float64) float64 {
	x := mat.NewDense(len(r.RowIDs), len(r.ColumnIDs), nil)
	for last := math.Inf(1); ; {
		objective, gradient := likeObjective(x, r, least, w, penalty)
		if last-objective <= 1e-13*objective {
			return objective
		}
		last = objective
		gradient.Scale(1/(1+w), gradient)
		x.Sub(x, gradient)
		var svd mat.SVD
		var u, v mat.Dense
		svd.Factorize(x, mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		values := svd.Values(nil)
		for k := range values {
			values[k] = max(0, values[k]-penalty/(1+w))
		}
		x.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	}
}

func implicitOptions(w, penalty, tolerance float64) completion.Options {
	return completion.Options{
		Kind: completion.Implicit, Penalty: &penalty, Tuning: completion.Tuning{LikeWeight: w}, Solver: cgs.Settings{Tolerance: tolerance},
	}
}

func TestImplicitBracketsADenseSolve(t *testing.T) {
	problems := shapes(t)
	problems["likes"], problems["one row"], problems["one column"] = likes(t, 50, 36, 6, 1), planted(t, 1, 9, 9, 1), planted(t, 9, 1, 9, 1)
	for name, r := range problems {
		for _, c := range []struct{ w, penalty float64 }{{0.5, 0.3}, {2, 4}, {8, 15}, {2, 500}} {
			const least = 0.2
			optimum := denseImplicit(r, least, c.w, c.penalty)
			for _, tolerance := range []float64{0.1, 1e-3, 1e-7} {
				o := implicitOptions(c.w, c.penalty, tolerance)
				o.MinValue = new(least)
				res := mustFit(t, r, o)
				checkBrackets(t, res, optimum, 1e-10)
				if got, _ := likeObjective(&res.Model.Factors, r, least, c.w, c.penalty); math.Abs(got-res.Objective) > 1e-9*got {
					t.Errorf("%s, %v: the model's objective is %v, but the result says %v", name, c, got, res.Objective)
				}
				if len(res.Model.Seen) != len(r.Value) {
					t.Fatalf("%s: the cells that are no likes must stay seen", name)
				}
			}
		}
	}
}

func TestImplicitBeatsPopularity(t *testing.T) {
	r := likes(t, 600, 150, 14, 2)
	train, test := cells(r, func(e int) bool { return e%5 != 0 }), cells(r, func(e int) bool { return e%5 == 0 })
	score := func(o completion.Options) (float64, *completion.Result) {
		res := mustFit(t, train, o)
		ranking, err := res.Model.ScoreRanking(test)
		if err != nil {
			t.Fatal(err)
		}
		return ranking.NDCG, res
	}
	chosen, res := score(completion.Options{Kind: completion.Auto})
	popular, _ := score(implicitOptions(1, 1e6, 0))
	if res.Kind != completion.Implicit || chosen < 1.3*popular || *res.ValidationError >= *res.BaselineError {
		t.Fatalf("%s has an nDCG of %v, and popularity %v", res.Kind, chosen, popular)
	}
	for _, factor := range []float64{0.5, 0.75, 1.4, 2} {
		if other, _ := score(implicitOptions(res.LikeWeight, factor**res.Penalty, 0)); chosen < 0.96*other {
			t.Errorf("the chosen penalty has an nDCG of %v, but %v times it has %v", chosen, factor, other)
		}
	}
	if again, _ := score(implicitOptions(res.LikeWeight, *res.Penalty, 0)); math.Abs(again-chosen) > 0.01*chosen {
		t.Errorf("the chosen values, passed back, give %v and not %v", again, chosen)
	}
}

func TestImplicitFallsBackToPopularity(t *testing.T) {
	// With one like a row, no row tells anything of another.
	r := likes(t, 1500, 12, 1, 3)
	res := mustFit(t, r, completion.Options{Kind: completion.Implicit})
	if res.Model.Factors.Rank() != 0 || !strings.Contains(strings.Join(res.Warnings, ""), "popular") {
		t.Fatalf("the rank is %d, with the warnings %q", res.Model.Factors.Rank(), res.Warnings)
	}
	counts := make([]float64, len(r.ColumnIDs))
	for _, j := range r.Column {
		counts[j]++
	}
	list, err := res.Model.Recommend(-1, 1)
	if j := floats.MaxIdx(counts); err != nil || list[0].ColumnID != r.ColumnIDs[j] || math.Abs(list[0].Value-counts[j]/1500) > 1e-12 {
		t.Errorf("got %v and %v, want %s", list, err, r.ColumnIDs[j])
	}
	if _, err := completion.Fit(t.Context(), r, &completion.Options{Kind: completion.Implicit, MinValue: new(4.0)}); err == nil {
		t.Error("a fit without likes was accepted")
	}
}

func TestScoreRankingByHand(t *testing.T) {
	m := &completion.Model{
		Kind: completion.Implicit, RowIDs: []string{"ann"}, ColumnIDs: []string{"a", "b", "c", "d"},
		RowOffsets: []float64{0}, ColumnOffsets: make([]float64, 4), SeenStart: []int{0, 1}, Seen: []int32{0},
		Likes: &completion.Likes{MinValue: 4, Weight: 1, Popularity: []float64{0.9, 0.8, 0.7, 0.6}},
	}
	m.Factors.Rows, m.Factors.Columns = 1, 4
	// Ann's list is b, c, d, of which she likes c; she also likes a column that is unknown.
	// Bob is unknown, and likes the first of a, b, c, d. Eve likes nothing.
	got, err := m.ScoreRanking(&completion.Ratings{
		RowIDs: []string{"bob", "ann", "eve"}, ColumnIDs: []string{"new", "c", "b", "a"},
		Row: []int32{1, 1, 1, 1, 0, 2}, Column: []int32{0, 1, 2, 3, 3, 1}, Value: []float64{5, 4, 3, 5, 5, 1},
	})
	second := 1 / math.Log2(3)
	want := completion.Ranking{NDCG: (second/(1+second) + 1) / 2, Recall: (0.5 + 1) / 2, Rows: 2}
	if err != nil || got.Rows != want.Rows || math.Abs(got.NDCG-want.NDCG)+math.Abs(got.Recall-want.Recall) > 1e-15 {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
}

func TestRecommendEachMatchesRecommend(t *testing.T) {
	r := likes(t, 230, 60, 8, 4)
	m := mustFit(t, r, implicitOptions(2, 12, 0)).Model
	rows := []int{-1}
	for i := range r.RowIDs {
		rows = append(rows, i)
	}
	lists, err := m.RecommendEach(rows, 7)
	if err != nil {
		t.Fatal(err)
	}
	for k, i := range rows {
		if want, _ := m.Recommend(i, 7); len(want) != 7 || !slices.Equal(lists[k], want) {
			t.Fatalf("row %d: got %v, want %v", i, lists[k], want)
		}
	}
}
