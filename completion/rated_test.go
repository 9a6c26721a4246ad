package completion_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/workerstest"
)

// tastes returns ratings in which users mostly rate, and prefer, the items of their own group.
func tastes(t *testing.T, rows, columns, entries int) *completion.Ratings {
	const groups = 3
	all, rng := planted(t, rows, columns, entries, 5), rand.New(rand.NewPCG(5, 6))
	own := func(e int) bool { return all.Row[e]%groups == all.Column[e]%groups }
	for e := range all.Value {
		if own(e) {
			all.Value[e] += 1.5
		}
	}
	return cells(all, func(e int) bool { return own(e) || rng.IntN(3) == 0 })
}

func fitRated(t *testing.T, r *completion.Ratings, o completion.Options) *completion.Result {
	t.Helper()
	o.Kind = completion.Rating
	res, err := completion.Fit(t.Context(), r, &o)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != cgs.Converged {
		t.Fatalf("%s: %s", res.Status, res.Message)
	}
	if err := res.Model.Validate(); err != nil {
		t.Fatal(err)
	}
	return res
}

func holdOutTenth(r *completion.Ratings) (train, test *completion.Ratings) {
	return cells(r, func(e int) bool { return e%10 != 0 }), cells(r, func(e int) bool { return e%10 == 0 })
}

func rmseOf(t *testing.T, res *completion.Result, test *completion.Ratings) float64 {
	t.Helper()
	rmse, _, err := res.Model.Score(test)
	if err != nil {
		t.Fatal(err)
	}
	return rmse
}

func TestRatedBeatsPlainAtThePlantedRank(t *testing.T) {
	for _, size := range [][2]int{{400, 150}, {150, 400}} {
		train, test := holdOutTenth(planted(t, size[0], size[1], 12000, 1))
		res, plain := fitRated(t, train, completion.Options{}), converge(t, train, completion.Options{})
		const noise = 0.3
		if got := rmseOf(t, res, test); got > 1.12*noise || got > rmseOf(t, plain, test) || res.Model.Factors.Rank() > 6 {
			t.Errorf("%v: an error of %v at rank %d, against plain's %v", size, got, res.Model.Factors.Rank(), rmseOf(t, plain, test))
		}
		if !(*res.ValidationError < *res.BaselineError/2) || res.Slide != "factors" {
			t.Errorf("%v: validated %v against %v, by %s", size, *res.ValidationError, *res.BaselineError, res.Slide)
		}
	}
}

func TestRatedRepeatsFromItsTuning(t *testing.T) {
	r := tastes(t, 200, 90, 9000)
	chosen := fitRated(t, r, completion.Options{Solver: cgs.Settings{Threads: 3}})
	again := fitRated(t, r, completion.Options{Penalty: chosen.Penalty, Tuning: chosen.Tuning, Solver: cgs.Settings{Threads: 3}})
	if chosen.Reweighting == 0 || chosen.Model.Prior.Pattern == nil {
		t.Fatalf("the case has no reweighting or no features: %+v", chosen.Tuning)
	}
	if !reflect.DeepEqual(chosen.Model, again.Model) {
		t.Errorf("the objective is %v, and was %v", again.Objective, chosen.Objective)
	}
}

func TestRatedFallsBackOnNoise(t *testing.T) {
	r, rng := planted(t, 300, 200, 12000, 1), rand.New(rand.NewPCG(1, 2))
	for e := range r.Value {
		r.Value[e] = float64(r.Row[e]%3) + rng.NormFloat64()
	}
	res := fitRated(t, r, completion.Options{})
	if res.Model.Factors.Rank() != 0 || *res.ValidationError != *res.BaselineError || !strings.Contains(strings.Join(res.Warnings, ""), "offsets alone") {
		t.Errorf("got rank %d, and the warnings %q", res.Model.Factors.Rank(), res.Warnings)
	}
}

func TestRatedOnDegenerateCells(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {1, 9, 6}, {9, 1, 6}, {2, 2, 3}, {100, 2, 140}, {300, 300, 20}, {12, 9, 108}} {
		r := planted(t, size[0], size[1], size[2], 1)
		fitRated(t, r, completion.Options{})
		fitRated(t, r, completion.Options{Penalty: new(0.5), Tuning: completion.Tuning{Reweighting: 2}})
		for e := range r.Value {
			r.Value[e] = 4
		}
		if got := fitRated(t, r, completion.Options{}).Model.At(0, 0); got != 4 {
			t.Errorf("%v: all values are 4, but the model has %v", size, got)
		}
	}
}

