package set

import (
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
)

// Product returns the Cartesian product of the sets, whose points are laid end to
// end. Each set needs a Dim method. Their penalties add up.
func Product(sets ...cgs.Set) Set {
	if len(sets) == 0 {
		return invalidf("product: there are no sets")
	}
	p := product{parts: slices.Clone(sets), starts: []int{0}}
	for i, s := range sets {
		if err := checkPart("product", s); err != nil {
			return invalid(fmt.Errorf("%w (part %d of a product)", err, i))
		}
		if dimOf(s) < 1 {
			return invalidf("product: part %d needs a Dim method that gives its dimension", i)
		}
		p.dimension += dimension(dimOf(s))
		p.starts = append(p.starts, p.Dim())
	}
	return expose(p, sets...)
}

type product struct {
	dimension
	parts  []cgs.Set
	starts []int
}

// share returns the coordinates of part i.
func (p product) share(x []float64, i int) []float64 { return x[p.starts[i]:p.starts[i+1]] }

func (product) IsAxial() bool { return false }

func (p product) Diameter() (diameter float64) {
	for _, part := range p.parts {
		diameter = math.Hypot(diameter, diameterOf(part))
	}
	return diameter
}

func (p product) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, p.Dim()); err != nil {
		return err
	}
	for i, part := range p.parts {
		if err := part.Oracle(p.share(v, i), p.share(g, i)); err != nil {
			return err
		}
	}
	return nil
}

func (p product) prox(dst, x []float64, step float64) error {
	if err := checkProjection(dst, x, p.Dim()); err != nil {
		return err
	}
	for i, part := range p.parts {
		if err := proxOf(part, p.share(dst, i), p.share(x, i), step); err != nil {
			return err
		}
	}
	return nil
}

func (p product) penalty(x []float64) (sum float64) {
	for i, part := range p.parts {
		sum += penaltyOf(part, p.share(x, i))
	}
	return sum
}
