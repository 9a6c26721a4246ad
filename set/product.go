package set

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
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

// Hooks implements slide.Hooked. If a part's oracle is iterative, the product's
// bound is the sum of what each part proves.
func (p product) Hooks(env *slide.Env) slide.Hooks {
	hooks := slide.SetHooks{Penalty: slide.NonnegativePenalty}
	parts := make([]slide.SetHooks, len(p.parts))
	iterative := 0.0
	for i, part := range p.parts {
		parts[i] = partHooks(part, env)
		hooks.Penalty = min(hooks.Penalty, parts[i].Penalty)
		if parts[i].Support != nil {
			iterative++
		}
	}
	hooks.WeightedProx, hooks.Outside = p.weightedProx(parts), p.outside(parts)
	if iterative > 0 {
		hooks.Support = func(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
			var sum slide.Support
			for i, part := range p.parts {
				least, err := lowerBound(ctx, part, parts[i], p.share(g, i), slack/iterative)
				if err != nil {
					return sum, err
				}
				sum.Value += least
			}
			return sum, nil
		}
	}
	return slide.Hooks{SetHooks: hooks}
}

// lowerBound returns a proven lower bound on ⟨g, v⟩ + h(v) over the set.
func lowerBound(ctx context.Context, s cgs.Set, hooks slide.SetHooks, g []float64, slack float64) (float64, error) {
	if hooks.Support != nil {
		support, err := hooks.Support(ctx, g, slack)
		return support.Value, err
	}
	v := floatPool.get(len(g))
	defer floatPool.put(v)
	if err := s.Oracle(*v, g); err != nil {
		return 0, err
	}
	return kernel.Dot(g, *v) + penaltyOf(s, *v), nil
}

// weightedProx returns nil unless every part has one.
func (p product) weightedProx(parts []slide.SetHooks) func(dst, x, steps []float64) error {
	if slices.ContainsFunc(parts, func(part slide.SetHooks) bool { return part.WeightedProx == nil }) {
		return nil
	}
	return func(dst, x, steps []float64) error {
		for i, part := range parts {
			if err := part.WeightedProx(p.share(dst, i), p.share(x, i), p.share(steps, i)); err != nil {
				return err
			}
		}
		return nil
	}
}

// outside checks the parts that can be checked. It returns nil if none can.
func (p product) outside(parts []slide.SetHooks) func(x []float64) (float64, error) {
	if !slices.ContainsFunc(parts, func(part slide.SetHooks) bool { return part.Outside != nil }) {
		return nil
	}
	return func(x []float64) (distance float64, err error) {
		for i, part := range parts {
			if part.Outside == nil {
				continue
			}
			own, err := part.Outside(p.share(x, i))
			if err != nil {
				return 0, err
			}
			distance = math.Hypot(distance, own)
		}
		return distance, nil
	}
}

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
