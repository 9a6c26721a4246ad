package set

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Simplex returns the probability simplex {x ≥ 0, Σx = 1} in n dimensions. Use
// [Scaled] for another sum.
func Simplex(n int) Set { return newSimplex(n, 1) }

type simplex struct {
	dimension
	sum float64
}

func newSimplex(n int, sum float64) Set {
	if err := cmp.Or(checkDim("simplex", n), checkNonnegative("simplex", "sum", sum)); err != nil {
		return invalid(err)
	}
	return simplex{dimension(n), sum}
}

func (s simplex) scaled(factor float64) Set { return newSimplex(s.Dim(), factor*s.sum) }

func (s simplex) Diameter() float64 {
	if s.dimension == 1 {
		return 0
	}
	return math.Sqrt2 * s.sum
}

func (s simplex) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, s.Dim()); err != nil {
		return err
	}
	clear(v)
	v[argMin(g)] = s.sum
	return nil
}

func (s simplex) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, s.Dim()); err != nil {
		return err
	}
	projectSimplex(dst, x, s.sum)
	return nil
}

// projectSimplex stores max(x − θ, 0) in dst, for the θ that gives that sum.
func projectSimplex(dst, x []float64, sum float64) {
	// Measured from the top, the entries that survive are no larger than sum, so
	// however large x is, nothing cancels.
	top := x[0]
	for _, value := range x {
		if value > top {
			top = value
		}
	}
	theta := simplexThreshold(x, top, sum)
	total := 0.0
	for i, value := range x {
		kept := positivePart(value - top - theta)
		dst[i] = kept
		total += kept
	}
	if total > 0 && total != sum {
		kernel.Scale(dst, sum/total)
	}
}

// simplexThreshold returns the θ with Σ max(x − top − θ, 0) = sum. For any subset
// of the entries, (their total − sum)/(their number) is at most θ, and entries
// below that are out. Repeating this on the rest takes linear time in practice.
func simplexThreshold(x []float64, top, sum float64) float64 {
	scratch := floatPool.get(len(x))
	defer floatPool.put(scratch)
	kept := *scratch

	theta, excess, count := -sum, -sum, 0
	for _, value := range x {
		if y := value - top; y > theta && y*float64(count) > excess {
			kept[count] = y
			count++
			excess += y
		}
	}
	for count > 0 {
		theta = excess / float64(count)
		candidates := kept[:count]
		excess, count = -sum, 0
		for _, y := range candidates {
			if y > theta {
				kept[count] = y
				count++
				excess += y
			}
		}
		if count == len(candidates) {
			break
		}
	}
	return theta
}

// positivePart is max(x, 0) without a branch or a test for NaN.
func positivePart(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// Hooks implements slide.Hooked.
func (simplex) Hooks(*slide.Env) slide.Hooks { return axialHooks }
