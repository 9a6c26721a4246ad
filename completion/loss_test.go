package completion_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
)

// pseudoHuber is a loss of a user's own: √(1 + r²) − 1.
type pseudoHuber struct{}

func (pseudoHuber) At(entry, value float64) (loss, slope float64) {
	root := math.Hypot(1, entry-value)
	return root - 1, (entry - value) / root
}

func (pseudoHuber) Curvature() float64 { return 1 }

var lossKinds = []completion.Kind{completion.Plain, completion.Rating}

func testError(t *testing.T, train, test *completion.Ratings, o completion.Options) float64 {
	t.Helper()
	res, err := completion.Fit(t.Context(), train, &o)
	if err != nil || res.Status != cgs.Converged {
		t.Fatalf("%s with %T: got %+v and %v", o.Kind, o.Loss, res, err)
	}
	return rmseOf(t, res, test)
}

func TestRobustLossesAndWeightsResistWildValues(t *testing.T) {
	train, test := holdOutTenth(planted(t, 100, 60, 3500, 1))
	weighted := *train
	weighted.Weight = slices.Repeat([]float64{1}, len(train.Value))
	for e := 0; e < len(train.Value); e += 23 {
		train.Value[e] += float64(40*(e%2) - 20)
		weighted.Weight[e] = 0
	}
	for _, kind := range lossKinds {
		if got := testError(t, train, test, completion.Options{Kind: kind}); got < 0.8 {
			t.Errorf("%s: the wild values should spoil the squared loss, which has %v", kind, got)
		}
		for _, loss := range []completion.Loss{completion.Huber{Delta: 0.5}, pseudoHuber{}} {
			if got := testError(t, train, test, completion.Options{Kind: kind, Loss: loss}); got > 0.5 {
				t.Errorf("%s with %T: the error is %v", kind, loss, got)
			}
		}
		if got := testError(t, &weighted, test, completion.Options{Kind: kind}); got > 0.42 {
			t.Errorf("%s with weights: the error is %v", kind, got)
		}
	}
}

func TestLogisticLossRecoversProbabilities(t *testing.T) {
	r, rng := planted(t, 120, 80, 8000, 2), rand.New(rand.NewPCG(1, 2))
	for e, value := range r.Value {
		r.Value[e] = 1 / (1 + math.Exp(-2*value))
	}
	train, test := holdOutTenth(r)
	for e, probability := range train.Value {
		train.Value[e] = -1
		if rng.Float64() < probability {
			train.Value[e] = 1
		}
	}
	for _, kind := range lossKinds {
		// A constant has an error of about 0.3.
		if got := testError(t, train, test, completion.Options{Kind: kind, Loss: completion.Logistic{}}); got > 0.19 {
			t.Errorf("%s: the probabilities are off by %v", kind, got)
		}
	}
}

func TestUniformWeightsScaleTheProblem(t *testing.T) {
	r := planted(t, 60, 30, 700, 1)
	weighted := *r
	weighted.Weight = slices.Repeat([]float64{3}, len(r.Value))
	for _, kind := range lossKinds {
		tight := cgs.Settings{Tolerance: 1e-7}
		want, err := completion.Fit(t.Context(), r, &completion.Options{Kind: kind, Penalty: new(2.0), Solver: tight})
		if err != nil {
			t.Fatal(err)
		}
		got, err := completion.Fit(t.Context(), &weighted, &completion.Options{Kind: kind, Penalty: new(6.0), Solver: tight})
		if err != nil {
			t.Fatal(err)
		}
		checkBrackets(t, got, 3*want.Objective, 1e-6)
	}
}

func TestBadLossesAndWeights(t *testing.T) {
	for want, change := range map[string]func(r *completion.Ratings, o *completion.Options){
		"12 cells but 1 weights":  func(r *completion.Ratings, _ *completion.Options) { r.Weight = []float64{1} },
		"has the weight -1":       func(r *completion.Ratings, _ *completion.Options) { r.Weight = slices.Repeat([]float64{-1}, 12) },
		"every cell has the":      func(r *completion.Ratings, _ *completion.Options) { r.Weight = make([]float64, 12) },
		"the logistic loss needs": func(_ *completion.Ratings, o *completion.Options) { o.Loss = completion.Logistic{} },
		"Huber δ is -1":           func(_ *completion.Ratings, o *completion.Options) { o.Loss = completion.Huber{Delta: -1} },
		"needs the model plain":   func(_ *completion.Ratings, o *completion.Options) { o.Radius = new(1.0) },
	} {
		r, o := planted(t, 5, 4, 12, 1), completion.Options{Kind: completion.Rating}
		change(r, &o)
		if _, err := completion.Fit(t.Context(), r, &o); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// One wild cell sets the first penalty far above the signal, so the error is long flat.
func TestValidationWaitsForTheErrorToFall(t *testing.T) {
	train, test := holdOutTenth(planted(t, 150, 100, 7000, 3))
	train.Value[0] = 150
	for _, kind := range lossKinds {
		if got := testError(t, train, test, completion.Options{Kind: kind}); got > 0.7 {
			t.Errorf("%s: the error is %v, where the offsets have about 1", kind, got)
		}
	}
}
