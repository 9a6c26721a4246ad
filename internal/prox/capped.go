package prox

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Bracket is an interval that holds a root, with a first guess at it.
type Bracket struct{ Low, Guess, High float64 }

// findRoot returns the root of a falling function f, which also gives its slope. It
// takes Newton steps, and bisects when one would leave the bracket. It ends when
// |f| ≤ tolerance or the root is known to within resolution, and the last call of f is
// at the result.
func (b Bracket) findRoot(tolerance, resolution float64, f func(float64) (value, slope float64)) float64 {
	const maxSteps = 200 // Bisection alone exhausts a float64 well before.
	at := b.Guess
	for step := 1; ; step++ {
		value, slope := f(at)
		if value > 0 {
			b.Low = at
		} else {
			b.High = at
		}
		next := at - value/slope
		if math.Abs(value) <= tolerance || min(math.Abs(next-at), b.High-b.Low) <= resolution || step == maxSteps {
			return at
		}
		if !(b.Low < next && next < b.High) {
			next = b.Low + (b.High-b.Low)/2
		}
		at = next
	}
}

// ProjectCappedSimplex projects x onto {0 ≤ v ≤ limit, Σv = sum}. The answer is
// x − origin − θ·steps clamped to that range, for a θ in the bracket. An origin near the
// entries that end inside the range keeps their digits, however large x is; it must be
// 0 unless the steps are nil. The sum is piecewise linear in θ, so the search ends exactly.
func ProjectCappedSimplex(dst, x, steps []float64, limit, sum, origin float64, theta Bracket) {
	resolution := 0.0
	if steps == nil {
		resolution = 0x1p-52 * limit
	}
	root := theta.findRoot(0x1p-50*sum, resolution, func(theta float64) (excess, slope float64) {
		total := 0.0
		for j, value := range x {
			step := stepAt(steps, j)
			if y := value - origin - theta*step; y > limit {
				total += limit
			} else if y >= 0 {
				total += y
				slope -= step
			}
		}
		return total - sum, slope
	})
	for j, value := range x {
		dst[j] = min(max(value-origin-root*stepAt(steps, j), 0), limit)
	}
}

// ProjectCappedL1 projects x onto {max|v| ≤ limit, Σ|v| ≤ radius}. Here dst is not x.
func ProjectCappedL1(dst, x, steps []float64, limit, radius float64) {
	var norm float64
	var theta Bracket
	for j, value := range x {
		dst[j] = math.Abs(value)
		norm += min(dst[j], limit)
		theta.High = max(theta.High, dst[j]/stepAt(steps, j))
	}
	if norm <= radius {
		Clip(dst, x, limit)
		return
	}
	ProjectCappedSimplex(dst, dst, steps, limit, radius, 0, theta)
	norm = 0
	for j, magnitude := range dst {
		dst[j] = withSignOf(magnitude, x[j])
		norm += magnitude
	}
	if norm > radius {
		kernel.Scale(dst, radius/norm)
	}
}
