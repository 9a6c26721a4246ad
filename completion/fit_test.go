package completion_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
)

func TestEveryMethodBracketsTheDenseOptimum(t *testing.T) {
	const penalty = 2.0
	const remaining = 0.005 // of the first error, which every method must get below
	for name, r := range shapes(t) {
		optimum, norm := softImpute(r, penalty)
		start := floats.Dot(r.Value, r.Value) / 2
		for _, method := range cgs.Methods() {
			if method == cgs.SaddlePoint || method == cgs.SaddleStochastic || method == cgs.CGSStrong || method == cgs.SCGSStrong {
				continue
			}
			t.Run(name+"/"+string(method), func(t *testing.T) {
				for want, o := range map[float64]completion.Options{optimum: {Penalty: new(penalty)}, optimum - penalty*norm: {Radius: &norm}} {
					o.Center, o.Solver = completion.None, cgs.Settings{Method: method, Tolerance: 1e-9, MaxIterations: 40}
					if o.Radius != nil {
						o.Solver.MaxIterations, o.Solver.StopAt = 300, new(want+remaining*(start-want))
					}
					if method == cgs.Sliding {
						o.Solver.StopAt = nil
						o.Solver.MaxIterations = 1000
					}
					res, err := completion.Fit(t.Context(), r, &o)
					if err != nil {
						t.Fatal(err)
					}
					checkModel(t, r, res)
					checkBrackets(t, res, want, 1e-10)
					if o.Radius != nil && res.Objective-want > remaining*(start-want) {
						t.Errorf("got from %v to %v, on the way to %v", start, res.Objective, want)
					}
					if method == cgs.Sliding && (res.Status != cgs.Converged || res.Gap > 1e-9*res.Objective) {
						t.Errorf("%s: %s", res.Status, res.Message)
					}
				}
			})
		}
	}
}

func TestThinShapes(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {1, 9, 6}, {9, 1, 6}, {2, 2, 3}, {100, 2, 140}, {300, 300, 20}} {
		r := planted(t, size[0], size[1], size[2], 1)
		res := converge(t, r, completion.Options{Center: completion.None, Penalty: new(0.05), Solver: cgs.Settings{Tolerance: 1e-8}})
		if size[0]*size[1] < 1000 {
			optimum, _ := softImpute(r, 0.05)
			checkBrackets(t, res, optimum, 1e-9)
		}
		converge(t, r, completion.Options{})
	}
}

func TestDegenerateOptima(t *testing.T) {
	for name, r := range shapes(t) {
		for _, o := range []completion.Options{{Radius: new(0.0)}, {Penalty: new(1e9)}} {
			if res := converge(t, r, o); res.Model.Factors.Rank() != 0 {
				t.Errorf("%s: the rank is %d, want 0", name, res.Model.Factors.Rank())
			}
		}
		if res := converge(t, r, completion.Options{Radius: new(1e6)}); res.Objective > 1e-2 || res.LowerBound != 0 {
			t.Errorf("%s: a loose radius gave %v, with a bound of %v", name, res.Objective, res.LowerBound)
		}
		res, err := completion.Fit(t.Context(), r, &completion.Options{Penalty: new(2.0), Solver: cgs.Settings{Tolerance: 1e-16, MaxIterations: 5000}})
		if err != nil || res.Status != cgs.Stalled && res.Status != cgs.Converged {
			t.Errorf("%s: a tolerance below rounding gave %+v and %v", name, res, err)
		}
	}
}

func TestScaledValues(t *testing.T) {
	for name, r := range shapes(t) {
		plain := converge(t, r, completion.Options{Radius: new(20.0), Solver: cgs.Settings{Tolerance: 1e-8}})
		for _, scale := range []float64{1e-100, 1e100, 1e-200, 1e200} {
			scaled := *r
			scaled.Value = floats.ScaleTo(make([]float64, len(r.Value)), scale, r.Value)
			o := completion.Options{Radius: new(20 * scale), Solver: cgs.Settings{Tolerance: 1e-6}}
			if math.Abs(math.Log10(scale)) < 150 {
				checkBrackets(t, converge(t, &scaled, o), plain.Objective*scale*scale, 1e-7)
			} else if _, err := completion.Fit(t.Context(), &scaled, &o); err == nil || !strings.Contains(err.Error(), "power of ten") {
				t.Errorf("%s at %g: got %v", name, scale, err)
			}
		}
	}
}

// With few cells and a loose radius, sampling noise must not swell the rank.
func TestRecoversAPlantedMatrix(t *testing.T) {
	for seed := range uint64(3) {
		r, err := generate.Completion{Rows: 900, Columns: 700, Radius: 10000, Seed: seed}.Build()
		if err != nil {
			t.Fatal(err)
		}
		held := func(e int) bool { return e%50 == 0 }
		res := converge(t, cells(r, func(e int) bool { return !held(e) }), completion.Options{Center: completion.None, Radius: new(10000.0)})
		if rmse, _, err := res.Model.Score(cells(r, held)); err != nil || rmse > 0.05 {
			t.Errorf("seed %d: held-out error %v at rank %d, and %v", seed, rmse, res.Model.Factors.Rank(), err)
		}
	}
}

