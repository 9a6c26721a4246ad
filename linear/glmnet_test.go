package linear_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/linear"
)

// glmnetFits are the coefficients, and then the intercepts, that glmnet 4.1-6 gives at
// λ = 0.04 and thresh = 1e-20 for the cases of glmnetCase.
var glmnetFits = []struct {
	loss linear.Loss
	name string
	want []float64
}{
	{linear.Squared, "weights", []float64{2.585397, -0.649716, 6.07469, 0.232342, 0.028277, 7.293899}},
	{linear.Squared, "offsets", []float64{2.403276, -0.609986, 5.545482, 1.436797, -0.119171, 5.834424}},
	{linear.Squared, "bounds", []float64{0.6, -0.1, 1, 1.597643, 0, 1.217525}},
	{linear.Squared, "factors", []float64{2.435721, -0.603112, 6.009644, 1.555765, 0, 6.212625}},
	{linear.Squared, "mix", []float64{2.430686, -0.628162, 4.934614, 1.404136, -0.071353, 6.529951}},
	{linear.Squared, "ridge", []float64{2.408897, -0.624687, 6.244412, 1.554024, -0.077092, 6.441581}},
	{linear.Squared, "no intercept", []float64{1.970191, -0.115459, 5.4155, 3.158813, 0.582884, 0}},
	{linear.Squared, "unpenalized", []float64{2.452928, -0.637948, 6.334214, 1.56487, -0.078939, 6.569605}},
	{linear.Squared, "bounds alone", []float64{0.6, -0.1, 1, 1.681505, 0, 1.188173}},
	{linear.Squared, "all", []float64{0.6, -0.1, 1, 0.010332, 0, 1.371694}},
	{linear.Logistic, "weights", []float64{0.700343, -0.012767, 1.760175, 0, 0, 0.105014}},
	{linear.Logistic, "offsets", []float64{1.116684, -0.103655, 0, 0, 0, 0.663206}},
	{linear.Logistic, "bounds", []float64{0.6, -0.032894, 0, 0, 0, 0.422708}},
	{linear.Logistic, "factors", []float64{1.09633, -0.030257, 0, -0.188076, 0, 0.491115}},
	{linear.Logistic, "mix", []float64{1.085959, -0.132609, 0, -0.100857, 0, 1.470877}},
	{linear.Logistic, "ridge", []float64{0.901852, -0.094115, -0.373584, -0.397951, 0.00539, 1.192321}},
	{linear.Logistic, "no intercept", []float64{0.790217, -0.002994, 0, 0, 0.031791, 0}},
	{linear.Logistic, "unpenalized", []float64{1.452432, -0.187244, -0.53186, -0.655896, 0.000462, 2.246744}},
	{linear.Logistic, "bounds alone", []float64{0.6, -0.071189, -0.20683, 0, 0, 0.806996}},
	{linear.Logistic, "all", []float64{0.6, 0, 1, 0, 0, -0.391203}},
	{linear.Poisson, "weights", []float64{0.307298, -0.133265, 1.30297, 0, -0.049427, 1.917762}},
	{linear.Poisson, "offsets", []float64{0.36523, -0.129805, 0.792408, 0, -0.087404, 1.3763}},
	{linear.Poisson, "bounds", []float64{0.324358, -0.1, 0.69966, 0, 0.001237, 1.760085}},
	{linear.Poisson, "factors", []float64{0.409687, -0.139823, 0.776236, -0.114181, 0, 2.117149}},
	{linear.Poisson, "mix", []float64{0.405742, -0.149227, 0.519713, -0.122629, -0.025669, 2.20794}},
	{linear.Poisson, "ridge", []float64{0.404012, -0.148432, 0.886159, -0.138897, -0.0331, 2.203942}},
	{linear.Poisson, "no intercept", []float64{0.279667, 0.030991, 0.40228, 0.422417, 0.210831, 0}},
	{linear.Poisson, "unpenalized", []float64{0.420538, -0.153392, 0.923298, -0.137838, -0.033108, 2.238192}},
	{linear.Poisson, "bounds alone", []float64{0.349365, -0.1, 0.796187, 0, 0.026669, 1.745442}},
	{linear.Poisson, "all", []float64{0.402213, -0.096454, 1, 0.017439, 0, 1.068399}},
	{linear.Softmax, "weights", []float64{-0.399021, 0, 0.0759, 0.023979, 0, 0, -0.320351, 0, 2.431395, 0, 0, 0.130492, 0, 0.422544, 0, 0.173023, 0.099661, -0.272685}},
	{linear.Softmax, "mix", []float64{-0.690954, 0, 0.045686, 0.123262, -0.022431, 0, 0, 0, 0.036645, -0.316828, 0, 0.114499, 0, 0.157406, -0.01374, -0.589729, 0.404365, 0.185364}},
}

