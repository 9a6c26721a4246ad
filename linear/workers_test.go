package linear_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/workerstest"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// together runs work on each of size workers, and returns what each got.
func together(t *testing.T, size int, work func(rank int, w cgs.Workers) (*linear.Result, error)) ([]*linear.Result, []error) {
	t.Helper()
	results, errs := make([]*linear.Result, size), make([]error, size)
	if err := workerstest.Run(size, func(w workerstest.Worker) { results[w.Rank], errs[w.Rank] = work(w.Rank, w) }); err != nil {
		t.Fatalf("%v; the workers got %v", err, errs)
	}
	return results, errs
}

// divide cuts the table at the given shares of its rows.
func divide(table *linear.Table, cuts ...float64) (shares []*linear.Table) {
	rows, columns := table.Features.Dims()
	lo := 0
	for _, cut := range append(cuts, 1) {
		share, hi := *table, int(cut*float64(rows))
		share.Features, share.Responses = &sparse.Matrix{Columns: columns, Start: []int{0}}, nil
		if table.Class != nil {
			share.Class = table.Class[lo:hi]
		}
		if table.Responses != nil && hi > lo {
			share.Responses = table.Responses.Slice(lo, hi, 0, table.Responses.RawMatrix().Cols).(*mat.Dense)
		}
		if s, ok := table.Features.(*sparse.Matrix); ok {
			part := &sparse.Matrix{Rows: hi - lo, Columns: columns, Index: s.Index[s.Start[lo]:s.Start[hi]], Value: s.Value[s.Start[lo]:s.Start[hi]]}
			for _, start := range s.Start[lo : hi+1] {
				part.Start = append(part.Start, start-s.Start[lo])
			}
			share.Features = part
		} else if hi > lo {
			share.Features = table.Features.(*mat.Dense).Slice(lo, hi, 0, columns)
		}
		shares, lo = append(shares, &share), hi
	}
	return shares
}

// fitShares fits with a worker for each share, and insists that all get the same.
func fitShares(t *testing.T, shares []*linear.Table, o linear.Options) *linear.Result {
	t.Helper()
	results, errs := together(t, len(shares), func(rank int, w cgs.Workers) (*linear.Result, error) {
		own := o
		own.Workers, own.Solver.Threads = w, 1+rank%2
		return linear.Fit(t.Context(), shares[rank], &own)
	})
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	for rank, res := range results {
		if res.Elapsed = 0; !reflect.DeepEqual(res, results[0]) {
			t.Fatalf("worker %d got %+v, and worker 0 %+v", rank, res, results[0])
		}
	}
	return results[0]
}

func TestWorkersReachReferences(t *testing.T) {
	for _, ref := range references {
		t.Run(ref.name, func(t *testing.T) {
			table, o := read(t, ref.file, ref.options.Loss), ref.options
			o.Solver.Tolerance = 1e-6
			res := fitShares(t, divide(table, 0, 0.1, 0.7), o)
			if value := recompute(t, table, o, res); res.Status != cgs.Converged || !near(value, res.Objective, 1e-10) || !brackets(res.Summary, ref.optimum) {
				t.Errorf("%+v, with the objective %v, does not hold the optimum %v", res.Summary, value, ref.optimum)
			}
		})
	}
}

func TestWorkersRunEveryMethod(t *testing.T) {
	for _, method := range cgs.Methods() {
		t.Run(string(method), func(t *testing.T) {
			o := linear.Options{Loss: linear.Logistic, Radius: new(1.0), Ridge: 0.1, Standardize: true}
			if method == cgs.SaddlePoint || method == cgs.SaddleStochastic {
				o.Loss, o.Ridge = linear.Absolute, 0
			}
			table := synthetic(4, 600, 6, 1, o.Loss)
			exact := converge(t, table, o)
			o.Solver = cgs.Settings{Method: method, Tolerance: 2e-2, MaxIterations: 1000}
			if res := fitShares(t, divide(table, 0.2, 0.2), o); res.Status != cgs.Converged || !overlap(res, exact) {
				t.Errorf("got %+v, and alone %+v", res.Summary, exact.Summary)
			}
		})
	}
}

func TestValidationIgnoresTheNumberOfWorkers(t *testing.T) {
	for _, c := range []struct {
		table   *linear.Table
		options linear.Options
	}{
		{synthetic(5, 300, 10, 1, linear.Squared), linear.Options{Standardize: true}},
		{compressed(synthetic(6, 200, 400, 1, linear.Logistic)), linear.Options{Loss: linear.Logistic}},
		{synthetic(7, 300, 6, 3, linear.Softmax), linear.Options{Loss: linear.Softmax, Set: linear.Nuclear}},
		{synthetic(8, 200, 6, 1, linear.Huber), linear.Options{Loss: linear.Huber, Set: linear.Simplex}},
	} {
		alone := converge(t, c.table, c.options)
		for _, cuts := range [][]float64{{0.5}, {0, 0.01, 0.6}} {
			res := fitShares(t, divide(c.table, cuts...), c.options)
			if !samePath(res.Path, alone.Path) || !floats.EqualApprox(res.Model.Coefficients, alone.Model.Coefficients, 1e-5) {
				t.Errorf("%s cut at %v gives the path\n%v\nand alone\n%v", c.options.Loss, cuts, res.Path, alone.Path)
			}
		}
	}
}

