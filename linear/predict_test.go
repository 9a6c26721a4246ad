package linear_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/linear"
)

func TestPredictMatchesColumns(t *testing.T) {
	named := linear.Model{Loss: linear.Squared, FeatureNames: []string{"a", "b", "c"}, Coefficients: []float64{2, 0, -1}, Intercepts: []float64{10}}
	numbered := named
	numbered.FeatureNames, numbered.FirstIndex = nil, 0
	row := func(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }
	for name, c := range map[string]struct {
		model linear.Model
		table linear.Table
		want  float64
	}{
		"in order":         {named, linear.Table{FeatureNames: []string{"a", "b", "c"}, Features: row(1, math.NaN(), 5)}, 7},
		"shuffled":         {named, linear.Table{FeatureNames: []string{"c", "z", "a"}, Features: row(5, 9, 1)}, 7},
		"wider":            {numbered, linear.Table{Features: row(1, 3, 5, 9)}, 7},
		"narrower":         {numbered, linear.Table{Features: row(1)}, 12},
		"counted from one": {numbered, linear.Table{FirstIndex: 1, Features: row(3, 5)}, 5},
	} {
		for _, table := range []*linear.Table{&c.table, compressed(&c.table)} {
			if p, err := c.model.Predict(table); err != nil || p.Values.At(0, 0) != c.want {
				t.Errorf("%s: got %+v and %v, want %v", name, p, err, c.want)
			}
		}
	}
	for want, table := range map[string]*linear.Table{
		`no column "c"`:           {FeatureNames: []string{"a"}, Features: row(1)},
		`"c" has a missing value`: {FeatureNames: []string{"a", "c"}, Features: row(1, math.NaN())},
		"overflows":               {FeatureNames: []string{"a", "c"}, Features: row(1e308, 0)},
	} {
		if _, err := named.Predict(table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestClassifiersGiveProbabilities(t *testing.T) {
	table := &linear.Table{Features: mat.NewDense(3, 1, []float64{math.Log(3), -1000, 1000})}
	for _, c := range []struct {
		model         linear.Model
		class         []int32
		probabilities []float64
	}{
		{
			linear.Model{Loss: linear.Logistic, Classes: []string{"no", "yes"}, Coefficients: []float64{1}, Intercepts: []float64{0}},
			[]int32{1, 0, 1}, []float64{0.25, 0.75, 1, 0, 0, 1},
		},
		{
			linear.Model{Loss: linear.Softmax, Classes: []string{"a", "b", "c"}, Coefficients: []float64{0, 1, 2}, Intercepts: []float64{math.Log(12), 0, 0}},
			[]int32{0, 0, 2}, []float64{0.5, 0.125, 0.375, 1, 0, 0, 0, 0, 1},
		},
	} {
		p, err := c.model.Predict(table)
		if err != nil {
			t.Fatal(err)
		}
		if want := mat.NewDense(3, len(c.model.Classes), c.probabilities); !slices.Equal(p.Class, c.class) || !mat.EqualApprox(p.Probabilities, want, 1e-15) {
			t.Errorf("%s: got the classes %v and\n%v", c.model.Loss, p.Class, mat.Formatted(p.Probabilities))
		}
	}
}

func TestScore(t *testing.T) {
	features := mat.NewDense(4, 1, []float64{-2, -1, 1, 2})
	classifier := linear.Model{Loss: linear.Hinge, Classes: []string{"-1", "1"}, Coefficients: []float64{1}, Intercepts: []float64{0}}
	got, err := classifier.Score(&linear.Table{Features: features, Classes: []string{"-1.0", "+1", "7"}, Class: []int32{0, 0, 1, 2}})
	if err != nil || got != 0.75 {
		t.Errorf("accuracy %v, want 0.75; error %v", got, err)
	}
	if _, err := classifier.Score(&linear.Table{Features: features, Classes: []string{"x"}, Class: make([]int32, 4)}); err == nil {
		t.Error("other classes were scored")
	}
	regression := linear.Model{Loss: linear.Squared, Coefficients: []float64{1}, Intercepts: []float64{0}}
	got, err = regression.Score(&linear.Table{Features: features, Responses: mat.NewDense(4, 1, []float64{1, 3, 1, 2})})
	if err != nil || got != 2.5 {
		t.Errorf("error %v, want 2.5; %v", got, err)
	}
}