// glmnetCase returns a generated table of five features, and the options of a named case.
func glmnetCase(t *testing.T, loss linear.Loss, name string) (*linear.Table, linear.Options) {
	file := readGenerated(t, "generated-glmnet.csv", linear.Softmax)
	rows, _ := file.Features.Dims()
	column := func(name string) []float64 { return mat.Col(nil, slices.Index(file.FeatureNames, name), file.Features) }
	table := &linear.Table{Features: mat.DenseCopyOf(file.Features).Slice(0, rows, 0, 5)}
	switch loss {
	case linear.Softmax:
		table.Classes, table.Class = file.Classes, file.Class
	case linear.Logistic, linear.Hinge:
		table.Classes = file.Classes[:2]
		for _, class := range column("two") {
			table.Class = append(table.Class, int32(class))
		}
	case linear.Poisson:
		table.Responses = mat.NewDense(rows, 1, column("count"))
	default:
		table.Responses = mat.NewDense(rows, 1, column("y"))
	}
	o := linear.Options{Loss: loss, Penalty: new(0.04), Standardize: name != "offsets" && name != "mix"}
	is := func(names ...string) bool { return slices.Contains(names, name) }
	if is("weights", "all") {
		table.Weights = column("weight")
	}
	if is("offsets", "all") {
		table.Offsets = column("offset")
	}
	if inf := math.Inf(1); is("bounds", "bounds alone", "all") {
		o.Lower, o.Upper = []float64{-inf, -0.1, -inf, 0, 0}, []float64{0.6, inf, 1, inf, inf}
	}
	if is("factors", "all") {
		o.PenaltyFactors = []float64{0, 2, 1, 0.5, 1}
	}
	if is("unpenalized", "bounds alone") {
		o.Penalty = new(0.0)
	}
	o.L1Ratio = map[string]*float64{"mix": new(0.4), "all": new(0.4), "ridge": new(0.0), "no intercept": new(0.7)}[name]
	o.NoIntercept = is("no intercept")
	return table, o
}

func parameters(m *linear.Model) []float64 { return slices.Concat(m.Coefficients, m.Intercepts) }

// shareRows is divide, for a table that may have weights and offsets.
func shareRows(table *linear.Table, cuts ...float64) []*linear.Table {
	shares, first := divide(table, cuts...), 0
	for _, share := range shares {
		rows, _ := share.Features.Dims()
		if table.Weights != nil {
			share.Weights = table.Weights[first : first+rows]
		}
		if table.Offsets != nil {
			share.Offsets = table.Offsets[first : first+rows]
		}
		first += rows
	}
	return shares
}

func TestCoefficientsAreThoseOfGlmnet(t *testing.T) {
	for _, c := range glmnetFits {
		t.Run(fmt.Sprint(c.loss, "/", c.name), func(t *testing.T) {
			table, o := glmnetCase(t, c.loss, c.name)
			o.Solver = cgs.Settings{Tolerance: 1e-9, MaxIterations: 100}
			for way, res := range map[string]*linear.Result{
				"dense": converge(t, table, o), "sparse": converge(t, compressed(table), o), "workers": fitShares(t, shareRows(table, 0, 0.3), o),
			} {
				got := parameters(res.Model)
				if c.loss == linear.Softmax { // Only the intercepts' differences matter.
					floats.AddConst(-floats.Sum(got[15:])/3, got[15:])
				}
				if res.Status != cgs.Converged || floats.Distance(got, c.want, math.Inf(1)) > 1e-5 {
					t.Errorf("%s: %s with %.7g, want %v", way, res.Status, got, c.want)
				}
				for j, lower := range o.Lower {
					if got[j] < lower || got[j] > o.Upper[j] {
						t.Errorf("%s: coefficient %d is %v, outside its bounds", way, j, got[j])
					}
				}
			}
		})
	}
}

