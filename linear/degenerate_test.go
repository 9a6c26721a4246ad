package linear_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

// fitText reads a table from text and fits it.
func fitText(t *testing.T, text string, o linear.Options) (*linear.Table, *linear.Result, error) {
	t.Helper()
	response := dataset.Numbers
	if o.Loss.Classifies() {
		response = dataset.Classes
	}
	table, _, err := dataset.ReadTable(t.Context(), []string{"-"}, response, &dataset.Options{Stdin: strings.NewReader(text)})
	if err != nil {
		return nil, nil, err
	}
	res, err := linear.Fit(t.Context(), table, &o)
	return table, res, err
}

func TestDegenerateTablesGiveFiniteModels(t *testing.T) {
	for name, text := range map[string]string{
		"constant column":  "a,b,y\n1,5,0\n2,5,1\n3,5,0\n4,5,1\n5,5,1\n6,5,1\n",
		"only constants":   "a,b,y\n1,5,0\n1,5,1\n1,5,0\n1,5,1\n1,5,1\n",
		"only zeros":       "a,b,y\n0,0,0\n0,0,1\n0,0,0\n0,0,1\n0,0,1\n",
		"repeated column":  "a,b,y\n1,1,0\n2,2,1\n3,3,0\n4,4,1\n5,5,1\n6,6,1\n",
		"separable":        "a,b,y\n-3,1,0\n-2,0,0\n-1,1,0\n1,0,1\n2,1,1\n3,0,1\n",
		"exact fit":        "a,b,y\n0,1,0\n0,0,0\n0,2,0\n1,0,1\n1,1,1\n1,3,1\n",
		"wider than long":  "a,b,c,d,e,y\n1,2,3,4,5,0\n2,1,0,7,1,1\n0,3,1,1,2,0\n5,1,1,0,2,1\n",
		"one rare class":   "a,b,y\n1,2,0\n2,1,0\n3,5,0\n4,3,0\n5,4,0\n6,9,1\n",
		"far from zero":    "a,b,y\n1000000001,2,0\n1000000002,1,1\n1000000003,5,0\n1000000004,3,1\n1000000005,4,1\n",
		"unequal scales":   "a,b,y\n1e3,2e-3,0\n2e3,1e-3,1\n3e3,5e-3,0\n4e3,3e-3,1\n5e3,4e-3,1\n",
		"LIBSVM, unsorted": "# a comment\n1 qid:1 3:1 2:1\n0\n1 1:2 # another\n0 2:-1\n0 3:0.5\n\n",
	} {
		for _, loss := range linear.Losses() {
			for _, o := range []linear.Options{
				{}, {Standardize: true}, {Radius: new(0.0)}, {Radius: new(50.0), Standardize: true},
				{Penalty: new(1e-3), Standardize: true, NoIntercept: true}, {Set: linear.Simplex, Radius: new(1.0)},
				{Set: linear.L2, Penalty: new(1e-2)},
			} {
				o.Loss, o.Solver.MaxIterations = loss, 500
				table, res, err := fitText(t, text, o)
				if err != nil {
					t.Errorf("%s, %s: %v", name, describe(o), err)
				} else if value := recompute(t, table, o, res); res.Status != cgs.Converged || !(math.Abs(value-res.Objective) <= 1e-6*(1+value)) {
					t.Errorf("%s, %s: the model's objective is %v, and the result %+v", name, describe(o), value, res.Summary)
				}
			}
		}
	}
}

func describe(o linear.Options) string {
	text := fmt.Sprintf("%s %s, standardize %v, no intercept %v", o.Loss, o.Set, o.Standardize, o.NoIntercept)
	if o.Radius != nil {
		text += fmt.Sprint(", radius ", *o.Radius)
	} else if o.Penalty != nil {
		text += fmt.Sprint(", penalty ", *o.Penalty)
	}
	return text
}

// Along a column that separates some rows, the curvature falls by a factor at each step.
func TestPartlySeparableRowsConverge(t *testing.T) {
	const text = "a,b,y\n1000,0.1,1\n2000,0.3,1\n0,0.2,0\n0,0.4,1\n0,0.1,0\n0,0.3,0\n0,0.5,1\n0,0.1,1\n"
	for _, loss := range []linear.Loss{linear.Logistic, linear.Softmax} {
		o := linear.Options{Loss: loss, Penalty: new(1e-4), Solver: cgs.Settings{Tolerance: 1e-6, MaxIterations: 60}}
		if _, res, err := fitText(t, text, o); err != nil || res.Status != cgs.Converged {
			t.Errorf("%s: got %+v and %v", loss, res, err)
		}
	}
}

func TestConstantResponseIsPredicted(t *testing.T) {
	for _, loss := range []linear.Loss{linear.Squared, linear.Huber, linear.Absolute, linear.Quantile} {
		for _, o := range []linear.Options{{Loss: loss}, {Loss: loss, Penalty: new(0.1)}, {Loss: loss, Radius: new(1.0)}} {
			_, res, err := fitText(t, "a,y\n1,0.7\n2,0.7\n4,0.7\n", o)
			if err != nil || res.Status != cgs.Converged || !floats.EqualApprox(slices.Concat(res.Model.Coefficients, res.Model.Intercepts), []float64{0, 0.7}, 1e-9) {
				t.Errorf("%s: got %+v and %v", describe(o), res, err)
			}
		}
	}
}

