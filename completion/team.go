package completion

import (
	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
)

// team is the threads and workers of a fit. A failed sum is kept, to be reported
// once, and makes the later ones do nothing.
type team struct {
	threads kernel.Threads
	workers cgs.Workers
	failure error
}

// Sum implements cgs.Workers.
func (t *team) Sum(values []float64) error {
	if t.workers != nil && t.failure == nil {
		t.failure = t.workers.Sum(values)
	}
	return t.failure
}

// total returns the values, each added over the workers in place.
func (t *team) total(values ...float64) []float64 {
	_ = t.Sum(values) // kept in t.failure
	return values
}

// any reports whether the condition holds for some worker.
func (t *team) any(condition bool) bool {
	votes := 0.0
	if condition {
		votes = 1
	}
	return t.total(votes)[0] > 0
}