func TestSameSeedAndThreadsGiveTheSameBits(t *testing.T) {
	for _, r := range []*completion.Ratings{planted(t, 1500, 300, 40000, 1), planted(t, 3000, 30, 40000, 2)} {
		o := completion.Options{Penalty: new(15.0), Solver: cgs.Settings{Threads: 3, Seed: 7}}
		first, second := converge(t, r, o), converge(t, r, o)
		if !reflect.DeepEqual(first.Model, second.Model) || first.LowerBound != second.LowerBound {
			t.Error("two runs differ")
		}
		o.Solver = cgs.Settings{Threads: 1, Tolerance: 1e-8}
		checkBrackets(t, first, converge(t, r, o).Objective, 1e-8)
	}
}

func TestLimitsKeepTheBestModel(t *testing.T) {
	r := planted(t, 200, 100, 4000, 1)
	for _, penalty := range []*float64{new(2.0), nil} {
		for status, settings := range map[cgs.Status]cgs.Settings{cgs.IterationLimit: {MaxIterations: 1, Tolerance: 1e-9}, cgs.TimeLimit: {TimeLimit: time.Nanosecond}, cgs.Canceled: {}} {
			ctx, cancel := context.WithCancel(t.Context())
			if status == cgs.Canceled {
				settings.Observer = func(cgs.Progress) error { cancel(); return nil }
			}
			res, err := completion.Fit(ctx, r, &completion.Options{Penalty: penalty, Solver: settings})
			if !errors.Is(err, ctx.Err()) || res == nil || res.Status != status {
				t.Fatalf("got %+v and %v, want %s", res, err, status)
			}
			checkModel(t, r, res)
			cancel()
		}
	}
}

func TestResumeFromEveryCheckpoint(t *testing.T) {
	r := planted(t, 50, 80, 1200, 1)
	var saved []*completion.Checkpoint
	o := completion.Options{Solver: cgs.Settings{Tolerance: 1e-8}, Checkpoint: func(c *completion.Checkpoint) error {
		saved = append(saved, c)
		return nil
	}}
	whole := converge(t, r, o)
	if len(saved) < 20 || saved[0].Tuned || !saved[len(saved)-1].Tuned {
		t.Fatalf("%d checkpoints do not cover both the path and the final fit", len(saved))
	}
	o.Checkpoint = nil
	for k := len(saved) - 1; k >= 0; k -= 5 {
		o.Resume = saved[k]
		res := converge(t, r, o)
		if checkBrackets(t, res, whole.Objective, 1e-8); k == len(saved)-1 && res.Iterations > whole.Iterations/3 {
			t.Errorf("resuming at the end took %d steps of %d", res.Iterations, whole.Iterations)
		}
	}
	if _, err := completion.Fit(t.Context(), planted(t, 51, 80, 1200, 1), &o); err == nil || !strings.Contains(err.Error(), "other ratings") {
		t.Errorf("other ratings gave %v", err)
	}
}

func TestBadInput(t *testing.T) {
	good := planted(t, 5, 4, 12, 1)
	with := func(change func(r *completion.Ratings)) *completion.Ratings {
		r := *good
		r.Row, r.Value = slices.Clone(r.Row), slices.Clone(r.Value)
		change(&r)
		return &r
	}
	for _, c := range []struct {
		r    *completion.Ratings
		o    completion.Options
		want string
	}{
		{nil, completion.Options{}, "no observed cells"},
		{cells(good, func(int) bool { return false }), completion.Options{}, "no observed cells"},
		{with(func(r *completion.Ratings) { r.Value[3] = math.NaN() }), completion.Options{}, "is NaN"},
		{with(func(r *completion.Ratings) { r.Row[3] = 5 }), completion.Options{}, "outside the 5 row ids"},
		{with(func(r *completion.Ratings) { r.Value = r.Value[1:] }), completion.Options{}, "12 cells but 11 values"},
		{good, completion.Options{Radius: new(-1.0)}, "radius is -1"},
		{good, completion.Options{Penalty: new(0.0)}, "penalty of 0"},
		{good, completion.Options{Radius: new(1.0), Penalty: new(1.0)}, "not both"},
		{good, completion.Options{Center: "median"}, "unknown centring"},
		{good, completion.Options{Solver: cgs.Settings{Method: cgs.SaddlePoint}}, "nonsmooth"},
	} {
		if _, err := completion.Fit(t.Context(), c.r, &c.o); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
