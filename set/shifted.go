package set

import (
	"cmp"
	"context"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Shifted returns {x + offset : x in s}. A penalty moves with the set.
func Shifted(s cgs.Set, offset []float64) Set {
	const name = "shifted set"
	if err := cmp.Or(checkPart(name, s), checkEntries(name, "the offset", offset)); err != nil {
		return invalid(err)
	}
	if n := dimOf(s); n != 0 && n != len(offset) {
		return invalidf("%s: the offset has %d coordinates, but the set has %d", name, len(offset), n)
	}
	return expose(shiftedSet{dimension(len(offset)), s, slices.Clone(offset)}, s)
}

type shiftedSet struct {
	dimension
	inner  cgs.Set
	offset []float64
}

// Hooks implements slide.Hooked. A norm that has been moved is no longer a norm.
func (s shiftedSet) Hooks(env *slide.Env) slide.Hooks {
	inner := partHooks(s.inner, env)
	hooks := slide.SetHooks{Penalty: min(inner.Penalty, slide.NonnegativePenalty)}
	if inner.WeightedProx != nil {
		hooks.WeightedProx = func(dst, x, steps []float64) error {
			unshifted := floatPool.get(len(x))
			defer floatPool.put(unshifted)
			kernel.Residual(*unshifted, x, s.offset)
			err := inner.WeightedProx(dst, *unshifted, steps)
			kernel.Axpy(dst, 1, s.offset)
			return err
		}
	}
	if inner.Outside != nil {
		hooks.Outside = func(x []float64) (float64, error) {
			unshifted := make([]float64, len(x))
			kernel.Residual(unshifted, x, s.offset)
			return inner.Outside(unshifted)
		}
	}
	if inner.Support != nil {
		hooks.Support = func(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
			support, err := inner.Support(ctx, g, slack)
			return slide.Support{Value: support.Value + kernel.Dot(g, s.offset)}, err
		}
	}
	return slide.Hooks{SetHooks: hooks}
}

func (s shiftedSet) Diameter() float64 { return diameterOf(s.inner) }

func (s shiftedSet) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, s.Dim()); err != nil {
		return err
	}
	if err := s.inner.Oracle(v, g); err != nil {
		return err
	}
	kernel.Axpy(v, 1, s.offset)
	return nil
}

func (s shiftedSet) prox(dst, x []float64, step float64) error {
	if err := checkProjection(dst, x, s.Dim()); err != nil {
		return err
	}
	kernel.Residual(dst, x, s.offset)
	if err := proxOf(s.inner, dst, dst, step); err != nil {
		return err
	}
	kernel.Axpy(dst, 1, s.offset)
	return nil
}

func (s shiftedSet) penalty(x []float64) float64 {
	unshifted := floatPool.get(len(x))
	defer floatPool.put(unshifted)
	kernel.Residual(*unshifted, x, s.offset)
	return penaltyOf(s.inner, *unshifted)
}
