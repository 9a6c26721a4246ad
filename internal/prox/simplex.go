package prox

import (
	"math"
	"slices"
	"sync"

	"github.com/cgs-go/cgs/internal/kernel"
)

// scratch is the memory of one call. A pool lends it, so that the maps have no state.
type scratch struct{ magnitudes, values, steps []float64 }

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// borrow returns slices of length n with undefined contents.
func borrow(n int) *scratch {
	s := scratchPool.Get().(*scratch)
	s.magnitudes = slices.Grow(s.magnitudes[:0], n)[:n]
	s.values = slices.Grow(s.values[:0], n)[:n]
	s.steps = slices.Grow(s.steps[:0], n)[:n]
	return s
}

func (s *scratch) release() { scratchPool.Put(s) }

// ProjectSimplex projects x onto {v ≥ 0, Σv = sum}. The answer is max(x − θ·steps, 0),
// for the θ that gives that sum.
func ProjectSimplex(dst, x, steps []float64, sum float64) {
	s := borrow(len(x))
	defer s.release()
	s.projectSimplex(dst, x, steps, sum)
}

func (s *scratch) projectSimplex(dst, x, steps []float64, sum float64) {
	origin, shift := s.threshold(x, steps, sum)
	total := 0.0
	for j, value := range x {
		step := stepAt(steps, j)
		kept := PositivePart(value - origin*step - shift*step)
		dst[j] = kept
		total += kept
	}
	if total > 0 && total != sum {
		kernel.Scale(dst, sum/total)
	}
}

// threshold returns the θ = origin + shift with Σ max(x − θ·steps, 0) = sum. Measured
// from the origin, the entries that survive are no larger than sum, so however large x
// is, nothing cancels.
//
// For any subset of the entries, (their total − sum)/(their steps' total) is at most θ,
// and entries below that are out. Repeating this on the rest takes linear time in
// practice (Michelot, 1986; Condat, 2016).
func (s *scratch) threshold(x, steps []float64, sum float64) (origin, shift float64) {
	origin, shift = firstThreshold(x, steps, sum)
	keptValues, keptSteps := s.values, s.steps[:len(s.values)]
	count, excess, totalStep := 0, -sum, 0.0
	for j, value := range x {
		step := stepAt(steps, j)
		if y := value - origin*step; y > shift*step && y*totalStep > excess*step {
			keptValues[count], keptSteps[count] = y, step
			count++
			excess += y
			totalStep += step
		}
	}
	for count > 0 {
		shift = excess / totalStep
		candidates := keptValues[:count]
		count, excess, totalStep = 0, -sum, 0
		for j, y := range candidates {
			if step := keptSteps[j]; y > shift*step {
				keptValues[count], keptSteps[count] = y, step
				count++
				excess += y
				totalStep += step
			}
		}
		if count == len(candidates) {
			break
		}
	}
	return origin, shift
}

// firstThreshold returns an origin, and a shift from it that is not above θ. Both come
// from the entry that would alone give the highest θ.
func firstThreshold(x, steps []float64, sum float64) (origin, shift float64) {
	origin = math.Inf(-1)
	if steps == nil {
		for _, value := range x {
			if value > origin {
				origin = value
			}
		}
		return origin, -sum
	}
	for j, value := range x {
		if alone := (value - sum) / steps[j]; alone > origin {
			origin = alone
		}
	}
	if sum == 0 {
		return origin, 0
	}
	return origin, math.Inf(-1)
}
