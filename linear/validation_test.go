package linear_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/linear"
)

func evaluate(t testing.TB, m *linear.Model, table *linear.Table, o *linear.Options) *linear.Evaluation {
	t.Helper()
	e, err := m.Evaluate(table, o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// rowsWhere returns those rows of a dense table that keep accepts.
func rowsWhere(table *linear.Table, keep func(i int) bool) *linear.Table {
	rows, columns := table.Features.Dims()
	some := &linear.Table{Classes: table.Classes}
	var x, y []float64
	for i := range rows {
		if !keep(i) {
			continue
		}
		x = append(x, mat.Row(nil, i, table.Features)...)
		if table.Class != nil {
			some.Class = append(some.Class, table.Class[i])
		} else {
			y = append(y, table.Responses.At(i, 0))
		}
	}
	some.Features = mat.NewDense(len(x)/columns, columns, x)
	if y != nil {
		some.Responses = mat.NewDense(len(y), 1, y)
	}
	return some
}

// Each fold is fitted again as a table of its own.
func TestGivenFoldsMatchSeparateFits(t *testing.T) {
	for _, c := range []struct {
		o     linear.Options
		error func(*linear.Evaluation) float64
	}{
		{linear.Options{Loss: linear.Squared}, func(e *linear.Evaluation) float64 { return e.Loss }},
		{linear.Options{Loss: linear.Squared, Metric: linear.MSE}, func(e *linear.Evaluation) float64 { return *e.RMSE * *e.RMSE }},
		{linear.Options{Loss: linear.Huber, Metric: linear.MAE}, func(e *linear.Evaluation) float64 { return *e.MAE }},
		{linear.Options{Loss: linear.Logistic, Metric: linear.AUC}, func(e *linear.Evaluation) float64 { return 1 - *e.AUC }},
		{linear.Options{Loss: linear.Logistic, Metric: linear.Misclassification}, func(e *linear.Evaluation) float64 { return 1 - *e.Accuracy }},
	} {
		const rows = 400
		table := synthetic(5, rows, 8, 1, c.o.Loss)
		for i := range rows {
			table.Folds = append(table.Folds, []int32{3, 3, 9, 200}[i%4])
		}
		c.o.Rule, c.o.Standardize = linear.OneSERule, true
		res := converge(t, table, c.o)
		chosen, fixed := res.Path[res.Chosen], c.o
		fixed.Penalty, fixed.Solver.Tolerance = res.Penalty, 1e-9
		var errs, baselines []float64
		for _, fold := range []int32{3, 9, 200} {
			part := converge(t, rowsWhere(table, func(i int) bool { return table.Folds[i] != fold }), fixed)
			heldOut := rowsWhere(table, func(i int) bool { return table.Folds[i] == fold })
			errs = append(errs, c.error(evaluate(t, part.Model, heldOut, nil)))
			baselines = append(baselines, c.error(evaluate(t, part.Baseline, heldOut, nil)))
		}
		sizes := []float64{2, 1, 1}
		mean, variance := stat.PopMeanVariance(errs, sizes)
		// The folds are fitted only roughly, which may move a row across the boundary.
		if !near(chosen.Error, mean, 0.02) || math.Abs(chosen.StandardError-math.Sqrt(variance/2)) > 0.02*mean || !near(res.BaselineError, stat.Mean(baselines, sizes), 1e-5) {
			t.Errorf("%s: got %+v and the baseline %v; the folds have %v and %v", c.o.Metric, chosen, res.BaselineError, errs, baselines)
		}
		least := slices.MinFunc(res.Path, func(a, b linear.PathPoint) int { return cmp.Compare(a.Error, b.Error) })
		if limit := least.Error + least.StandardError; chosen.Value != *res.Penalty || chosen.Error > limit || res.Path[res.Chosen-1].Error <= limit {
			t.Errorf("%s: the rule took %+v, and the least is %+v", c.o.Metric, chosen, least)
		}

		shares := divide(table, 0, 0.3)
		shares[0].Folds, shares[1].Folds, shares[2].Folds = nil, table.Folds[:120], table.Folds[120:]
		if joint := fitShares(t, shares, c.o); joint.Chosen != res.Chosen || !near(joint.Path[joint.Chosen].Error, chosen.Error, 1e-6) {
			t.Errorf("%s: workers chose %+v, and one alone %+v", c.o.Metric, joint.Path[joint.Chosen], chosen)
		}
	}
}

// The response is the small difference of two columns. Noise enters first and raises the
// error, with or without a weak signal that lowers it before.
func TestValidationFindsALateSignal(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 3))
		rows, columns, weak := 60+100*int(seed/2), 10+10*int(seed/2), float64(seed%2)
		x, y := mat.NewDense(rows, columns, nil), mat.NewDense(rows, 1, nil)
		x.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, x)
		for i := range rows {
			change := rng.NormFloat64()
			x.Set(i, 1, x.At(i, 0)+change/100)
			y.Set(i, 0, change+weak*x.At(i, 2)+rng.NormFloat64()/10)
		}
		res := converge(t, &linear.Table{Features: x, Responses: y}, linear.Options{Standardize: true})
		if got := res.Path[res.Chosen].Error; got > 0.05*res.BaselineError {
			t.Errorf("seed %d: the error is %v, and the constant model's %v", seed, got, res.BaselineError)
		}
	}
}

