package eigen

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// ErrNotFinite reports an operator whose product held NaN or Inf.
var ErrNotFinite = errors.New("the matrix holds NaN or Inf, or is too large in scale")

const rounding = 0x1p-50

// recurrence is the tridiagonal matrix of one Lanczos run.
type recurrence struct {
	alpha, beta []float64 // its diagonal, and the entry below each of those
	scale       float64   // its largest entry
}

// extend turns next, the operator's product with current, into the unit vector
// that follows previous and current.
func (r *recurrence) extend(next, current, previous []float64) error {
	if k := len(r.beta); k > 0 {
		kernel.Axpy(next, -r.beta[k-1], previous)
	}
	alpha := kernel.Dot(next, current)
	kernel.Axpy(next, -alpha, current)
	beta := Normalize(next)
	r.alpha, r.beta = append(r.alpha, alpha), append(r.beta, beta)
	r.scale = max(r.scale, math.Abs(alpha), beta)
	if !(r.scale <= math.MaxFloat64) {
		return ErrNotFinite
	}
	return nil
}

// exhausted reports whether the vectors so far span an invariant subspace.
func (r *recurrence) exhausted() bool {
	return len(r.beta) > 0 && r.beta[len(r.beta)-1] <= rounding*r.scale
}

// top returns the largest eigenvalue after the first k steps, with its vector.
func (r *recurrence) top(k int) (float64, []float64, error) {
	vector := make([]float64, k)
	value, err := factor.Tridiagonal(r.alpha[:k], r.beta[:k-1], vector)
	return value, vector, err
}

// share returns 1/Σpⱼ(t)², where pⱼ are the Lanczos polynomials and t is above
// the top eigenvalue so far. No eigenvector with an eigenvalue of t or more holds
// a larger share of the start's squared length.
func (r *recurrence) share(t float64) float64 {
	sum, p, carried := 1.0, 1.0, 0.0
	for j, beta := range r.beta {
		p, carried = ((t-r.alpha[j])*p-carried)/beta, beta*p
		sum += p * p
		if !(sum < 1e60) {
			return 0
		}
	}
	return 1 / sum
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
