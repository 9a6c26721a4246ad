package cgs

import (
	"math"
	"testing"
)

// coastOn takes the loop's steps on ½·curvature·x² from 1, and returns the last |x|.
func coastOn(c *coasting, curvature float64, steps int) float64 {
	x, y := 1.0, 1.0
	for range steps {
		p := c.next(1)
		z := y + p.gamma*(1-p.lag)*(x-y)
		move := -curvature * z / p.beta
		x += move
		y += p.gamma * (x - y)
		c.advance(move * move)
	}
	return math.Abs(x)
}

func TestCoastingIsStableUpToTheCurvatureBound(t *testing.T) {
	for _, curvature := range []float64{1, 0.7, 0.1, 0.01} {
		if x := coastOn(&coasting{gamma: firstCoastingGamma}, curvature, 300); !(x < 1e-6) {
			t.Errorf("at a curvature of %v the error is still %g", curvature, x)
		}
	}
}

func TestCoastingLowersGammaOnAFlatProblem(t *testing.T) {
	const curvature = 1e-5
	c := &coasting{gamma: firstCoastingGamma}
	x := coastOn(c, curvature, 3000)
	// Critical damping is at γ = 2√κ, with κ about 3 times the curvature.
	if best := 2 * math.Sqrt(3*curvature); !(x < 1e-4) || c.gamma < best/2 || c.gamma > 2*best {
		t.Errorf("the error is %g at γ = %g; the best γ is %g", x, c.gamma, best)
	}
}
