package completion_test

import (
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
)

const movieLens = "ml-latest-small/ratings.csv"

func read(t *testing.T, name string, o *dataset.Options) *completion.Ratings {
	t.Helper()
	if testing.Short() && name != "food-world-cup.csv" {
		t.Skip("the file is large")
	}
	r, _, err := dataset.ReadRatings(t.Context(), []string{shareddata.Path(t, "ratings/"+name)}, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The optima come from separate dense solves, and are good to 8 digits.
func TestReferenceOptima(t *testing.T) {
	for _, c := range []struct {
		name, file      string
		read            *dataset.Options
		radius, penalty *float64
		optimum         float64
		rank            int
	}{
		{"ml-small", movieLens, nil, new(1500.0), nil, 17975.2283, 74},
		{"ml-small-penalty", movieLens, nil, nil, new(12.331807), 36472.93881, 74},
		{"jester", "jester.csv.gz", &dataset.Options{Layout: dataset.Wide, Columns: []string{"2-101"}, Missing: []string{"99"}}, new(20000.0), nil, 7674951.808, 79},
		{"food", "food-world-cup.csv", &dataset.Options{Layout: dataset.Wide, Columns: []string{"4-43"}}, new(250.0), nil, 3569.292191, 19},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := read(t, c.file, c.read)
			for _, tolerance := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
				res := converge(t, r, completion.Options{Center: completion.Mean, Radius: c.radius, Penalty: c.penalty, Solver: cgs.Settings{Tolerance: tolerance}})
				checkBrackets(t, res, c.optimum, 1e-8)
				if rank := res.Model.Factors.Rank(); res.Gap > tolerance*res.Objective || tolerance == 1e-6 && rank != c.rank {
					t.Errorf("at %g the gap is %g and the rank %d", tolerance, res.Gap, rank)
				}
			}
		})
	}
}

func TestMovieLensHeldOutError(t *testing.T) {
	r := read(t, movieLens, nil)
	res := converge(t, cells(r, func(e int) bool { return e%5 != 4 }), completion.Options{})
	rmse, _, err := res.Model.Score(cells(r, func(e int) bool { return e%5 == 4 }))
	if t.Log(rmse); err != nil || rmse > 0.846 {
		t.Errorf("got %v and %v, want at most 0.846", rmse, err)
	}
}
