package eigen

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Stream is the second seed for a generator of random starts. A start must not be
// related to the data, as it can be if both are drawn from small seeds.
const Stream = 0x9e3779b97f4a7c15

// Operator stores the product of a symmetric matrix and x in dst.
type Operator func(dst, x []float64) error

// Lanczos is a reusable workspace for the largest eigenvalue of an operator.
type Lanczos struct {
	Rand *rand.Rand
	// Risk limits the probability that any bound is too low. If it is nil, the
	// workspace has one of its own.
	Risk *Risk
	// KeepsLeaders makes Leaders work after a bound from one start, too.
	KeepsLeaders bool

	basis kernel.Dense
	// The last bound's runs, with their vectors step by step.
	runs    []recurrence
	history []kernel.Dense
	kept    int // how many steps have vectors of their own
}

const (
	maxBasis    = 96
	maxRestarts = 200
)

// Top returns the largest eigenvalue, never above the true one, and stores its
// unit eigenvector in vector. On entry that holds a guess or zeros; a random part
// is added, so that a poor guess only costs time. The residual ends at most
// tolerance times the operator's norm.
func (l *Lanczos) Top(ctx context.Context, op Operator, vector []float64, tolerance float64) (float64, error) {
	n := len(vector)
	limit := min(n, maxBasis)
	l.basis = l.basis.Resized(limit+1, n)
	l.randomize(l.basis.Row(0))
	if Normalize(vector) > 0 {
		kernel.Combine(l.basis.Row(0), 0.3, l.basis.Row(0), 1, vector)
	}
	overlap := make([]float64, limit)
	for restart := 0; ; restart++ {
		Normalize(l.basis.Row(0))
		var run recurrence
		for k := 1; k <= limit; k++ {
			done, next := l.basis.SliceRows(0, k), l.basis.Row(k)
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			if err := op(next, done.Row(k-1)); err != nil {
				return 0, err
			}
			if err := run.extend(next, done.Row(k-1), done.Row(max(0, k-2))); err != nil {
				return 0, err
			}
			// Rounding brings back the directions that are done; vector is free as scratch.
			kernel.Threads(1).MulVec(overlap[:k], done, next)
			kernel.Threads(1).TMulVec(vector, done, overlap[:k])
			kernel.Axpy(next, -1, vector)
			run.beta[k-1] *= Normalize(next)
			exhausted := k == n || run.exhausted()
			if k%4 != 0 && k < limit && !exhausted {
				continue
			}
			value, ritz, err := run.top(k)
			if err != nil {
				return 0, err
			}
			converged := exhausted || run.beta[k-1]*math.Abs(ritz[k-1]) <= tolerance*run.scale
			if converged || k == limit {
				kernel.Threads(1).TMulVec(vector, done, ritz)
				Normalize(vector)
			}
			if converged || k == limit && restart == maxRestarts {
				return value, nil
			}
		}
		copy(l.basis.Row(0), vector)
	}
}

// randomize makes x a uniformly distributed unit vector.
func (l *Lanczos) randomize(x []float64) {
	for i := range x {
		x[i] = l.Rand.NormFloat64()
	}
	Normalize(x)
}
