package cgs

import "math"

// The constants of coasting. They change the number of steps, and never what is proved.
const (
	// firstCoastingGamma is the γ at which coasting begins. On MovieLens the steps to a
	// proof change by a tenth between 0.15 and 0.2.
	firstCoastingGamma = 0.18
	// coastingLag leaves z a little of its lead, which damps the stiffest directions.
	coastingLag = 0.85
	// stableShare of the longest stable step is taken.
	stableShare = 0.97
	// γ is reviewed after reviewSpan/γ steps. It is lowered if they have shrunk at a rate below
	// slowRateShare·γ, where γ/2 is the best, but at most to leastGammaShare of itself.
	reviewSpan, slowRateShare, leastGammaShare = 2, 0.4, 0.6
)

// coasting is momentum at a steady γ, in which z lags behind. With a lag of 1 it is Polyak's
// heavy ball, whose steps may be three times as long as Nesterov's. That has no guarantee on a
// general function, but near an optimum of settled rank the problem is all but quadratic.
//
// Along a direction of curvature c, with κ = γc/β and θ = (1 − lag)(1 − γ), the error
// follows the roots of
//
//	t² − (2 − γ − κ(1 + θ))·t + 1 − γ − θκ.
//
// They lie within the unit circle if κ < 2(2 − γ)/(1 + 2θ).
type coasting struct {
	gamma float64
	// The steps since the last review, and the squared length of the first of them.
	steps int
	moved float64
}

// next returns the parameters of a step, given a bound on the curvature.
func (c *coasting) next(lipschitz float64) plan {
	theta := (1 - coastingLag) * (1 - c.gamma)
	kappa := stableShare * 2 * (2 - c.gamma) / (1 + 2*theta)
	return plan{gamma: c.gamma, beta: c.gamma * lipschitz / kappa, lag: coastingLag, lipschitz: lipschitz}
}

// span returns the number of steps between reviews.
func (c *coasting) span() int { return int(reviewSpan / c.gamma) }

// advance records the squared length of a step, and lowers γ if it damps too much. The
// slowest direction then shrinks at a rate r with r(γ − r) = κ, and would be fastest
// at γ = 2√κ (Hageman and Young, Applied Iterative Methods, 1981, chapter 5).
func (c *coasting) advance(moved float64) {
	if c.steps == 0 {
		c.moved = moved
	}
	if c.steps < c.span() {
		c.steps++
		return
	}
	rate := math.Log(c.moved/moved) / float64(2*c.steps)
	if 0 < rate && rate < slowRateShare*c.gamma {
		c.gamma = max(leastGammaShare*c.gamma, 2*math.Sqrt(rate*(c.gamma-rate)))
	}
	c.steps = 0
}
