package dense

import (
	"cmp"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// advance adds a multiple of change, up to limit, to the weights of a mixture that
// no point shares. It returns the multiple, and the atom whose weight of 0 stopped
// it or -1.
func advance(m slide.Mixture, change []float64, limit float64) (step float64, blocking int) {
	step, blocking = limit, -1
	for i, part := range m {
		if change[i] < 0 && part.Weight <= -step*change[i] {
			step, blocking = part.Weight/-change[i], i
		}
	}
	for i := range m {
		m[i].Weight = max(0, m[i].Weight+step*change[i])
	}
	if blocking >= 0 {
		m[blocking].Weight = 0
	}
	return step, blocking
}

// normalize makes the weights of a mixture that no point shares sum to 1.
func normalize(m slide.Mixture) {
	total := totalWeight(m)
	for i := range m {
		m[i].Weight /= total
	}
}

func totalWeight(m slide.Mixture) (total float64) {
	for _, part := range m {
		total += part.Weight
	}
	return total
}

// MergeLightest returns the same point with the lighter half of its atoms, which
// have dim coordinates, merged into one.
func MergeLightest(m slide.Mixture, dim int) slide.Mixture {
	m = slices.SortedStableFunc(slices.Values(m), func(a, b slide.Part) int { return cmp.Compare(b.Weight, a.Weight) })
	kept := len(m) / 2
	light := slide.Point{X: make([]float64, dim), Mix: m[kept:]}
	light.Rebuild()
	weight := totalWeight(light.Mix)
	if weight == 0 {
		return m[:kept]
	}
	kernel.Scale(light.X, 1/weight)
	return append(m[:kept], slide.Part{Atom: newVertex(light.X, light.Penalty/weight), Weight: weight})
}
