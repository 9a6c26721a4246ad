package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// boxed is the range of coefficients that each have their own bounds, penalty λⱼ and ridge ρⱼ.
// Under a ceiling c they satisfy both Σ λⱼ|wⱼ| ≤ c and Σ ½ρⱼwⱼ² ≤ c.
type boxed struct {
	quadratic.Separable
	ridge      risk.Ridge
	penalty    float64 // for the factor 1
	deviations []float64
}

func (b *boxed) deviation(j int) float64 { return b.deviations[j/(len(b.Lower)/len(b.deviations))] }

// free reports whether nothing but its bounds holds coefficient j.
func (b *boxed) free(j int) bool { return b.Penalties[j] == 0 && b.ridge.At(j) == 0 }

// countFree returns the number of free coefficients that can move.
func (b *boxed) countFree() (count int) {
	for j := range b.Lower {
		if b.free(j) && b.Lower[j] < b.Upper[j] {
			count++
		}
	}
	return count
}

func (b *boxed) cost(w []float64) (sum float64) {
	for j, penalty := range b.Penalties {
		sum += penalty * math.Abs(w[j])
	}
	return sum
}

func (b *boxed) reach(j int, ceiling float64) float64 {
	if b.free(j) {
		return math.Inf(1)
	}
	if ceiling == 0 {
		return 0
	}
	return min(ceiling/b.Penalties[j], math.Sqrt(2*ceiling/b.ridge.At(j)))
}

// most bounds Σ rate(j)·|wⱼ| from above, where each wⱼ keeps to a side of zero that ends at
// the given limit. The rates that are not positive count as 0.
func (b *boxed) most(ceiling float64, term func(j int) (rate, limit float64)) float64 {
	var bounded, perPenalty, perRidge float64
	for j, penalty := range b.Penalties {
		switch rate, limit := term(j); {
		case rate <= 0:
		case limit <= b.reach(j, ceiling): // also where both are infinite
			bounded += rate * limit
		default:
			perPenalty = max(perPenalty, rate/penalty)
			perRidge += rate / b.ridge.At(j) * rate
		}
	}
	if ceiling == 0 {
		return bounded
	}
	return bounded + min(ceiling*perPenalty, math.Sqrt(2*ceiling*perRidge))
}

// least bounds ⟨slopes, w⟩ + h(w) from below. It is −Inf if a free coefficient can lower it for ever.
func (b *boxed) least(slopes []float64, ceiling float64) float64 {
	return -b.most(ceiling, func(j int) (rate, limit float64) {
		if slopes[j] > 0 {
			return slopes[j] - b.Penalties[j], -b.Lower[j]
		}
		return -slopes[j] - b.Penalties[j], b.Upper[j]
	})
}

func (b *boxed) spread(ceiling float64) float64 {
	return b.most(ceiling, func(j int) (rate, limit float64) { return b.deviation(j), max(-b.Lower[j], b.Upper[j]) })
}

func (b *boxed) region() risk.Region {
	restrict := func(coordinates []int) quadratic.Set {
		return quadratic.Separable{
			Penalties: pickAt(b.Penalties, coordinates), Lower: pickAt(b.Lower, coordinates), Upper: pickAt(b.Upper, coordinates),
		}
	}
	return risk.Region{Restrict: restrict, Penalty: b.penalty, Sparse: true, Box: &b.Separable}
}

func pickAt(all []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for k, j := range indices {
		picked[k] = all[j]
	}
	return picked
}

// escapes reports whether every positive multiple of w is feasible and free of charge.
func (b *boxed) escapes(w []float64) bool {
	for j, value := range w {
		if value != 0 && (!b.free(j) || value > 0 && !math.IsInf(b.Upper[j], 1) || value < 0 && !math.IsInf(b.Lower[j], -1)) {
			return false
		}
	}
	return nonzeros(w) > 0
}

// boxSet is a boxed range and the intercepts' intervals, as a set for the default method.
type boxSet struct {
	*boxed
	lower, upper []float64 // of the intercepts
}

// Oracle implements cgs.Set. The set may be unbounded, but the default method asks only for
// its own slide and its own bounds.
func (boxSet) Oracle(_, _ []float64) error {
	return errors.New("coefficients with bounds or penalties of their own have no oracle")
}

// Dim implements cgs.Sized.
func (s boxSet) Dim() int { return len(s.Lower) + len(s.lower) }

// Penalty implements cgs.Penalized.
func (s boxSet) Penalty(x []float64) float64 { return s.cost(x) }

// Prox implements cgs.Proximal.
func (s boxSet) Prox(dst, x []float64, step float64) error {
	n := len(s.Lower)
	for k, intercept := range x[n:] {
		dst[n+k] = min(max(intercept, s.lower[k]), s.upper[k])
	}
	return s.Separable.Prox(dst[:n], x[:n], slices.Repeat([]float64{step}, n))
}
