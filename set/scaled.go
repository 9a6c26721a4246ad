package set

import (
	"cmp"
	"context"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Scaled returns {factor·x : x in s}, for factor ≥ 0. A set of this package keeps
// its speed and its optional methods, and a ball stays a ball. If s has no Dim,
// that of the result is 0, for unknown. A set with a penalty is refused: scale
// first, then penalize.
func Scaled(s cgs.Set, factor float64) Set {
	if err := cmp.Or(checkPart("scaled set", s), checkNonnegative("scaled set", "factor (its radius)", factor)); err != nil {
		return invalid(err)
	}
	if own, ok := s.(interface{ scaled(factor float64) Set }); ok {
		return own.scaled(factor)
	}
	if is[cgs.Penalized](s) {
		return invalidf("scaled set: the set has a penalty; scale it first, then penalize it")
	}
	return expose(scaledSet{dimension(dimOf(s)), s, factor}, s)
}

type scaledSet struct {
	dimension
	inner  cgs.Set
	factor float64
}

// Hooks implements slide.Hooked.
func (s scaledSet) Hooks(env *slide.Env) slide.Hooks {
	inner := partHooks(s.inner, env)
	hooks := slide.SetHooks{Axial: inner.Axial}
	if inner.Outside != nil {
		hooks.Outside = func(x []float64) (float64, error) {
			if s.factor == 0 {
				return length(x), nil
			}
			unscaled := make([]float64, len(x))
			scaleTo(unscaled, 1/s.factor, x)
			distance, err := inner.Outside(unscaled)
			return s.factor * distance, err
		}
	}
	if inner.Support != nil && s.factor > 0 {
		hooks.Support = func(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
			support, err := inner.Support(ctx, g, slack/s.factor)
			return slide.Support{Value: s.factor * support.Value}, err
		}
	}
	return slide.Hooks{SetHooks: hooks}
}

func (scaledSet) penalty([]float64) float64 { return 0 }

func (s scaledSet) Diameter() float64 {
	if s.factor == 0 {
		return 0
	}
	return s.factor * diameterOf(s.inner)
}

func (s scaledSet) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, cmp.Or(s.Dim(), len(g))); err != nil {
		return err
	}
	if err := s.inner.Oracle(v, g); err != nil {
		return err
	}
	kernel.Scale(v, s.factor)
	return nil
}

func (s scaledSet) prox(dst, x []float64, _ float64) error {
	if err := checkProjection(dst, x, cmp.Or(s.Dim(), len(x))); err != nil {
		return err
	}
	if s.factor == 0 {
		clear(dst)
		return nil
	}
	for i, value := range x {
		dst[i] = value / s.factor
	}
	if err := proxOf(s.inner, dst, dst, 0); err != nil {
		return err
	}
	kernel.Scale(dst, s.factor)
	return nil
}
