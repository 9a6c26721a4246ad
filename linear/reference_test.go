package linear_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// The optima come from separate NumPy and HiGHS solves, and are good to 8 digits.
var references = []struct {
	name, file string
	options    linear.Options
	optimum    float64
	nonzeros   int // if known
}{
	{"diabetes", "diabetes.data", linear.Options{Standardize: true, Radius: new(47.5)}, 1656.101127, 4},
	{"heart", "heart_scale", linear.Options{Loss: linear.Logistic, Radius: new(3.0)}, 0.4065632565, 7},
	{"a9a", "a9a", linear.Options{Loss: linear.Logistic, Radius: new(10.0), NoIntercept: true}, 0.3471241322, 0},
	{"a9a-intercept", "a9a", linear.Options{Loss: linear.Logistic, Radius: new(10.0)}, 0.345984248, 0},
	{"a9a-penalty", "a9a", linear.Options{Loss: linear.Logistic, Penalty: new(0.004333787), NoIntercept: true}, 0.3904620022, 0},
	{"reuters", "reuters-train.dat", linear.Options{Loss: linear.Logistic, Radius: new(200.0), NoIntercept: true}, 0.2309677292, 52},
	{"dna", "dna.scale", linear.Options{Loss: linear.Softmax, Set: linear.Nuclear, Radius: new(10.0), NoIntercept: true}, 0.09506906465, 0},
	{"heart-hinge", "heart_scale", linear.Options{Loss: linear.Hinge, Radius: new(2.0), NoIntercept: true}, 0.4160493749, 0},
	{"heart-hinge-intercept", "heart_scale", linear.Options{Loss: linear.Hinge, Radius: new(2.0)}, 0.4150205672, 0},
	{"housing-absolute", "housing_scale", linear.Options{Loss: linear.Absolute, Radius: new(40.0), NoIntercept: true}, 3.720980464, 0},
}

// brackets reports whether the bounds hold an optimum that is known to 8 digits.
func brackets(s cgs.Summary, optimum float64) bool {
	return s.LowerBound <= optimum*(1+2e-8) && s.Objective >= optimum*(1-2e-8)
}

// The bounds must hold at every step, where a looser tolerance would have stopped.
func TestReferences(t *testing.T) {
	for _, ref := range references {
		t.Run(ref.name, func(t *testing.T) {
			table, o := read(t, ref.file, ref.options.Loss), ref.options
			o.Solver.Observer = func(p cgs.Progress) error {
				if !brackets(p.Summary, ref.optimum) {
					t.Errorf("step %d: %.10g is not in [%.10g, %.10g]", p.Iterations, ref.optimum, p.LowerBound, p.Objective)
				}
				return nil
			}
			var res *linear.Result
			tolerances := []float64{1e-1, 1e-3, 1e-6}
			if testing.Short() {
				tolerances = tolerances[2:]
			}
			for _, tolerance := range tolerances {
				o.Solver.Tolerance, o.Solver.MaxIterations = tolerance, 200
				res = converge(t, table, o)
				value := recompute(t, table, o, res)
				if !brackets(res.Summary, ref.optimum) || !near(value, res.Objective, 1e-10) || res.Gap > tolerance*value {
					t.Errorf("the optimum is %v and the model's objective %v, but the result is %+v", ref.optimum, value, res.Summary)
				}
			}
			if got := res.Model.Nonzeros(); ref.nonzeros > 0 && got != ref.nonzeros {
				t.Errorf("%d nonzeros, want %d", got, ref.nonzeros)
			}
			t.Logf("%d gradients, %d oracle calls, %v", res.Gradients, res.OracleCalls, res.Elapsed)
		})
	}
}

func TestDiabetesCoefficients(t *testing.T) {
	o := linear.Options{Standardize: true, Radius: new(47.5), Solver: cgs.Settings{Tolerance: 1e-6}}
	model := converge(t, read(t, "diabetes.data", o.Loss), o).Model
	published := map[string]float64{"BMI": 4.91767, "BP": 0.38977, "S3": -0.12740, "S5": 35.96581}
	for j, w := range model.Coefficients {
		if want := published[model.FeatureName(j)]; math.Abs(w-want) > 1e-5 || want == 0 && w != 0 {
			t.Errorf("%s has the coefficient %v, want %v", model.FeatureName(j), w, want)
		}
	}
}

func TestFewGradients(t *testing.T) {
	o := linear.Options{Loss: linear.Logistic, Radius: new(10.0), NoIntercept: true}
	o.Solver.StopAt = new(0.3471241322 * (1 + 1e-6))
	if res := converge(t, read(t, "a9a", o.Loss), o); res.Gradients+res.Values > 12 {
		t.Errorf("a relative error of 1e-6 took %d gradients and %d values", res.Gradients, res.Values)
	}
}

func TestStandardizingUndoesScaling(t *testing.T) {
	o := linear.Options{Loss: linear.Logistic, Radius: new(4.0), Standardize: true, Solver: cgs.Settings{Tolerance: 1e-6}}
	plain := read(t, "a9a", o.Loss)
	scaled, features := *plain, *plain.Features.(*sparse.Matrix)
	features.Value, scaled.Features = slices.Clone(features.Value), &features
	rng, factors := rand.New(rand.NewPCG(1, 2)), make([]float64, features.Columns)
	for j := range factors {
		factors[j] = math.Pow(10, 6*rng.Float64()-3)
	}
	for e, j := range features.Index {
		features.Value[e] *= factors[j]
	}
	var gradients []int
	var predictions []*mat.Dense
	for _, table := range []*linear.Table{plain, &scaled} {
		res := converge(t, table, o)
		p, err := res.Model.Predict(table)
		if err != nil {
			t.Fatal(err)
		}
		gradients, predictions = append(gradients, res.Gradients), append(predictions, p.Probabilities)
	}
	if slices.Max(gradients) > slices.Min(gradients)+2 || !mat.EqualApprox(predictions[0], predictions[1], 1e-5) {
		t.Errorf("scaling changed the predictions, or the gradients %v", gradients)
	}
}

func TestTunedAccuracy(t *testing.T) {
	if testing.Short() {
		t.Skip("cross-validates on whole data sets")
	}
	for _, c := range []struct {
		file    string
		options linear.Options
		want    float64
	}{
		{"a9a", linear.Options{Loss: linear.Logistic}, 0.847},
		{"dna.scale", linear.Options{Loss: linear.Softmax}, 0.94},
		{"dna.scale", linear.Options{Loss: linear.Softmax, Set: linear.Nuclear}, 0.94},
	} {
		t.Run(c.file+string(c.options.Set), func(t *testing.T) {
			res := converge(t, read(t, c.file, c.options.Loss), c.options)
			accuracy, err := res.Model.Score(read(t, c.file+".t", c.options.Loss))
			if err != nil || accuracy < c.want {
				t.Errorf("accuracy %v, want %v; error %v", accuracy, c.want, err)
			}
			t.Logf("accuracy %.4f at penalty %.3g, after %d candidates, %d gradients and %v", accuracy, *res.Penalty, len(res.Path), res.Gradients, res.Elapsed)
		})
	}
}
