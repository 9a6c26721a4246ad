package set

import (
	"math"

	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
)

// LInfBall returns the ball {max|x| ≤ radius} in n dimensions.
func LInfBall(n int, radius float64) Set {
	e, err := newExtent("ℓ∞ ball", n, radius)
	return unless(err, lInfBall{e})
}

type lInfBall struct{ extent }

func (b lInfBall) scaled(factor float64) Set { return LInfBall(b.Dim(), factor*b.radius) }
func (b lInfBall) Diameter() float64         { return 2 * b.radius * math.Sqrt(float64(b.dimension)) }
func (lInfBall) norm(x []float64) float64    { return maxAbs(x) }

func (b lInfBall) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	for i, slope := range g {
		v[i] = against(slope, b.radius)
	}
	return nil
}

func (b lInfBall) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	prox.Clip(dst, x, b.radius)
	return nil
}

func (lInfBall) shrink(dst, x []float64, t float64) { prox.ShrinkLInf(dst, x, nil, t) }

// Hooks implements slide.Hooked.
func (b lInfBall) Hooks(*slide.Env) slide.Hooks {
	return weightedHooks(false, func(dst, x, _ []float64) { prox.Clip(dst, x, b.radius) })
}
