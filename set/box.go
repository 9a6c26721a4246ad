package set

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/slide"
)

// Box returns the box {lower ≤ x ≤ upper}. The bounds must be finite.
func Box(lower, upper []float64) Set {
	if len(lower) != len(upper) {
		return invalidf("box: there are %d lower bounds and %d upper bounds", len(lower), len(upper))
	}
	if err := cmp.Or(checkEntries("box", "the lower bounds", lower), checkEntries("box", "the upper bounds", upper)); err != nil {
		return invalid(err)
	}
	for i := range lower {
		if lower[i] > upper[i] {
			return invalidf("box: at entry %d the lower bound %v is above the upper bound %v", i, lower[i], upper[i])
		}
	}
	return box{dimension(len(lower)), slices.Clone(lower), slices.Clone(upper)}
}

type box struct {
	dimension
	lower, upper []float64
}

func (b box) scaled(factor float64) Set {
	lower, upper := slices.Clone(b.lower), slices.Clone(b.upper)
	floats.Scale(factor, lower)
	floats.Scale(factor, upper)
	return Box(lower, upper)
}

func (b box) Diameter() float64 { return floats.Distance(b.lower, b.upper, 2) }

func (b box) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	for i, slope := range g {
		v[i] = b.lower[i]
		if slope < 0 {
			v[i] = b.upper[i]
		}
	}
	return nil
}

func (b box) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	b.project(dst, x, nil)
	return nil
}

// project gives the same point in every diagonal metric.
func (b box) project(dst, x, _ []float64) {
	for i, value := range x {
		dst[i] = clamp(value, b.lower[i], b.upper[i])
	}
}

// Hooks implements slide.Hooked.
func (b box) Hooks(*slide.Env) slide.Hooks { return weightedHooks(false, b.project) }

func clamp(x, lower, upper float64) float64 { return min(max(x, lower), upper) }
