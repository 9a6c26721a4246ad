package linear_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// variants returns options for every way to use the loss on the set.
func variants(loss linear.Loss, set linear.Set, columns int) map[string]linear.Options {
	all := map[string]linear.Options{
		"radius":       {Radius: new(0.8)},
		"loose":        {Radius: new(30.0), Standardize: true},
		"no intercept": {Radius: new(1.5), NoIntercept: true, Ridge: 0.05},
	}
	if set != linear.Simplex && set != linear.KSparse {
		all["penalty"] = linear.Options{Penalty: new(0.02)}
		all["elastic"] = linear.Options{Penalty: new(0.05), Ridge: 0.1, Standardize: true}
		all["ridge"] = linear.Options{Penalty: new(0.0), Ridge: 0.1}
	}
	if set == linear.L1 && loss != linear.Softmax { // Those classes are separable.
		all["unpenalized"] = linear.Options{Penalty: new(0.0)}
	}
	for name, o := range all {
		o.Loss, o.Set, o.Quantile, o.HuberDelta = loss, set, 0.8, 0.3
		o.Solver = cgs.Settings{Tolerance: 1e-6, MaxIterations: 300}
		if kinked(loss) {
			o.Solver.Tolerance = 1e-4
		}
		if set == linear.KSparse {
			o.K = 2
		}
		for j := 0; j < columns && set == linear.Group; j++ {
			o.Groups = append(o.Groups, 7*(j%(columns/2))-3)
		}
		all[name] = o
	}
	return all
}

// Each model must have the objective that its result states, and its bounds must hold
// the optimum that the ellipsoid method finds from the definitions.
func TestEveryLossOnEverySet(t *testing.T) {
	const rows, columns = 40, 4
	for seed, loss := range linear.Losses() {
		for _, set := range linear.Sets() {
			outputs := 1
			if loss == linear.Softmax {
				outputs = 3
			} else if set == linear.Nuclear && !loss.Classifies() {
				outputs = 2
			}
			table := synthetic(uint64(seed), rows, columns, outputs, loss)
			for name, o := range variants(loss, set, columns) {
				t.Run(fmt.Sprint(loss, "/", set, "/", name), func(t *testing.T) {
					t.Parallel()
					res := converge(t, table, o)
					if value := recompute(t, table, o, res); !near(value, res.Objective, 1e-7) {
						t.Errorf("the model's objective is %v, but the result has %v", value, res.Objective)
					}
					if other := converge(t, compressed(table), o); !overlap(res, other) {
						t.Errorf("dense storage gives %+v, and sparse %+v", res.Summary, other.Summary)
					}
					if testing.Short() || outputs > 1 && name != "radius" && name != "elastic" {
						return // The ellipsoid method is slow, most of all in many dimensions.
					}
					if optimum := ellipsoid(table, o, outputs); res.LowerBound > optimum*(1+1e-12) || !near(res.Objective, optimum, 2e-4) {
						t.Errorf("the optimum is %v, but the result is %+v", optimum, res.Summary)
					}
				})
			}
		}
	}
}

func TestRidgeMatchesNormalEquations(t *testing.T) {
	const rows, columns, ridge = 60, 5, 0.3
	table := synthetic(1, rows, columns, 2, linear.Squared)
	var x, normal, right, want mat.Dense
	x.Augment(table.Features, mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)))
	normal.Mul(x.T(), &x)
	for j := range columns {
		normal.Set(j, j, normal.At(j, j)+rows*ridge)
	}
	right.Mul(x.T(), table.Responses)
	if err := want.Solve(&normal, &right); err != nil {
		t.Fatal(err)
	}
	model := converge(t, table, linear.Options{Penalty: new(0.0), Ridge: ridge, Solver: cgs.Settings{Tolerance: 1e-9}}).Model
	if got := mat.NewDense(columns+1, 2, slices.Concat(model.Coefficients, model.Intercepts)); !mat.EqualApprox(got, &want, 1e-7) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(&want))
	}
}

