package set

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
)

// SubSimplex returns the simplex {x ≥ 0, Σx ≤ sum} in n dimensions.
func SubSimplex(n int, sum float64) Set {
	if err := cmp.Or(checkDim("simplex", n), checkNonnegative("simplex", "sum", sum)); err != nil {
		return invalid(err)
	}
	return subSimplex{dimension(n), sum}
}

type subSimplex struct {
	dimension
	sum float64
}

func (s subSimplex) scaled(factor float64) Set { return SubSimplex(s.Dim(), factor*s.sum) }

func (s subSimplex) Diameter() float64 {
	return math.Sqrt(float64(min(s.Dim(), 2))) * s.sum
}

func (s subSimplex) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, s.Dim()); err != nil {
		return err
	}
	clear(v)
	if i := argMin(g); g[i] < 0 {
		v[i] = s.sum
	}
	return nil
}

func (s subSimplex) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, s.Dim()); err != nil {
		return err
	}
	s.project(dst, x, nil)
	return nil
}

func (s subSimplex) project(dst, x, steps []float64) {
	for i, value := range x {
		dst[i] = prox.PositivePart(value)
	}
	if sumAbs(dst) > s.sum {
		prox.ProjectSimplex(dst, dst, steps, s.sum)
	}
}

// Hooks implements slide.Hooked.
func (s subSimplex) Hooks(*slide.Env) slide.Hooks { return weightedHooks(true, s.project) }
