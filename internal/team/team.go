// Package team holds the threads and the workers that share one problem, and adds
// numbers over those workers.
package team

import (
	"cmp"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Workers is cgs.Workers.
type Workers interface {
	Sum(values []float64) error
}

// Team is this worker's threads and its link to the other workers. Every worker
// must call the methods that add numbers in the same order.
//
// The first sum that fails is remembered, and it and all later ones give NaN. So
// numerical code need not check each sum: NaN ends its loops, and its caller asks
// for [Team.Failure] once.
type Team struct {
	Threads kernel.Threads

	workers Workers // nil in a single process
	failure error
}

// New returns a team. The workers are nil in a single process.
func New(threads kernel.Threads, workers Workers) *Team {
	return &Team{Threads: threads, workers: workers}
}

// Joint reports whether the problem is shared among workers.
func (t *Team) Joint() bool { return t.workers != nil }

// Failure returns the error of the first sum that failed, or nil.
func (t *Team) Failure() error { return t.failure }

// Add replaces each value by its sum over the workers.
func (t *Team) Add(values []float64) {
	if t.workers == nil {
		return
	}
	if t.failure == nil {
		t.failure = t.workers.Sum(values)
	}
	if t.failure != nil {
		for i := range values {
			values[i] = math.NaN()
		}
	}
}

// AddMatrix is Add for a matrix, whose layout must be the same on every worker.
func (t *Team) AddMatrix(a kernel.Dense) {
	if a.Rows > 0 && a.Cols > 0 {
		t.Add(a.Data[:(a.Rows-1)*a.Stride+a.Cols])
	}
}

// Sum is Add for a caller that wants the error. It makes a Team a cgs.Workers.
func (t *Team) Sum(values []float64) error {
	t.Add(values)
	return t.failure
}

// Total returns the sum of x over the workers.
func (t *Team) Total(x float64) float64 {
	if t.workers == nil {
		return x
	}
	return t.Totals(x)[0]
}

// Totals adds several values over the workers in one round, and returns them.
func (t *Team) Totals(values ...float64) []float64 {
	t.Add(values)
	return values
}

// Any reports whether the condition holds on some worker, or a sum has failed.
func (t *Team) Any(condition bool) bool { return t.Total(Vote(condition)) != 0 }

// Vote returns 1 if the condition holds and 0 if not, to be added over the workers.
func Vote(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

var errOtherWorker = errors.New("another worker failed")

// Agree returns this worker's error, or else one that says that another worker has
// one, or nil. It lets all workers give up at the same point.
func (t *Team) Agree(err error) error {
	if !t.Any(err != nil) {
		return nil
	}
	return cmp.Or(err, t.failure, errOtherWorker)
}
