package prox

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const dim = 12

var thirds = [][]int{{0, 3, 6, 9}, {1, 4, 7, 10}, {2, 5, 8, 11}}

// groupLengths returns the Euclidean norm of each of the thirds.
func groupLengths(x []float64) (lengths []float64) {
	for _, members := range thirds {
		length := 0.0
		for _, j := range members {
			length = math.Hypot(length, x[j])
		}
		lengths = append(lengths, length)
	}
	return lengths
}

// A point v is the proximal point of x when p = (x − v)/steps is a subgradient there. For a
// ball of radius R that means ⟨p, v⟩ = R·‖p‖*, and for a penalty λ, ⟨p, v⟩ = λ‖v‖ with ‖p‖* ≤ λ.
func TestMapsMeetTheirOptimalityConditions(t *testing.T) {
	l1 := func(x []float64) float64 { return floats.Norm(x, 1) }
	lInf := func(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }
	groupNorm := func(x []float64) float64 { return l1(groupLengths(x)) }
	groupDual := func(x []float64) float64 { return lInf(groupLengths(x)) }
	topThree := func(x []float64) float64 {
		sizes := make([]float64, len(x))
		for j, value := range x {
			sizes[j] = math.Abs(value)
		}
		slices.Sort(sizes)
		return floats.Sum(sizes[len(x)-3:])
	}
	const size = 0.7 // the radius or the penalty
	rng := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		apply      func(dst, x, steps []float64)
		norm, dual func([]float64) float64
		penalty    bool
	}{
		"ℓ1 ball":    {func(v, x, s []float64) { ProjectL1(v, x, s, size) }, l1, lInf, false},
		"simplex":    {func(v, x, s []float64) { ProjectSimplex(v, x, s, size) }, l1, slices.Max[[]float64], false},
		"ℓ1 penalty": {func(v, x, s []float64) { ShrinkL1(v, x, s, size) }, l1, lInf, true},
		"ℓ∞ penalty": {func(v, x, s []float64) { ShrinkLInf(v, x, s, size) }, lInf, l1, true},
		"capped ℓ1 ball": {
			func(v, x, s []float64) { ProjectCappedL1(v, x, s, size, 3*size) },
			func(x []float64) float64 { return max(lInf(x), l1(x)/3) }, topThree, false,
		},
		"group ball":    {func(v, x, s []float64) { Groups(v, x, s, thirds, 0, size) }, groupNorm, groupDual, false},
		"group penalty": {func(v, x, s []float64) { Groups(v, x, s, thirds, size, 1e9) }, groupNorm, groupDual, true},
	} {
		for trial := range 200 {
			x, v, pull := make([]float64, dim), make([]float64, dim), make([]float64, dim)
			var steps []float64
			for j := range x {
				x[j] = rng.NormFloat64()
				if trial%2 == 0 || name == "group ball" || name == "group penalty" {
					steps = append(steps, math.Exp(2*rng.NormFloat64()))
				}
			}
			c.apply(v, x, steps)
			for j := range pull {
				pull[j] = (x[j] - v[j]) / stepAt(steps, j)
			}
			bounded, other := c.norm(v), c.dual(pull)
			if c.penalty {
				bounded, other = other, bounded
			}
			if product := floats.Dot(pull, v); bounded > size+1e-9 || math.Abs(product-size*other) > 1e-9*(1+math.Abs(product)) {
				t.Fatalf("%s with steps %v maps %v to %v", name, steps, x, v)
			}
		}
	}
}

func TestSimplexKeepsItsSumFarAway(t *testing.T) {
	for _, steps := range [][]float64{nil, {3, 1e-9, 7}} {
		v := make([]float64, 3)
		ProjectSimplex(v, []float64{1e20, -1e20, 3}, steps, 1)
		if !slices.Equal(v, []float64{1, 0, 0}) {
			t.Errorf("steps %v give %v", steps, v)
		}
	}
}
