package set

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/prox"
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
	prox.ProjectSimplex(dst, x, nil, s.sum)
	return nil
}

// Hooks implements slide.Hooked.
func (s simplex) Hooks(*slide.Env) slide.Hooks {
	return weightedHooks(true, func(dst, x, steps []float64) { prox.ProjectSimplex(dst, x, steps, s.sum) })
}