// With radius 0 the best intercept is a quantile, however far out it lies.
func TestInterceptIsFree(t *testing.T) {
	table := synthetic(2, 101, 3, 1, linear.Quantile)
	table.Responses.Apply(func(i, _ int, _ float64) float64 { return 1e6 + float64(i*i) }, table.Responses)
	sorted := slices.Sorted(slices.Values(table.Responses.RawMatrix().Data))
	for _, q := range []float64{0.03, 0.5, 0.97} {
		o := linear.Options{Loss: linear.Quantile, Quantile: q, Radius: new(0.0), Solver: cgs.Settings{Tolerance: 1e-7}}
		if got, want := converge(t, table, o).Model.Intercepts[0], sorted[int(101*q)]; math.Abs(got-want) > 0.1 {
			t.Errorf("the %v-quantile is %v, want %v", q, got, want)
		}
	}
}

// Wide tables need the working set, and the widest a Hessian that is never stored.
func TestWideTables(t *testing.T) {
	for _, c := range []struct {
		rows, columns int
		options       linear.Options
	}{
		{80, 1500, linear.Options{Penalty: new(0.02)}},
		{80, 1500, linear.Options{Set: linear.Simplex, Radius: new(3.0)}},
		{80, 1500, linear.Options{Loss: linear.Logistic, Radius: new(8.0), Standardize: true}},
		{80, 600, linear.Options{Loss: linear.Softmax, Penalty: new(0.03)}},
		{80, 600, linear.Options{Loss: linear.Hinge, Radius: new(2.0)}},
		{60, 2500, linear.Options{Loss: linear.Logistic, Set: linear.L2, Penalty: new(0.3)}},
		{60, 2500, linear.Options{Loss: linear.Huber, Set: linear.KSparse, K: 200, Radius: new(0.01)}},
	} {
		o, outputs := c.options, 1
		if o.Loss == linear.Softmax {
			outputs = 3
		}
		t.Run(fmt.Sprint(o.Loss, "/", o.Set), func(t *testing.T) {
			o.Solver = cgs.Settings{Tolerance: 1e-4, MaxIterations: 100}
			table := synthetic(3, c.rows, c.columns, outputs, o.Loss)
			dense, sparse := converge(t, table, o), converge(t, compressed(table), o)
			if value := recompute(t, table, o, sparse); !near(value, sparse.Objective, 1e-9) || !overlap(dense, sparse) {
				t.Errorf("objective %v; dense storage gives %+v, and sparse %+v", value, dense.Summary, sparse.Summary)
			}
		})
	}
}

// Spreading the columns far apart, as hashing does, changes only their numbers.
func TestScatteredColumns(t *testing.T) {
	const columns, apart = 6, 50021
	for _, o := range []linear.Options{
		{Loss: linear.Softmax, Penalty: new(0.01)},
		{Set: linear.Group, Radius: new(1.0), Standardize: true},
		{Set: linear.Simplex, Radius: new(50.0)},
	} {
		outputs := 1
		if o.Solver.Tolerance = 1e-7; o.Loss == linear.Softmax {
			outputs = 3
		}
		narrow := compressed(synthetic(6, 100, columns, outputs, o.Loss))
		wide, features := *narrow, *narrow.Features.(*sparse.Matrix)
		wide.Features, features.Columns, features.Index = &features, columns*apart, slices.Clone(features.Index)
		for e := range features.Index {
			features.Index[e] *= apart
		}
		narrow.Features.(*sparse.Matrix).Columns++ // one that is unused
		grouped := func(count, step int) linear.Options {
			own := o
			for j := 0; j < count && o.Set == linear.Group; j++ {
				own.Groups = append(own.Groups, j/step/2)
			}
			return own
		}
		want, o := converge(t, narrow, grouped(columns+1, 1)), grouped(columns*apart, apart)
		for _, got := range []*linear.Result{converge(t, &wide, o), fitShares(t, divide(&wide, 0, 0.01), o)} {
			last := func(m *linear.Model, step int) []float64 { return m.Coefficients[(columns-1)*step*outputs:][:outputs] }
			if !overlap(got, want) || got.Model.Nonzeros() != want.Model.Nonzeros() || !floats.EqualApprox(last(got.Model, apart), last(want.Model, 1), 1e-6) {
				t.Errorf("%s: got %+v, want %+v", describe(o), got.Summary, want.Summary)
			}
		}
	}
}