func TestPathModelsAreEachCertified(t *testing.T) {
	for _, o := range []linear.Options{
		{Loss: linear.Logistic, Standardize: true}, {Penalty: new(0.01)}, {Radius: new(1.5)}, {Set: linear.KSparse, K: 2},
	} {
		table := synthetic(6, 120, 6, 1, o.Loss)
		o.FitPath, o.Solver.Tolerance = true, 1e-6
		res := converge(t, table, o)
		o.FitPath = false
		if len(res.PathModels) < 10 || res.Path != nil && len(res.PathModels) != len(res.Path) {
			t.Fatalf("%s: %d models for %d candidates", describe(o), len(res.PathModels), len(res.Path))
		}
		if res.Path == nil && res.PathModels[len(res.PathModels)-1].Model != res.Model {
			t.Errorf("%s: the path does not end at the model", describe(o))
		}
		for _, p := range res.PathModels {
			point := &linear.Result{Model: p.Model, Radius: &p.Value}
			if res.Penalty != nil {
				point.Radius, point.Penalty = nil, &p.Value
			}
			if value := recompute(t, table, o, point); !near(value, p.Objective, 1e-9) || value-p.LowerBound > 1.01e-6*value {
				t.Errorf("%s: %+v has the objective %v", describe(o), p, value)
			}
		}
	}
}

// The best constant of these losses is at one of the responses.
func TestBaselineIsTheBestConstant(t *testing.T) {
	for _, o := range []linear.Options{{Loss: linear.Absolute}, {Loss: linear.Quantile, Quantile: 0.9}, {Loss: linear.Huber, HuberDelta: 1e-3}, {Loss: linear.Hinge}} {
		const rows = 51
		table := synthetic(7, rows, 3, 1, o.Loss)
		o.Radius = new(0.1)
		meanLoss := func(constant float64) (mean float64) {
			for i := range rows {
				mean += rowLoss(table, &o, i, []float64{constant}) / rows
			}
			return mean
		}
		least := min(meanLoss(-1), meanLoss(1))
		for i := 0; i < rows && table.Responses != nil; i++ {
			least = min(least, meanLoss(table.Responses.At(i, 0)))
		}
		if got := evaluate(t, converge(t, table, o).Baseline, table, &o).Loss; !near(got, least, 1e-4) {
			t.Errorf("%s: the baseline's loss is %v, want %v", o.Loss, got, least)
		}
	}
}

func TestMeasuresOfAClassifier(t *testing.T) {
	const rows = 60
	rng := rand.New(rand.NewPCG(8, 8))
	table := &linear.Table{Classes: []string{"no", "yes"}}
	scores := make([]float64, rows)
	for i := range scores {
		scores[i] = float64(rng.IntN(7)) - 3.5 // with many ties
		table.Class = append(table.Class, int32(min(1, rng.IntN(2+int(scores[i]+3.5)))))
		table.Weights = append(table.Weights, float64(rng.IntN(3)))
	}
	table.Features = mat.NewDense(rows, 1, scores)
	var wins, pairs, right, loss float64
	for i, weight := range table.Weights {
		for k, other := range table.Weights {
			if table.Class[i] > table.Class[k] {
				wins += weight * other * float64(1+cmp.Compare(scores[i], scores[k])) / 2
				pairs += weight * other
			}
		}
		if (scores[i] > 0) == (table.Class[i] == 1) {
			right += weight
		}
		loss += weight * rowLoss(table, &linear.Options{Loss: linear.Logistic}, i, scores[i:i+1])
	}
	total := floats.Sum(table.Weights)
	m := &linear.Model{Loss: linear.Logistic, Classes: table.Classes, Coefficients: []float64{1}, Intercepts: []float64{0}}
	check := func(e *linear.Evaluation, err error) {
		if err != nil || !near(*e.AUC, wins/pairs, 1e-12) || !near(*e.Accuracy, right/total, 1e-12) || !near(e.Loss, loss/total, 1e-12) || e.Rows != rows {
			t.Errorf("got %+v and %v, want the AUC %v, accuracy %v and loss %v", e, err, wins/pairs, right/total, loss/total)
		}
	}
	check(m.Evaluate(table, nil))
	shares := divide(table, 0, 0.5)
	shares[0].Weights, shares[1].Weights, shares[2].Weights = nil, table.Weights[:rows/2], table.Weights[rows/2:]
	together(t, len(shares), func(rank int, w cgs.Workers) (*linear.Result, error) {
		check(m.Evaluate(shares[rank], &linear.Options{Workers: w}))
		return nil, nil
	})
}

// The second class has rows in every fold, but they weigh something in only one.
func TestAClassOfWeightlessRowsIsNotHeldOut(t *testing.T) {
	table := &linear.Table{
		Features: mat.NewDense(8, 1, []float64{1, 2, 3, 4, 5, 6, 7, 8}),
		Classes:  []string{"a", "b"}, Class: []int32{0, 0, 0, 0, 1, 1, 1, 1},
		Folds: []int32{0, 1, 2, 0, 0, 1, 2, 0}, Weights: []float64{1, 1, 1, 1, 1, 0, 0, 1},
	}
	if res := converge(t, table, linear.Options{}); !(res.Model.Coefficients[0] > 0) {
		t.Errorf("got %+v", res.Model)
	}
}