func TestConstantColumnIsNamed(t *testing.T) {
	_, res, err := fitText(t, "a,same,y\n1,0.1,1\n2,0.1,3\n4,0.1,4\n", linear.Options{Standardize: true, Radius: new(9.0)})
	if err != nil || res.Model.Coefficients[1] != 0 || !strings.Contains(fmt.Sprint(res.Warnings), "same") {
		t.Errorf("got %+v and %v", res, err)
	}
}

func TestBadTablesAreExplained(t *testing.T) {
	for _, c := range []struct {
		text    string
		options linear.Options
		want    []string
	}{
		{"a,kind\n1,x\n2,x\n", linear.Options{Loss: linear.Logistic}, []string{`"kind"`, "only one class"}},
		{"a,kind\n1,x\n2,y\n3,z\n", linear.Options{Loss: linear.Logistic}, []string{`"kind"`, "3 classes", "softmax"}},
		{"a,kind\n1,x\n2,y\n3,z\n", linear.Options{}, []string{"kind", "logistic"}},
		{"a,town,y\n1,Oslo,1\n2,Rome,2\n3,Bern,2\n", linear.Options{}, []string{"town", "--columns"}},
		{"a,age,y\n1,30,1\n2,NA,2\n3,40,2\n", linear.Options{}, []string{"age", "missing"}},
		{"a,huge,y\n1,1e200,1\n2,-1e200,2\n", linear.Options{}, []string{`"huge"`, "rescale"}},
		{"a,y\n1,1e200\n2,-1e200\n", linear.Options{Radius: new(1.0)}, []string{"rescale"}},
		{"a,b,y\n1,2,1\n2,1,2\n", linear.Options{Set: linear.Group, Groups: []int{1}}, []string{"1 group numbers for 2 features"}},
		{"a,y\n1,1\n", linear.Options{NoIntercept: true}, []string{"too few rows", "radius"}},
	} {
		_, _, err := fitText(t, c.text, c.options)
		for _, want := range c.want {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", c.text, err, want)
			}
		}
	}
}

func TestBadValuesInMemoryAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*linear.Table){
		`column "2" has a missing value in row 4`:   func(s *linear.Table) { s.Features.(*mat.Dense).Set(3, 2, math.NaN()) },
		`column "0" has an infinite value in row 1`: func(s *linear.Table) { s.Features.(*mat.Dense).Set(0, 0, math.Inf(1)) },
		"the response has a missing value in row 2": func(s *linear.Table) { s.Responses.Set(1, 0, math.NaN()) },
		"no response":                       func(s *linear.Table) { s.Responses = nil },
		"3 columns of features and 1 names": func(s *linear.Table) { s.FeatureNames = []string{"a"} },
		"no rows":                           func(s *linear.Table) { *s = linear.Table{} },
	} {
		table := synthetic(1, 10, 3, 1, linear.Squared)
		spoil(table)
		if _, err := linear.Fit(t.Context(), table, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadOptionsAreExplained(t *testing.T) {
	for want, o := range map[string]linear.Options{
		"unknown loss":     {Loss: "gamma"},
		"unknown set":      {Set: "l3"},
		"radius is -1":     {Radius: new(-1.0)},
		"penalty is NaN":   {Penalty: new(math.NaN())},
		"not both":         {Radius: new(1.0), Penalty: new(1.0)},
		"not a penalty":    {Set: linear.Simplex, Penalty: new(1.0)},
		"unbounded":        {Penalty: new(0.0), Solver: cgs.Settings{Method: cgs.CGS}},
		"between 0 and 1":  {Quantile: 1},
		"number of folds":  {Folds: 1},
		"needs a k":        {Set: linear.KSparse},
		"needs a smooth":   {Loss: linear.Hinge, Solver: cgs.Settings{Method: cgs.SVR}},
		"is for the hinge": {Solver: cgs.Settings{Method: cgs.SaddlePoint}},
		"a positive ridge": {Solver: cgs.Settings{Method: cgs.CGSStrong}},
	} {
		if err := o.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Scaling the features and the response scales the answer.
func TestExtremeScales(t *testing.T) {
	for _, loss := range []linear.Loss{linear.Squared, linear.Absolute} {
		table := synthetic(2, 50, 4, 1, loss)
		o := linear.Options{Loss: loss, Radius: new(1.0), Solver: cgs.Settings{Tolerance: 1e-6, MaxIterations: 500}}
		want := converge(t, table, o).Model.Coefficients
		for _, scale := range []float64{1e-100, 1e-20, 1e20, 1e100} {
			var x, y mat.Dense
			x.Scale(scale, table.Features)
			y.Scale(scale, table.Responses)
			res, err := linear.Fit(t.Context(), &linear.Table{Features: &x, Responses: &y}, &o)
			if err != nil || res.Status != cgs.Converged || !floats.EqualApprox(res.Model.Coefficients, want, 1e-3) {
				t.Errorf("%s at the scale %v: got %+v and %v", loss, scale, res, err)
			}
		}
	}
}
