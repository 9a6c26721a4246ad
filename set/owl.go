package set

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
)

// OWLBall returns the ball of the ordered weighted ℓ1 norm, which is the sum of
// weights[i] times the i-th largest magnitude. The weights must not increase or
// be negative, and the first must be positive.
func OWLBall(weights []float64, radius float64) Set {
	const name = "ordered weighted ℓ1 ball"
	if err := cmp.Or(checkEntries(name, "the weights", weights), checkRadius(name, radius)); err != nil {
		return invalid(err)
	}
	falling := slices.IsSortedFunc(weights, func(a, b float64) int { return cmp.Compare(b, a) })
	if !falling || weights[0] <= 0 || weights[len(weights)-1] < 0 {
		return invalidf("%s: the weights must start positive, never increase and not be negative", name)
	}
	return owlBall{extent{dimension(len(weights)), radius}, slices.Clone(weights)}
}

// KNormBall returns the ball in n dimensions on which the k largest magnitudes sum
// to at most radius.
func KNormBall(n, k int, radius float64) Set {
	const name = "k-norm ball"
	e, err := newExtent(name, n, radius)
	if err := cmp.Or(err, checkCount(name, k, n)); err != nil {
		return invalid(err)
	}
	return owlBall{e, leadingOnes(n, k)}
}

func leadingOnes(n, k int) []float64 {
	weights := make([]float64, n)
	for i := range k {
		weights[i] = 1
	}
	return weights
}

// owlBall has vertices with j equal magnitudes, radius/(the first j weights).
type owlBall struct {
	extent
	weights []float64
}

func (b owlBall) scaled(factor float64) Set { return OWLBall(b.weights, factor*b.radius) }

func (b owlBall) Diameter() float64 {
	var weight, longest float64
	for j, w := range b.weights {
		weight += w
		longest = max(longest, math.Sqrt(float64(j+1))/weight)
	}
	return 2 * b.radius * longest
}

// byMagnitude returns |x| in descending order, in a slice from entryPool.
func byMagnitude(x []float64) *[]entry {
	abs := magnitudes(x)
	defer floatPool.put(abs)
	return descending(*abs)
}

func (b owlBall) norm(x []float64) float64 {
	order := byMagnitude(x)
	defer entryPool.put(order)
	return b.weigh(*order)
}

func (b owlBall) weigh(order []entry) (norm float64) {
	for i, e := range order {
		norm += b.weights[i] * e.value
	}
	return norm
}

func (b owlBall) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	order := byMagnitude(g)
	defer entryPool.put(order)
	support, size := b.bestVertex(*order)
	clear(v)
	for _, e := range support {
		v[e.index] = against(g[e.index], size)
	}
	return nil
}

// bestVertex returns the vertex that has the largest product with the magnitudes.
func (b owlBall) bestVertex(order []entry) (support []entry, size float64) {
	var sum, weight, best float64
	for j, e := range order {
		sum, weight = sum+e.value, weight+b.weights[j]
		if sum/weight > best {
			best, support, size = sum/weight, order[:j+1], b.radius/weight
		}
	}
	return support, size
}

func (b owlBall) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	b.project(dst, x)
	return nil
}

// project shrinks x by the t that leaves it on the boundary. The shrunken norm is
// convex and piecewise linear in t, so Newton's method from 0 ends exactly.
func (b owlBall) project(dst, x []float64) {
	order := byMagnitude(x)
	defer entryPool.put(order)
	if b.weigh(*order) <= b.radius {
		copy(dst, x)
		return
	}
	abs := floatPool.get(len(x))
	defer floatPool.put(abs)
	norm, slope := b.shrinkSorted(*abs, *order, 0)
	for t := 0.0; norm > b.radius*(1+1e-14); {
		next := t + (norm-b.radius)/slope/b.weights[0]/b.weights[0]
		if !(next > t) {
			break
		}
		t = next
		norm, slope = b.shrinkSorted(*abs, *order, t)
	}
	if norm > 0 {
		kernel.Scale(*abs, b.radius/norm)
	} else {
		// Beside so large an x the ball is lost in rounding, and a vertex is nearest.
		support, size := b.bestVertex(*order)
		for _, e := range support {
			(*abs)[e.index] = size
		}
	}
	copySigns(dst, *abs, x)
}

func (b owlBall) shrink(dst, x []float64, t float64) {
	order := byMagnitude(x)
	defer entryPool.put(order)
	b.shrinkSorted(dst, *order, t)
	copySigns(dst, dst, x)
}

// shrinkSorted stores the shrunken magnitudes in abs. It returns their norm, and
// how fast that falls with t, in units of the first weight squared.
func (b owlBall) shrinkSorted(abs []float64, order []entry, t float64) (norm, slope float64) {
	blocks := poolViolators(order, b.weights, t)
	defer blockPool.put(blocks)
	for _, run := range *blocks {
		level := prox.PositivePart(run.value - t*run.weight)
		for _, e := range run.entries {
			abs[e.index] = level
		}
		if size, relative := float64(len(run.entries)), run.weight/b.weights[0]; level > 0 {
			norm += size * run.weight * level
			slope += size * relative * relative
		}
	}
	return norm, slope
}
