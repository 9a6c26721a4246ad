package spectral

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Spectrum is the set of a matrix's allowed eigenvalues or singular values. They
// are not negative, and add up to at most Radius.
type Spectrum struct {
	Radius float64
	// Fixed makes them add up to exactly Radius.
	Fixed bool
	// Spread, if above 1, keeps each at most Radius/Spread. It needs Fixed.
	Spread int
	// Penalty times their sum is a term of the objective.
	Penalty float64
}

// Shrink stores in dst the proximal point of the descending values, and returns
// how many of its entries are positive. That is soft thresholding by step·Penalty if
// the result is within the radius, and otherwise the projection on a capped simplex.
func (s Spectrum) Shrink(dst, values []float64, step float64) (rank int) {
	clear(dst[:len(values)])
	if !s.Fixed {
		threshold, total := step*s.Penalty, 0.0
		for ; rank < len(values) && values[rank] > threshold; rank++ {
			dst[rank] = values[rank] - threshold
			total += dst[rank]
		}
		if total <= s.Radius {
			return rank
		}
		clear(dst[:rank])
	}
	limit := s.Radius / float64(max(1, s.Spread))
	for full := 0; ; full++ {
		rank = full + waterFill(dst[full:], values[full:], s.Radius-float64(full)*limit)
		if full+1 >= s.Spread || dst[full] <= limit {
			return rank
		}
		dst[full] = limit
	}
}

// waterFill stores in dst the positive ones of values − θ, for the θ at which they
// add up to sum, and returns their number. It measures from the top, so that
// nothing cancels however large the values are.
func waterFill(dst, values []float64, sum float64) (count int) {
	level := sum // the top entry's share, times count
	for count < len(values) && float64(count)*(values[0]-values[count]) < level {
		level += values[0] - values[count]
		count++
	}
	for i := range count {
		dst[i] = level/float64(count) - (values[0] - values[i])
		if dst[i] <= 0 {
			clear(dst[i:count])
			return i
		}
	}
	return count
}

// Weight returns the size of the oracle's answer along a direction in which the
// linear function falls at the given rate.
func (s Spectrum) Weight(rate float64) float64 {
	if s.Fixed || rate > s.Penalty {
		return s.Radius
	}
	return 0
}

// SupportAt returns the minimum of a linear function plus the penalty, given the
// steepest rate at which that function falls.
func (s Spectrum) SupportAt(rate float64) slide.Support {
	support := slide.Support{Value: s.Weight(rate) * (s.Penalty - rate)}
	if s.Penalty > 0 && rate > s.Penalty {
		support.Scale = s.Penalty / rate
	}
	return support
}

// squaredSlack converts the slack of a support into that of a squared singular
// value near theta, of a matrix measured in the given unit.
func (s Spectrum) squaredSlack(theta, slack, unit float64) float64 {
	rate := math.Sqrt(max(theta, 0))
	allowed := max(rate, s.Penalty/unit) + slack/s.Radius/unit
	return allowed*allowed - theta
}

// WidthFor returns the size of the basis to follow a point of that rank with, if
// the last had the given size. The spare directions show when the rank should
// grow, and speed up the convergence of the rest.
func WidthFor(rank, width int) int {
	const (
		line = 8 // float64s in a cache line; the kernels take whole lines
		// The spare directions are at least leastSpare, and 1/spareDivisor of the rank.
		// More of them cost more in each step than they save in steps.
		leastSpare, spareDivisor = 4, 12
		// The same for a basis that the rank has filled, and that must grow.
		leastGrowth, growthDivisor = 16, 4
	)
	spare := max(leastSpare, rank/spareDivisor)
	if rank >= width {
		spare = max(leastGrowth, rank/growthDivisor)
	}
	return kernel.RoundUp(rank+spare, line)
}

// resolution is the smallest singular value that a Gram matrix resolves, as a
// share of the largest.
const resolution = 1e-7

// Roots turns a Gram matrix's descending eigenvalues into singular values, and
// returns those that it resolves.
func Roots(dst, squares []float64) []float64 {
	for i, square := range squares {
		if !(square > resolution*resolution*squares[0]) {
			return dst[:i]
		}
		dst[i] = math.Sqrt(square)
	}
	return dst[:len(squares)]
}

// resize returns a slice of length n with undefined contents, in x if it fits.
func resize(x []float64, n int) []float64 {
	if cap(x) < n {
		return make([]float64, n)
	}
	return x[:n]
}
