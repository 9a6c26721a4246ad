package set

import (
	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
)

// L1Ball returns the ball {Σ|x| ≤ radius} in n dimensions.
func L1Ball(n int, radius float64) Set {
	e, err := newExtent("ℓ1 ball", n, radius)
	return unless(err, l1Ball{e})
}

type l1Ball struct{ extent }

func (b l1Ball) scaled(factor float64) Set { return L1Ball(b.Dim(), factor*b.radius) }
func (b l1Ball) Diameter() float64         { return 2 * b.radius }
func (l1Ball) norm(x []float64) float64    { return sumAbs(x) }

func (b l1Ball) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	clear(v)
	i := argMaxAbs(g)
	v[i] = against(g[i], b.radius)
	return nil
}

func (b l1Ball) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	prox.ProjectL1(dst, x, nil, b.radius)
	return nil
}

func (l1Ball) shrink(dst, x []float64, t float64) { prox.ShrinkL1(dst, x, nil, t) }

// Hooks implements slide.Hooked.
func (b l1Ball) Hooks(*slide.Env) slide.Hooks {
	return weightedHooks(true, func(dst, x, steps []float64) { prox.ProjectL1(dst, x, steps, b.radius) })
}