// forEachCase runs every loss with one output on every case.
func forEachCase(t *testing.T, names []string, test func(t *testing.T, table *linear.Table, o linear.Options)) {
	for _, loss := range linear.Losses() {
		for _, name := range names {
			t.Run(fmt.Sprint(loss, "/", name), func(t *testing.T) {
				t.Parallel()
				table, o := glmnetCase(t, loss, name)
				if loss == linear.Softmax {
					table.Offsets = nil
				}
				o.Solver.MaxIterations = 300
				test(t, table, o)
			})
		}
	}
}

// No bound on the way may exceed the objective that the fit reaches in the end.
func TestEveryOptionKeepsTheCertificate(t *testing.T) {
	names := []string{"weights", "offsets", "bounds", "factors", "mix", "ridge", "no intercept", "unpenalized", "bounds alone", "all"}
	forEachCase(t, names, func(t *testing.T, table *linear.Table, o linear.Options) {
		highest := 0.0
		o.Solver.Tolerance = 1e-6
		o.Solver.Observer = func(p cgs.Progress) error {
			highest = max(highest, p.LowerBound)
			return nil
		}
		res := converge(t, table, o)
		if highest > res.Objective*(1+1e-13) {
			t.Errorf("a bound of %.15g, but the objective reaches %.15g", highest, res.Objective)
		}
	})
}

func TestEveryOptionResumes(t *testing.T) {
	errStop := errors.New("stop")
	forEachCase(t, []string{"all"}, func(t *testing.T, table *linear.Table, o linear.Options) {
		o.Penalty, o.Solver.Tolerance = nil, 1e-6
		whole := converge(t, table, o)
		if first := whole.Path[0].Nonzeros; first > 2*len(whole.Model.Intercepts) && !kinked(o.Loss) {
			t.Errorf("the path starts with %d nonzeros, where one feature has no penalty", first)
		}
		cut := o
		cut.Checkpoint = func(c *linear.Checkpoint) error {
			o.Resume = c
			if len(c.Path) > 4 {
				return errStop
			}
			return nil
		}
		if _, err := linear.Fit(t.Context(), table, &cut); !errors.Is(err, errStop) {
			t.Fatal(err)
		}
		if resumed := converge(t, table, o); *resumed.Penalty != *whole.Penalty || !overlap(resumed, whole) {
			t.Errorf("resumed at the penalty %v to %+v; the whole fit has %v and %+v", *resumed.Penalty, resumed.Summary, *whole.Penalty, whole.Summary)
		}
	})
}

// These hold for the losses that glmnet lacks, too.
func TestWeightsRepeatRows(t *testing.T) {
	forEachCase(t, []string{"offsets", "ridge", "unpenalized"}, func(t *testing.T, table *linear.Table, o linear.Options) {
		rows, columns := table.Features.Dims()
		repeated := linear.Table{Classes: table.Classes}
		var features, responses []float64
		for i := range rows {
			table.Weights = append(table.Weights, float64(7*(i%3)))
			for range i % 3 {
				features = append(features, mat.Row(nil, i, table.Features)...)
				if table.Offsets != nil {
					repeated.Offsets = append(repeated.Offsets, table.Offsets[i])
				}
				if table.Class != nil {
					repeated.Class = append(repeated.Class, table.Class[i])
				} else {
					responses = append(responses, table.Responses.At(i, 0))
				}
			}
		}
		repeated.Features = mat.NewDense(len(features)/columns, columns, features)
		if responses != nil {
			repeated.Responses = mat.NewDense(len(responses), 1, responses)
		}
		o.Solver.Tolerance = 1e-6
		if a, b := converge(t, table, o), converge(t, &repeated, o); !overlap(a, b) {
			t.Errorf("weights give %+v, and repeated rows %+v", a.Summary, b.Summary)
		}
	})
}

func TestOffsetsShiftTheResponse(t *testing.T) {
	for _, loss := range []linear.Loss{linear.Huber, linear.Absolute, linear.Quantile} {
		for _, ridge := range []float64{0, 0.1} {
			table, o := glmnetCase(t, loss, "offsets")
			o.Quantile, o.Solver.Tolerance = 0.2, 1e-6
			if ridge > 0 {
				o.Penalty, o.Ridge = new(0.0), ridge
			}
			floats.Scale(20, table.Offsets)
			with := converge(t, table, o)
			floats.Sub(table.Responses.RawMatrix().Data, table.Offsets)
			table.Offsets = nil
			if without := converge(t, table, o); !overlap(with, without) {
				t.Errorf("%s: offsets give %+v, and a shifted response %+v", loss, with.Summary, without.Summary)
			}
		}
	}
}
