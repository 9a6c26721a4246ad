package cgs_test

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// together runs work on a team of goroutines and returns what each got.
func together(size int, work func(rank int, w cgs.Workers) (*cgs.Result, error)) ([]*cgs.Result, []error) {
	results, errs := make([]*cgs.Result, size), make([]error, size)
	var group sync.WaitGroup
	for rank, w := range newTeam(size) {
		group.Go(func() { results[rank], errs[rank] = work(rank, w) })
	}
	group.Wait()
	return results, errs
}

func TestWorkersAgreeWithOneProcess(t *testing.T) {
	const n = 9
	rng := newRand(1)
	a, b, cuts := normalMatrix(rng, 90, n), normals(rng, 90), []int{0, 12, 40, 90}
	squares := func(a mat.Matrix, b []float64) cgs.Objective { return objective.LeastSquares(a, b) }
	absolute := func(a mat.Matrix, b []float64) cgs.Objective { return objective.SumAbs(a, b) }
	for _, s := range []cgs.Set{set.Penalized(set.L1Ball(n, 1), 2), set.Birkhoff(3), set.NuclearBall(3, 3, 0.2)} {
		for _, c := range []struct {
			loss    func(mat.Matrix, []float64) cgs.Objective
			methods []cgs.Method
		}{{squares, smoothMethods()}, {absolute, saddleMethods}} {
			whole := cgs.Problem{Objective: c.loss(a, b), Set: s}
			alone := converge(t, whole, cgs.Settings{Tolerance: 1e-5})
			for _, method := range c.methods {
				results, errs := together(3, func(rank int, w cgs.Workers) (*cgs.Result, error) {
					lo, hi := cuts[rank], cuts[rank+1]
					share := cgs.Problem{Objective: c.loss(a.Slice(lo, hi, 0, n), b[lo:hi]), Set: s, Workers: w}
					return cgs.Minimize(t.Context(), share, &cgs.Settings{Method: method, Tolerance: 0.02, MaxIterations: 2000})
				})
				for rank, res := range results {
					if errs[rank] != nil || res.Status != cgs.Converged || !slices.Equal(res.X, results[0].X) {
						t.Fatalf("%s: worker %d got %+v and %v", method, rank, res, errs[rank])
					}
					checkResult(t, whole, res, alone.Objective, alone.Gap+1e-9)
				}
			}
		}
	}
}

func TestWorkersStopTogether(t *testing.T) {
	p, broken := smoothProblems()[0], errors.New("broken")
	for _, want := range []error{context.Canceled, broken} {
		results, errs := together(3, func(rank int, w cgs.Workers) (*cgs.Result, error) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			problem := cgs.Problem{Objective: p.Objective, Set: p.Set, Workers: w}
			return cgs.Minimize(ctx, problem, &cgs.Settings{Method: cgs.FrankWolfe, Observer: func(progress cgs.Progress) error {
				if rank == 1 && progress.Iterations == 3 {
					if cancel(); errors.Is(want, broken) {
						return broken
					}
				}
				return nil
			}})
		})
		for rank, res := range results {
			if errs[rank] == nil || !errors.Is(errs[1], want) || res.Iterations != 3 {
				t.Errorf("worker %d got %v after %d steps", rank, errs[rank], res.Iterations)
			}
		}
	}
}

// failingSum is a single worker whose connection lasts for some rounds.
type failingSum struct{ rounds *int }

func (f failingSum) Sum([]float64) error {
	if *f.rounds--; *f.rounds < 0 {
		return errors.New("connection lost")
	}
	return nil
}

func TestAFailedSumEndsTheRun(t *testing.T) {
	p := smoothProblems()[0]
	for _, method := range smoothMethods() {
		for rounds := range 8 {
			p.Workers = failingSum{&rounds}
			_, err := cgs.Minimize(t.Context(), p.Problem, &cgs.Settings{Method: method, Tolerance: 1e-9, MaxIterations: 100})
			wantError(t, err, "connection lost")
		}
	}
}

// lateSignal cancels a context during one sum, and keeps the length of every sum.
type lateSignal struct {
	at      int
	cancel  func()
	lengths []int
}

func (s *lateSignal) Sum(values []float64) error {
	if s.lengths = append(s.lengths, len(values)); len(s.lengths) == s.at {
		s.cancel()
	}
	return nil
}

// The others cannot know of a cancellation until a sum has told them.
func TestAWorkerThatIsCanceledDuringASumStaysForTheNext(t *testing.T) {
	sums := func(at int) []int {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		w := &lateSignal{at: at, cancel: cancel}
		problem := cgs.Problem{Objective: blackBox(distanceTo(0.1, 0.2, 0.3, 0.15, 0.25)), Set: set.Simplex(5), Workers: w}
		_, _ = cgs.Minimize(ctx, problem, &cgs.Settings{Method: cgs.FrankWolfe, MaxIterations: 20})
		return w.lengths
	}
	undisturbed := sums(0)
	for at := 1; at < 12; at++ {
		if got := sums(at); len(got) <= at || !slices.Equal(got[:at+1], undisturbed[:at+1]) {
			t.Errorf("canceled in sum %d, it made the sums %v, where the others make %v", at, got, undisturbed[:at+1])
		}
	}
}
