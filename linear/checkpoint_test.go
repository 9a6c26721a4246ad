package linear_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/linear"
)

func TestEveryCheckpointResumesToTheSameModel(t *testing.T) {
	for _, o := range []linear.Options{
		{Loss: linear.Logistic, Standardize: true},
		{Loss: linear.Softmax, Set: linear.Nuclear, Radius: new(3.0)},
		{Loss: linear.Huber},
		{Loss: linear.Softmax, Set: linear.Group},
		{Loss: linear.Absolute, Set: linear.Simplex},
	} {
		outputs := 1
		if o.Loss == linear.Softmax {
			outputs = 3
		}
		table := synthetic(1, 150, 10, outputs, o.Loss)
		var saved []*linear.Checkpoint
		o.Solver.Tolerance = 1e-5
		o.Checkpoint = func(c *linear.Checkpoint) error { saved = append(saved, c); return nil }
		whole := converge(t, table, o)
		if o.Checkpoint = nil; len(saved) < 3 {
			t.Fatalf("%s: only %d checkpoints", o.Loss, len(saved))
		}
		for k, c := range saved {
			o.Resume = c
			res := converge(t, table, o)
			if !slices.Equal(res.Path, whole.Path) || !overlap(res, whole) || k == len(saved)-1 && res.Gradients >= whole.Gradients {
				t.Errorf("%s from checkpoint %d: got %+v, want %+v", o.Loss, k, res, whole)
			}
		}
		if res := fitShares(t, divide(table, 0.4), o); !overlap(res, whole) {
			t.Errorf("%s resumed by two workers: got %+v, want %+v", o.Loss, res.Summary, whole.Summary)
		}
		if _, err := linear.Fit(t.Context(), synthetic(1, 150, 9, outputs, o.Loss), &o); err == nil {
			t.Errorf("%s: a checkpoint of another table was accepted", o.Loss)
		}
	}
}

// A fit that ends early says why, still has a true gap, and leaves a checkpoint.
func TestEarlyEndKeepsTheBestModel(t *testing.T) {
	table := synthetic(2, 200, 10, 1, linear.Logistic)
	for _, c := range []struct {
		penalty *float64
		want    cgs.Status
	}{
		{nil, cgs.Canceled}, {nil, cgs.TimeLimit}, {nil, cgs.IterationLimit},
		{new(0.01), cgs.Canceled}, {new(0.01), cgs.TimeLimit}, {new(0.01), cgs.IterationLimit},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var last *linear.Checkpoint
		o := linear.Options{Loss: linear.Logistic, Penalty: c.penalty, CheckpointEvery: time.Hour, Solver: cgs.Settings{Tolerance: 1e-9}}
		o.Checkpoint = func(c *linear.Checkpoint) error { last = c; return nil }
		switch c.want {
		case cgs.Canceled:
			o.PathObserver = func(linear.PathPoint) error { cancel(); return nil }
			o.Solver.Observer = func(cgs.Progress) error { cancel(); return nil }
		case cgs.TimeLimit:
			o.Solver.TimeLimit = time.Nanosecond
		default:
			o.Solver.MaxIterations = 1
		}
		res, err := linear.Fit(ctx, table, &o)
		if cancel(); res == nil || res.Status != c.want || last == nil || (err != nil) != (c.want == cgs.Canceled) || err != nil && !errors.Is(err, context.Canceled) {
			t.Fatalf("got %+v and %v, want %s and a checkpoint", res, err, c.want)
		}
		exact := converge(t, table, linear.Options{Loss: linear.Logistic, Penalty: res.Penalty, Solver: cgs.Settings{Tolerance: 1e-9}})
		if !overlap(res, exact) || !near(recompute(t, table, o, res), res.Objective, 1e-10) {
			t.Errorf("%+v contradicts the optimum %v", res.Summary, exact.Objective)
		}
		resumed := converge(t, table, linear.Options{Loss: linear.Logistic, Penalty: c.penalty, Resume: last})
		if whole := converge(t, table, linear.Options{Loss: linear.Logistic, Penalty: c.penalty}); !overlap(resumed, whole) {
			t.Errorf("resumed after %s to %+v, want %+v", c.want, resumed.Summary, whole.Summary)
		}
	}
}