func TestRatedScalesWithTheValues(t *testing.T) {
	r := tastes(t, 60, 40, 1500)
	fitAt := func(scale float64) float64 {
		scaled := *r
		scaled.Value = slices.Clone(r.Value)
		for e := range scaled.Value {
			scaled.Value[e] *= scale
		}
		o := completion.Options{Penalty: new(3 * scale), Tuning: completion.Tuning{Reweighting: 2}}
		return fitRated(t, &scaled, o).Objective / scale / scale
	}
	want := fitAt(1)
	for _, scale := range []float64{1e-100, 1e-5, 1e5, 1e100} {
		if got := fitAt(scale); math.Abs(got-want) > 0.02*want {
			t.Errorf("at a scale of %g the objective is %v, want %v", scale, got, want)
		}
	}
}

func TestRatedKeepsTheBestValidatedWhenCut(t *testing.T) {
	train, test := holdOutTenth(tastes(t, 200, 90, 9000))
	points := len(fitRated(t, train, completion.Options{}).Path)
	for _, after := range []int{1, 2, points - 1, points} {
		ctx, cancel := context.WithCancel(t.Context())
		seen, least := 0, math.Inf(1)
		res, err := completion.Fit(ctx, train, &completion.Options{Kind: completion.Rating, PathObserver: func(p completion.PathPoint) error {
			least = min(least, p.Error)
			seen++
			if seen == after {
				cancel()
			}
			return nil
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || res == nil || res.Status != cgs.Canceled {
			t.Fatalf("after %d points: got %+v and %v", after, res, err)
		}
		if got := rmseOf(t, res, test); got > 1.1*least {
			t.Errorf("after %d points: the error is %v, but %v had been validated", after, got, least)
		}
	}
}

func TestRatedResumesFromEveryCheckpoint(t *testing.T) {
	r := tastes(t, 60, 90, 3000)
	var saved []*completion.Checkpoint
	o := completion.Options{Solver: cgs.Settings{Tolerance: 1e-7}, Checkpoint: func(c *completion.Checkpoint) error {
		saved = append(saved, c)
		return nil
	}}
	whole := fitRated(t, r, o)
	if saved[0].Tuned || !saved[len(saved)-1].Tuned {
		t.Fatalf("%d checkpoints do not cover both the path and the final fit", len(saved))
	}
	o.Checkpoint = nil
	for k := len(saved) - 1; k >= 0; k -= 3 {
		o.Resume = saved[k]
		res := fitRated(t, r, o)
		checkBrackets(t, res, whole.Objective, 1e-7)
	}
	o.Kind = completion.Plain
	if _, err := completion.Fit(t.Context(), r, &o); err == nil || !strings.Contains(err.Error(), "of the model ratings") {
		t.Errorf("another model gave %v", err)
	}
}

func TestRatedWorkersAgreeWithOneProcess(t *testing.T) {
	r := tastes(t, 150, 60, 5000)
	cuts := []int{0, 40, 40, len(r.RowIDs)} // uneven, and one empty
	for _, o := range []completion.Options{{}, {Penalty: new(3.0), Loss: completion.Huber{Delta: 0.5}}} {
		o.Kind, o.Solver.Tolerance = completion.Rating, 1e-6
		alone := fitRated(t, r, o)
		err := workerstest.Run(3, func(w workerstest.Worker) {
			o, lo := o, cuts[w.Rank]
			o.Workers = w
			res, err := completion.Fit(t.Context(), rowRange(r, lo, cuts[w.Rank+1]), &o)
			if err != nil || res.Status != cgs.Converged {
				t.Errorf("worker %d: got %+v and %v", w.Rank, res, err)
				return
			}
			checkBrackets(t, res, alone.Objective, 1e-4)
			for i := range res.Model.RowIDs {
				if got, want := res.Model.At(i, 1), alone.Model.At(lo+i, 1); math.Abs(got-want) > 0.02 {
					t.Errorf("row %d has %v, want %v", lo+i, got, want)
				}
			}
		})
		if err != nil {
			t.Error(err)
		}
	}
}