// Whatever ends the fit on one worker ends it on all, at the same step.
func TestWorkersStopTogether(t *testing.T) {
	shares, broken := divide(synthetic(9, 200, 6, 1, linear.Logistic), 0.3, 0.3), errors.New("broken")
	for name, c := range map[string]struct {
		disturb func(o *linear.Options, cancel func())
		want    cgs.Status
	}{
		"canceled at once": {func(_ *linear.Options, cancel func()) { cancel() }, cgs.Canceled},
		"canceled later": {func(o *linear.Options, cancel func()) {
			o.Checkpoint = func(*linear.Checkpoint) error { cancel(); return nil }
		}, cgs.Canceled},
		"out of time": {func(o *linear.Options, _ func()) { o.Solver.TimeLimit = time.Nanosecond }, cgs.TimeLimit},
		"failed checkpoint": {func(o *linear.Options, _ func()) {
			o.Checkpoint = func(*linear.Checkpoint) error { return broken }
		}, cgs.Failed},
	} {
		for _, radius := range []*float64{nil, new(3.0)} {
			t.Run(fmt.Sprint(name, "/", radius == nil), func(t *testing.T) {
				results, _ := together(t, len(shares), func(rank int, w cgs.Workers) (*linear.Result, error) {
					ctx, cancel := context.WithCancel(t.Context())
					defer cancel()
					o := linear.Options{Loss: linear.Logistic, Radius: radius, Workers: w, Solver: cgs.Settings{Tolerance: 1e-9, TimeLimit: time.Hour}}
					if rank == 1 {
						c.disturb(&o, cancel)
					}
					return linear.Fit(ctx, shares[rank], &o)
				})
				for rank, res := range results {
					if res == nil || res.Status != c.want || !reflect.DeepEqual(res.Model, results[0].Model) {
						t.Errorf("worker %d got %+v", rank, res)
					}
				}
			})
		}
	}
}

func TestOneBadShareFailsAllWorkers(t *testing.T) {
	for want, spoil := range map[string]func(*linear.Table){
		"missing value": func(s *linear.Table) { s.Features.(*mat.Dense).Set(2, 1, math.NaN()) },
		"class number":  func(s *linear.Table) { s.Class[0] = 7 },
		"differ in":     func(s *linear.Table) { s.Features = s.Features.(*mat.Dense).Slice(0, 20, 0, 3) },
		"tables differ": func(s *linear.Table) { s.Classes = []string{"0", "2"} },
		"their columns": func(s *linear.Table) { s.FirstIndex = 1 },
	} {
		shares := divide(synthetic(10, 40, 4, 1, linear.Logistic), 0.5)
		spoil(shares[1])
		_, errs := together(t, 2, func(rank int, w cgs.Workers) (*linear.Result, error) {
			return linear.Fit(t.Context(), shares[rank], &linear.Options{Loss: linear.Logistic, Workers: w})
		})
		if errs[0] == nil || errs[1] == nil || !strings.Contains(errs[1].Error(), want) {
			t.Errorf("got %v, want %q", errs, want)
		}
	}
}

var errLost = errors.New("connection lost")

// failingSum is a single worker whose connection lasts for some rounds.
type failingSum struct{ rounds int }

func (f *failingSum) Sum([]float64) error {
	if f.rounds--; f.rounds < 0 {
		return errLost
	}
	return nil
}

func TestLostConnectionEndsTheFit(t *testing.T) {
	for _, o := range []linear.Options{
		{Loss: linear.Logistic, Folds: 2},
		{Loss: linear.Hinge, Radius: new(1.0)},
		{Loss: linear.Softmax, Set: linear.Nuclear, Penalty: new(0.1)},
		{Set: linear.Simplex, Radius: new(1.0), Solver: cgs.Settings{Method: cgs.SCGS, MaxIterations: 5}},
	} {
		table := synthetic(11, 40, 4, 1, o.Loss)
		for rounds := 0; ; rounds += 1 + rounds/60 {
			link := &failingSum{rounds}
			o.Workers = link
			res, err := linear.Fit(t.Context(), table, &o)
			if link.rounds >= 0 || err == nil && res.Status == cgs.Converged { // then only the last vote was lost
				break
			}
			if !errors.Is(err, errLost) {
				t.Fatalf("%s after %d rounds: got %+v and %v", o.Loss, rounds, res, err)
			}
		}
	}
}
