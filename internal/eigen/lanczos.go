package eigen

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// ErrNotFinite reports an operator whose product held NaN or Inf.
var ErrNotFinite = errors.New("the matrix holds NaN or Inf, or is too large in scale")

// Stream is the second seed for a generator of random starts. A start must not be
// related to the data, as it can be if both are drawn from small seeds.
const Stream = 0x9e3779b97f4a7c15

// Operator stores the product of a symmetric matrix and x in dst.
type Operator func(dst, x []float64) error

// Lanczos is a reusable workspace for the largest eigenvalue of an operator.
type Lanczos struct {
	Rand *rand.Rand

	alpha, beta []float64 // the tridiagonal matrix, and the next entry beside it
	scale       float64   // its largest entry
	ritz        []float64 // its top eigenvector
	basis       kernel.Dense
}

const (
	maxBasis    = 96
	maxRestarts = 200
	rounding    = 0x1p-50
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
		l.reset()
		for k := 1; k <= limit; k++ {
			done, next := l.basis.SliceRows(0, k), l.basis.Row(k)
			if err := l.advance(ctx, op, next, done.Row(k-1), done.Row(max(0, k-2))); err != nil {
				return 0, err
			}
			// Rounding brings back the directions that are done; vector is free as scratch.
			kernel.Threads(1).MulVec(overlap[:k], done, next)
			kernel.Threads(1).TMulVec(vector, done, overlap[:k])
			kernel.Axpy(next, -1, vector)
			l.beta[k-1] *= Normalize(next)
			exhausted := k == n || l.exhausted()
			if k%4 != 0 && k < limit && !exhausted {
				continue
			}
			value, err := l.topRitz()
			if err != nil {
				return 0, err
			}
			converged := exhausted || l.beta[k-1]*math.Abs(l.ritz[k-1]) <= tolerance*l.scale
			if converged || k == limit {
				kernel.Threads(1).TMulVec(vector, done, l.ritz)
				Normalize(vector)
			}
			if converged || k == limit && restart == maxRestarts {
				return value, nil
			}
		}
		copy(l.basis.Row(0), vector)
	}
}

func (l *Lanczos) reset() { l.alpha, l.beta, l.scale = l.alpha[:0], l.beta[:0], 0 }

// advance stores in next the unit vector that follows previous and current.
func (l *Lanczos) advance(ctx context.Context, op Operator, next, current, previous []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := op(next, current); err != nil {
		return err
	}
	if k := len(l.beta); k > 0 {
		kernel.Axpy(next, -l.beta[k-1], previous)
	}
	alpha := kernel.Dot(next, current)
	kernel.Axpy(next, -alpha, current)
	beta := Normalize(next)
	l.alpha, l.beta = append(l.alpha, alpha), append(l.beta, beta)
	if l.scale = max(l.scale, math.Abs(alpha), beta); !(l.scale <= math.MaxFloat64) {
		return ErrNotFinite
	}
	return nil
}

// exhausted reports whether the vectors so far span an invariant subspace.
func (l *Lanczos) exhausted() bool { return l.beta[len(l.beta)-1] <= rounding*l.scale }

func (l *Lanczos) topRitz() (float64, error) {
	k := len(l.alpha)
	l.ritz = append(l.ritz[:0], l.alpha...)
	return factor.Tridiagonal(l.alpha, l.beta[:k-1], l.ritz)
}

// randomize makes x a uniformly distributed unit vector.
func (l *Lanczos) randomize(x []float64) {
	for i := range x {
		x[i] = l.Rand.NormFloat64()
	}
	Normalize(x)
}

// Normalize scales x to unit length, unless it is zero, and returns its length.
func Normalize(x []float64) float64 {
	length := math.Sqrt(kernel.Dot(x, x))
	if !(length > 1e-140 && length < 1e140) {
		length = floats.Norm(x, 2)
	}
	if length > 1e-300 {
		kernel.Scale(x, 1/length)
	}
	return length
}
