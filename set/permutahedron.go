package set

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Permutahedron returns the convex hull of all the permutations of values, which
// are classically 1 to n.
func Permutahedron(values []float64) Set {
	if err := checkEntries("permutahedron", "the values", values); err != nil {
		return invalid(err)
	}
	sorted := slices.Sorted(slices.Values(values))
	slices.Reverse(sorted)
	return permutahedron{dimension(len(values)), sorted}
}

type permutahedron struct {
	dimension
	values []float64 // descending
}

func (p permutahedron) Diameter() float64 { return distanceToReverse(p.values) }

// distanceToReverse returns the largest distance between two permutations of a
// sorted vector.
func distanceToReverse(sorted []float64) float64 {
	reversed := slices.Clone(sorted)
	slices.Reverse(reversed)
	return floats.Distance(sorted, reversed, 2)
}

func (p permutahedron) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, p.Dim()); err != nil {
		return err
	}
	order := descending(g)
	defer entryPool.put(order)
	for i, e := range *order {
		v[e.index] = p.values[len(v)-1-i]
	}
	return nil
}

func (p permutahedron) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, p.Dim()); err != nil {
		return err
	}
	order := descending(x)
	defer entryPool.put(order)
	blocks := poolViolators(*order, p.values, 1)
	defer blockPool.put(blocks)
	for _, run := range *blocks {
		// The block's mean is recomputed from differences, which are exact if x is large.
		first, mean := run.entries[0].value, 0.0
		for _, e := range run.entries {
			mean += (e.value - first) / float64(len(run.entries))
		}
		for _, e := range run.entries {
			dst[e.index] = e.value - first - mean + run.weight
		}
	}
	return nil
}
