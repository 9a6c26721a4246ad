package set

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/prox"
)

// CappedSimplex returns {0 ≤ x ≤ limit, Σx = sum} in n dimensions.
func CappedSimplex(n int, sum, limit float64) Set {
	const name = "capped simplex"
	if err := cmp.Or(checkDim(name, n), checkNonnegative(name, "sum", sum), checkNonnegative(name, "cap", limit)); err != nil {
		return invalid(err)
	}
	switch {
	case sum > float64(n)*limit*(1+1e-15):
		return invalidf("%s: %d entries of at most %v cannot sum to %v", name, n, limit, sum)
	case sum <= limit:
		return newSimplex(n, sum)
	}
	full := min(int(math.Ceil(sum/limit)), n) - 1
	return cappedSimplex{dimension(n), limit, full, clamp(sum-float64(full)*limit, 0, limit)}
}

// cappedSimplex has vertices with full entries at the limit and one at the rest.
type cappedSimplex struct {
	dimension
	limit float64
	full  int
	rest  float64
}

func (c cappedSimplex) sum() float64 { return float64(c.full)*c.limit + c.rest }

func (c cappedSimplex) scaled(factor float64) Set {
	return CappedSimplex(c.Dim(), factor*c.sum(), factor*c.limit)
}

func (c cappedSimplex) Diameter() float64 {
	vertex := make([]float64, c.dimension)
	for i := range c.full {
		vertex[i] = c.limit
	}
	vertex[c.full] = c.rest
	return distanceToReverse(vertex)
}

func (c cappedSimplex) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, c.Dim()); err != nil {
		return err
	}
	scaleTo(v, -1, g)
	c.favour(v)
	return nil
}

// favour replaces scores by the vertex that has the largest product with them.
func (c cappedSimplex) favour(scores []float64) {
	pivot := kthLargest(scores, c.full+1)
	tied := c.full // how many of the scores equal to pivot get the limit
	for _, score := range scores {
		if score > pivot {
			tied--
		}
	}
	for i, score := range scores {
		switch {
		case score > pivot:
			scores[i] = c.limit
		case score < pivot || tied < 0:
			scores[i] = 0
		case tied > 0:
			scores[i], tied = c.limit, tied-1
		default:
			scores[i], tied = c.rest, -1
		}
	}
}

func (c cappedSimplex) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, c.Dim()); err != nil {
		return err
	}
	c.project(dst, x)
	return nil
}

// project measures x from the entry that a vertex would give the rest. That entry ends
// between 0 and the limit, however large x is, which brackets the threshold.
func (c cappedSimplex) project(dst, x []float64) {
	theta := prox.Bracket{Low: -c.limit, Guess: -c.rest}
	prox.ProjectCappedSimplex(dst, x, nil, c.limit, c.sum(), kthLargest(x, c.full+1), theta)
}
