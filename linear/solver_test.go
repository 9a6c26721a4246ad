package linear_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

// readGenerated returns a table from testdata, with a response that suits the loss.
func readGenerated(t *testing.T, name string, loss linear.Loss) *linear.Table {
	t.Helper()
	response := dataset.Numbers
	if loss.Classifies() {
		response = dataset.Classes
	}
	table, _, err := dataset.ReadTable(t.Context(), []string{filepath.Join("testdata", name)}, response, nil)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestStandardizingAddsNoIntercept(t *testing.T) {
	o := linear.Options{Standardize: true, NoIntercept: true, Penalty: new(0.01)}
	got := parameters(converge(t, readGenerated(t, "no-intercept.csv", o.Loss), o).Model)
	if glmnet := []float64{0.10016, 4.94905, 0}; !floats.EqualApprox(got, glmnet, 1e-4) || got[2] != 0 {
		t.Errorf("got %v, want %v", got, glmnet)
	}
}

func TestTinyPenaltyFindsThePlantedModel(t *testing.T) {
	o := linear.Options{Penalty: new(1e-6)}
	model := converge(t, readGenerated(t, "tiny-penalty.csv", o.Loss), o).Model
	large := slices.DeleteFunc(model.Coefficients, func(w float64) bool { return math.Abs(w) < 1e-3 })
	if planted := []float64{3, -2, 4, 1, -1, 2}; !floats.EqualApprox(large, planted, 1e-3) {
		t.Errorf("got %v, want %v", large, planted)
	}
}

func TestFirstPenaltyLeavesNoDust(t *testing.T) {
	tables := []*linear.Table{readGenerated(t, "dust.csv", linear.Squared)}
	for seed := range uint64(12) {
		table := synthetic(seed, 30, 3, 1, linear.Squared)
		table.Responses = synthetic(seed+100, 30, 3, 1, linear.Squared).Responses
		tables = append(tables, table)
	}
	for k, table := range tables {
		for _, o := range []linear.Options{{}, {Set: linear.L2}, {Set: linear.Group, Groups: []int{0, 0, 1}}} {
			res := converge(t, table, o)
			isFirst, mustBeFirst := *res.Penalty == res.Path[0].Value, k == 0 && o.Set == ""
			if (isFirst || mustBeFirst) && res.Model.Nonzeros() > 0 {
				t.Errorf("table %d with %+v: the coefficients are %v", k, o, res.Model.Coefficients)
			}
		}
	}
}

// A time stamp's slope cannot be made small enough for the usual bound.
func TestHugeColumnsConverge(t *testing.T) {
	for _, o := range []linear.Options{
		{Loss: linear.Logistic},
		{Loss: linear.Logistic, Penalty: new(1e-3)},
		{Loss: linear.Squared, Penalty: new(0.0)},
		{Loss: linear.Logistic, Radius: new(2.0)},
		{Loss: linear.Logistic, Set: linear.L2, Penalty: new(1e-2)},
		{Loss: linear.Logistic, Penalty: new(0.0), Ridge: 1e-2},
		{Loss: linear.Squared, Penalty: new(1e-3)},
		{Loss: linear.Softmax, Penalty: new(1e-3)},
		{Loss: linear.Hinge, Penalty: new(1e-2)},
	} {
		table := readGenerated(t, "timestamp.csv", o.Loss)
		o.Solver = cgs.Settings{Tolerance: 1e-6, MaxIterations: 300}
		res := converge(t, table, o)
		// In units of 10⁴ ms the stamps still cost next to nothing, so the optimum is the same.
		features := table.Features.(*mat.Dense)
		for i := range features.RawMatrix().Rows {
			features.Set(i, 3, (features.At(i, 3)-1.7e12)/1e4)
		}
		o.Penalty, o.Radius = res.Penalty, res.Radius
		if tame := converge(t, table, o); !near(tame.Objective, res.Objective, 1e-4) || res.LowerBound > tame.Objective {
			t.Errorf("%+v gives %+v, but in other units %+v", o, res.Summary, tame.Summary)
		}
	}
}

func TestUnpenalizedFitsAllowDependentColumns(t *testing.T) {
	for _, loss := range linear.Losses() {
		table, o := glmnetCase(t, loss, "unpenalized")
		o.Standardize, o.Solver.Tolerance = false, 1e-6
		want := converge(t, table, o)
		rows, _ := table.Features.Dims()
		extra := mat.NewDense(rows, 3, nil) // the last stays 0
		for i := range rows {
			extra.Set(i, 0, 1-table.Features.At(i, 3))
			extra.Set(i, 1, table.Features.At(i, 0)+2*table.Features.At(i, 2))
		}
		var wider mat.Dense
		wider.Augment(table.Features, extra)
		table.Features = &wider
		if got := converge(t, table, o); !overlap(got, want) || floats.Norm(got.Model.Coefficients, 1) > 100 {
			t.Errorf("%s: got %+v with %v, want %+v", loss, got.Summary, got.Model.Coefficients, want.Summary)
		}
	}
}

func TestMissingOptimumIsExplained(t *testing.T) {
	for _, loss := range []linear.Loss{linear.Logistic, linear.Softmax, linear.Poisson} {
		for _, every := range []int{1, 4} { // all the rows of a kind are singled out, or some
			table, o := glmnetCase(t, loss, "unpenalized")
			features := table.Features.(*mat.Dense)
			for i := range features.RawMatrix().Rows {
				features.Set(i, 3, 0)
				if i%every == 0 && (loss == linear.Poisson && table.Responses.At(i, 0) == 0 || table.Class != nil && table.Class[i] == 0) {
					features.Set(i, 3, 1)
				}
			}
			res, err := linear.Fit(t.Context(), table, &o)
			if err == nil || !strings.Contains(err.Error(), "no finite coefficients") {
				t.Errorf("%s, one row in %d: got %+v and the error %v", loss, every, res.Summary, err)
			}
			o.Lower, o.Upper = []float64{-8}, []float64{8}
			converge(t, table, o)
		}
	}
}

func TestSupportVectorMachineOnItsDual(t *testing.T) {
	const optimum = 0.07198803 // as liblinear has it
	o := linear.Options{Loss: linear.Hinge, Ridge: 0.001, Penalty: new(0.0), NoIntercept: true, Solver: cgs.Settings{Tolerance: 1e-6}}
	table := readGenerated(t, "hinge-sparse.svm", o.Loss)
	res := converge(t, table, o)
	if res.Slide != "dual" || res.Passes > 500 || res.LowerBound > optimum+5e-9 || !near(recompute(t, table, o, res), optimum, 2e-6) {
		t.Errorf("%+v", res.Summary)
	}
	o.NoIntercept = false
	if res := converge(t, table, o); res.Slide != "dual" || res.Passes > 1000 || !near(recompute(t, table, o, res), res.Objective, 1e-10) {
		t.Errorf("with an intercept: %+v", res.Summary)
	}
}

// Workers take Newton steps instead, which share no bound with those on the dual.
func TestDualAgreesWithNewtonSteps(t *testing.T) {
	for seed, loss := range []linear.Loss{linear.Hinge, linear.Absolute, linear.Quantile} {
		for variant := range 4 {
			table := compressed(synthetic(uint64(seed), 60, 150, 1, loss))
			o := linear.Options{Loss: loss, Quantile: 0.3, Ridge: 0.3, Penalty: new(0.0), NoIntercept: variant&1 == 0, Standardize: variant&2 == 0}
			o.Solver.Tolerance = 1e-6
			dual := converge(t, table, o)
			o.Solver.Tolerance = 1e-4
			if newton := fitShares(t, divide(table, 0.5), o); dual.Slide != "dual" || newton.Slide != "newton" || !overlap(dual, newton) {
				t.Errorf("%+v gives %+v, and on workers %+v", o, dual.Summary, newton.Summary)
			}
		}
	}
}

func TestPassesInsideASlideAreCounted(t *testing.T) {
	o := linear.Options{Set: linear.L2, Penalty: new(0.5)}
	res := converge(t, synthetic(1, 50, 2500, 1, o.Loss), o)
	if res.Passes < 3*res.Gradients || res.OracleCalls > 3*res.Gradients {
		t.Errorf("%d passes and %d oracle calls for %d gradients", res.Passes, res.OracleCalls, res.Gradients)
	}
}

// One process solves a large table's slides by coordinate descent, and workers by products.
func TestDescentAgreesWithWorkers(t *testing.T) {
	const rows, columns = 400, 900
	groups := make([]int, columns)
	for j := range groups {
		groups[j] = j / 5
	}
	for seed, o := range []linear.Options{
		{Penalty: new(0.03), Standardize: true},
		{Penalty: new(0.05), NoIntercept: true, Set: linear.Group, Groups: groups},
		{Penalty: new(0.01), Loss: linear.Logistic, L1Ratio: new(0.5)},
		{Penalty: new(0.02), Loss: linear.Poisson, Lower: []float64{-0.01}},
		{Loss: linear.Huber},
	} {
		table := synthetic(uint64(seed), rows, columns, 1, o.Loss)
		if seed%2 == 0 {
			table = compressed(table)
		}
		for i := 0; i < rows && seed > 1; i++ {
			table.Weights = append(table.Weights, float64(i%3))
		}
		o.Solver = cgs.Settings{Tolerance: 1e-6, MaxIterations: 40}
		alone, shared := converge(t, table, o), fitShares(t, shareRows(table, 0.5), o)
		if !overlap(alone, shared) || !near(*alone.Penalty, *shared.Penalty, 1e-9) {
			t.Errorf("case %d gives %+v alone, and %+v on workers", seed, alone.Summary, shared.Summary)
		}
		for k := range min(len(alone.Path), len(shared.Path)) {
			if !near(alone.Path[k].Error, shared.Path[k].Error, 1e-2) {
				t.Errorf("candidate %d is %+v alone, and %+v on workers", k, alone.Path[k], shared.Path[k])
			}
		}
	}
}

// Each row is a smooth curve, as a spectrum is, so the columns are nearly dependent. The
// reference is the dual form of ridge regression: w = Xᵀ(XXᵀ + nρI)⁻¹y.
func TestRidgeOnFewSpectraTakesFewSteps(t *testing.T) {
	const rows, columns, bands, ridge = 30, 2500, 12, 1e-8
	rng := rand.New(rand.NewPCG(5, 6))
	x, y := mat.NewDense(rows, columns, nil), mat.NewDense(rows, 1, nil)
	for i := range rows {
		row := x.RawRowView(i)
		for band := range bands {
			height := rng.NormFloat64() * math.Pow(3, -float64(band))
			for j := range row {
				row[j] += height * math.Cos(float64(band*j)/columns*math.Pi)
			}
		}
		y.Set(i, 0, rng.NormFloat64())
	}
	var gram, dual, want mat.Dense
	gram.Mul(x, x.T())
	for i := range rows {
		gram.Set(i, i, gram.At(i, i)+rows*ridge)
	}
	if err := dual.Solve(&gram, y); err != nil {
		t.Fatal(err)
	}
	want.Mul(x.T(), &dual)

	options := linear.Options{Penalty: new(0.0), Ridge: ridge, NoIntercept: true, Solver: cgs.Settings{Tolerance: 1e-4, MaxIterations: 2}}
	got := converge(t, &linear.Table{Features: x, Responses: y}, options).Model.Coefficients
	if distance := floats.Distance(got, want.RawMatrix().Data, 2); distance > 1e-4*mat.Norm(&want, 2) {
		t.Errorf("the coefficients are %v from those of the closed form, whose norm is %v", distance, mat.Norm(&want, 2))
	}
}