// A tall table starts from a sample's model and thins its Hessians, even where its rows
// are sorted or a feature is rare.
func TestTallTables(t *testing.T) {
	const rows = 40000
	for _, loss := range []linear.Loss{linear.Squared, linear.Logistic} {
		table := synthetic(5, rows, 4, 1, loss)
		o := linear.Options{Loss: loss, Radius: new(2.0), Standardize: true, Solver: cgs.Settings{Tolerance: 1e-7}}
		res := converge(t, table, o)
		if res.Samples == 0 || res.Iterations > 6 || !near(recompute(t, table, o, res), res.Objective, 1e-10) {
			t.Errorf("%s: got %+v", loss, res.Summary)
		}
		if shared := fitShares(t, divide(table, 0, 0.3), o); !overlap(res, shared) {
			t.Errorf("%s: three workers get %+v, and one %+v", loss, shared.Summary, res.Summary)
		}
		for i := 3; i < rows; i++ {
			table.Features.(*mat.Dense).Set(i, 0, 0)
		}
		if res = converge(t, table, o); res.Iterations > 15 || !near(recompute(t, table, o, res), res.Objective, 1e-10) {
			t.Errorf("%s with a rare feature: got %+v", loss, res.Summary)
		}
	}
}

func TestSamplingBeatsOnePass(t *testing.T) {
	if testing.Short() {
		t.Skip("fits a large table")
	}
	table, err := generate.Table{Rows: 100000, Columns: 10, Classes: true}.Build()
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range []linear.Options{{Radius: new(3.0)}, {Penalty: new(1e-3)}} {
		o.Loss = linear.Logistic
		exact := converge(t, table, o)
		o.Solver = cgs.Settings{Method: cgs.SCGS, StopAt: new(1.01 * exact.LowerBound), MaxIterations: 200}
		if res := converge(t, table, o); res.Samples >= 100000 || !overlap(res, exact) {
			t.Errorf("%s: got %+v", describe(o), res.Summary)
		}
	}
}

// The fit makes no copy of the table, with or without cross-validation.
func TestFitNeedsLessMemoryThanItsTable(t *testing.T) {
	const rows, columns = 40000, 100
	if testing.Short() {
		t.Skip("fits a large table")
	}
	table, err := generate.Table{Rows: rows, Columns: columns}.Build()
	if err != nil {
		t.Fatal(err)
	}
	for _, penalty := range []*float64{new(0.01), nil} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		converge(t, table, linear.Options{Penalty: penalty, Standardize: true, Solver: cgs.Settings{Threads: 2}})
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8*rows*columns {
			t.Errorf("allocated %d bytes for a table of %d", after.TotalAlloc-before.TotalAlloc, 8*rows*columns)
		}
	}
}

// Every method must reach the optimum that the default proves.
func TestEveryMethod(t *testing.T) {
	for _, method := range cgs.Methods() {
		losses := []linear.Loss{linear.Squared, linear.Logistic, linear.Softmax, linear.Huber}
		o := linear.Options{Radius: new(1.0), Ridge: 0.1, Standardize: true}
		if method == cgs.SaddlePoint || method == cgs.SaddleStochastic {
			losses, o.Ridge = []linear.Loss{linear.Hinge, linear.Absolute, linear.Quantile}, 0
		}
		for _, o.Loss = range losses {
			for _, o.NoIntercept = range []bool{false, true} {
				t.Run(fmt.Sprint(method, "/", o.Loss, "/", o.NoIntercept), func(t *testing.T) {
					outputs := 1
					if o.Loss == linear.Softmax {
						outputs = 3
					}
					table := synthetic(4, 600, 6, outputs, o.Loss)
					o.Solver = cgs.Settings{Tolerance: 1e-6}
					exact := converge(t, table, o)
					o.Solver = cgs.Settings{Method: method, Tolerance: 1e-2, MaxIterations: 2000}
					res, err := linear.Fit(t.Context(), table, &o)
					if err != nil {
						t.Fatal(err)
					}
					excess := res.Objective - exact.Objective
					if !overlap(res, exact) || !near(recompute(t, table, o, res), res.Objective, 1e-9) || excess > res.Guarantee {
						t.Errorf("%+v contradicts the optimum %v", res.Summary, exact.Objective)
					}
					if excess > 0.0101*exact.Objective || res.Gap > 0.02*exact.Objective {
						t.Errorf("%+v is far from the optimum %v", res.Summary, exact.Objective)
					}
				})
			}
		}
	}
}
