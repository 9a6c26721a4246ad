package completion_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
)

func planted(t *testing.T, rows, columns, entries int, seed uint64) *completion.Ratings {
	t.Helper()
	r, err := generate.Ratings{Rows: rows, Columns: columns, Entries: entries, Rank: min(2, rows, columns), Noise: 0.3, Seed: seed}.Build()
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// shapes cover both slides, in both orientations.
func shapes(t *testing.T) map[string]*completion.Ratings {
	return map[string]*completion.Ratings{
		"sparse and tall": planted(t, 60, 30, 400, 1), "sparse and wide": planted(t, 25, 70, 400, 2),
		"crowded and tall": planted(t, 40, 9, 250, 3), "crowded and wide": planted(t, 8, 30, 150, 4),
	}
}

func converge(t *testing.T, r *completion.Ratings, o completion.Options) *completion.Result {
	t.Helper()
	res, err := completion.Fit(t.Context(), r, &o)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != cgs.Converged {
		t.Fatalf("%s: %s", res.Status, res.Message)
	}
	checkModel(t, r, res)
	return res
}

// checkModel recomputes the objective from the model, which must be feasible and a
// true singular value decomposition. The cells must be distinct.
func checkModel(t *testing.T, r *completion.Ratings, res *completion.Result) {
	t.Helper()
	predicted, _, err := res.Model.Predict(r)
	if err != nil {
		t.Fatal(err)
	}
	f := &res.Model.Factors
	objective, scale := math.Pow(floats.Distance(predicted, r.Value, 2), 2)/2, floats.Dot(r.Value, r.Value)
	if res.Penalty != nil {
		objective += *res.Penalty * f.NuclearNorm()
	} else if f.NuclearNorm() > *res.Radius*(1+1e-12) {
		t.Errorf("the norm is %v, above the radius %v", f.NuclearNorm(), *res.Radius)
	}
	if !(math.Abs(objective-res.Objective) <= 1e-10*scale && res.LowerBound <= res.Objective) {
		t.Errorf("the model's objective is %v, but the result says %v, with a bound of %v", objective, res.Objective, res.LowerBound)
	}
	for _, factor := range [][]float64{f.U, f.V} {
		if rank := f.Rank(); rank > 0 {
			var gram mat.SymDense
			gram.SymOuterK(1, mat.NewDense(len(factor)/rank, rank, factor).T())
			for k, s := range f.S {
				gram.SetSym(k, k, gram.At(k, k)-1)
				if row := mat.Row(nil, k, &gram); floats.Norm(row, 2)*s > 1e-6*f.S[0] {
					t.Fatalf("direction %d of %d is not orthonormal: %v", k, rank, row)
				}
			}
		}
	}
}

// softImpute returns the penalized optimum and its nuclear norm, by proximal
// gradient steps on gonum's dense decomposition.
func softImpute(r *completion.Ratings, penalty float64) (objective, norm float64) {
	x := mat.NewDense(len(r.RowIDs), len(r.ColumnIDs), nil)
	for last := math.Inf(1); ; last = objective {
		for e, value := range r.Value {
			x.Set(int(r.Row[e]), int(r.Column[e]), value)
		}
		var svd mat.SVD
		var u, v mat.Dense
		svd.Factorize(x, mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		values := svd.Values(nil)
		for k := range values {
			values[k] = max(0, values[k]-penalty)
		}
		x.Product(&u, mat.NewDiagDense(len(values), values), v.T())
		norm = floats.Sum(values)
		objective = penalty * norm
		for e, value := range r.Value {
			objective += math.Pow(x.At(int(r.Row[e]), int(r.Column[e]))-value, 2) / 2
		}
		if last-objective <= 1e-14*objective {
			return objective, norm
		}
	}
}

func checkBrackets(t *testing.T, res *completion.Result, optimum, digits float64) {
	t.Helper()
	if !(res.LowerBound <= optimum*(1+digits) && res.Objective >= optimum*(1-digits)) {
		t.Errorf("the optimum %.10g is not between %.10g and %.10g", optimum, res.LowerBound, res.Objective)
	}
}

// cells returns those for which keep is true, with all the ids.
func cells(r *completion.Ratings, keep func(e int) bool) *completion.Ratings {
	part := &completion.Ratings{RowIDs: r.RowIDs, ColumnIDs: r.ColumnIDs}
	for e, value := range r.Value {
		if keep(e) {
			part.Row, part.Column, part.Value = append(part.Row, r.Row[e]), append(part.Column, r.Column[e]), append(part.Value, value)
		}
	}
	return part
}
