package eigen

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// risk is the probability, over the random start, that Bound is too low.
const risk = 1e-6

// maxBoundSteps ends a search whose slack is out of reach. The bound still holds.
const maxBoundSteps = 5000

// Bound returns an upper bound on the largest eigenvalue of an operator of order
// n. It iterates until the bound exceeds its estimate θ of that eigenvalue by at
// most slack(θ).
//
// A small residual shows only that θ is near some eigenvalue, which is little use
// when the top ones are clustered, as they are at a low-rank optimum. Instead,
// the Lanczos polynomials pⱼ show that an eigenvector with an eigenvalue t > θ
// holds at most 1/Σpⱼ(t)² of the start's squared length. A random start is
// unlikely to hold that little of any direction. This needs no reorthogonalization.
func (l *Lanczos) Bound(ctx context.Context, op Operator, n int, slack func(theta float64) float64) (float64, error) {
	l.basis = l.basis.Resized(3, n)
	l.randomize(l.basis.Row(0))
	l.reset()
	enough := 2 * float64(n) / (math.Pi * risk * risk)
	for k, check := 1, 4; ; k++ {
		if err := l.advance(ctx, op, l.basis.Row(k%3), l.basis.Row((k+2)%3), l.basis.Row((k+1)%3)); err != nil {
			return 0, err
		}
		if k < check && !l.exhausted() {
			continue
		}
		check = k + 2 + k/16
		theta, err := l.topRitz()
		if err != nil || l.scale == 0 {
			return 0, err
		}
		least := 64 * rounding * l.scale
		excess := max(least, min(slack(theta), l.scale))
		if l.christoffel(theta+excess) < enough && k < maxBoundSteps && !l.exhausted() {
			continue
		}
		for l.christoffel(theta+excess) < enough {
			excess *= 2
		}
		for excess > least && l.christoffel(theta+0.8*excess) >= enough {
			excess *= 0.8
		}
		return theta + excess, nil
	}
}

// christoffel returns Σpⱼ(t)², or +Inf once that is huge.
func (l *Lanczos) christoffel(t float64) float64 {
	sum, p, carried := 1.0, 1.0, 0.0
	for j, beta := range l.beta {
		p, carried = ((t-l.alpha[j])*p-carried)/beta, beta*p
		if sum += p * p; !(sum < 1e60) {
			return math.Inf(1)
		}
	}
	return sum
}

// IsAbove proves that t exceeds every eigenvalue of the symmetric matrix a, by
// factoring t·I − a in scratch, or returns false. It reads the lower triangle.
func IsAbove(t float64, a, scratch kernel.Dense) bool {
	margin := rounding * float64(a.Rows) * math.Abs(t)
	for i := range a.Rows {
		row := scratch.Row(i)[:i+1]
		copy(row, a.Row(i))
		kernel.Scale(row, -1)
		row[i] += t - margin
	}
	return factor.Cholesky(scratch)
}
