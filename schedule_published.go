package cgs

import "math"

// recipe is a method with fixed parameters: its step k, counted from 1, and what it
// guarantees after k steps. The numbers cited here are those of Lan and Zhou (2014).
type recipe struct {
	step      func(k float64) parameters
	guarantee func(k float64) float64
	// tail is exceeded with probability at most exp(−λ²/3) + exp(−λ).
	tail func(k, lambda float64) float64
	// phase is the number of steps between restarts, or 0.
	phase float64
}

// parameters are those of one step. The batch is not yet rounded.
type parameters struct {
	gamma, beta, eta float64
	batch            float64
	tau              float64
}

// constants are the symbols of the paper.
type constants struct {
	L, D, D0 float64
	mu       float64
	delta0   float64
	sigma2   float64
	N        float64 // the horizon

	// Of a saddle function: ‖A‖ or L_A, D_Y and σᵥ.
	norm, DY, sigmaV float64
}

// cgs is Corollary 3, (2.31).
func (c constants) cgs() recipe {
	LD2 := c.L * c.D * c.D
	return recipe{
		step: func(k float64) parameters {
			return parameters{gamma: 3 / (k + 2), beta: 3 * c.L / (k + 1), eta: LD2 / (k * (k + 1))}
		},
		guarantee: func(k float64) float64 { return 15 * LD2 / (2 * (k + 1) * (k + 2)) },
	}
}

// cgsHorizon is Corollary 4, (2.34).
func (c constants) cgsHorizon() recipe {
	LD2 := c.L * c.D0 * c.D0
	return recipe{
		step: func(k float64) parameters {
			return parameters{gamma: 2 / (k + 1), beta: 2 * c.L / k, eta: 2 * LD2 / (c.N * k)}
		},
		guarantee: func(k float64) float64 { return c.atHorizon(k, 6*LD2) },
	}
}

// cgsStrong is Algorithm 2 with Theorem 6.
func (c constants) cgsStrong() recipe {
	return c.halving(math.Ceil(2*math.Sqrt(6*c.L/c.mu)), 2)
}

// scgs is Algorithm 3 with Corollary 8, (3.14).
func (c constants) scgs() recipe {
	LD2 := c.L * c.D * c.D
	tail := func(k, lambda float64) float64 {
		return 6*LD2/((k+2)*(k+2)) + 9*(1+lambda)*LD2/(2*(k+1)*(k+2))
	}
	return recipe{
		step: func(k float64) parameters {
			return parameters{
				gamma: 3 / (k + 2), beta: 4 * c.L / (k + 2), eta: LD2 / (k * (k + 1)),
				batch: c.sigma2 * (k + 2) * (k + 2) * (k + 2) / (c.L * LD2),
			}
		},
		guarantee: func(k float64) float64 { return tail(k, 0) },
		tail:      tail,
	}
}

// scgsHorizon is Algorithm 3 with Corollary 9, (3.19).
func (c constants) scgsHorizon() recipe {
	LD2 := c.L * c.D0 * c.D0
	return recipe{
		step: func(k float64) parameters {
			return parameters{
				gamma: 2 / (k + 1), beta: 3 * c.L / k, eta: 2 * LD2 / (c.N * k),
				batch: c.sigma2 * c.N * (k + 1) * (k + 1) / (c.L * LD2),
			}
		},
		guarantee: func(k float64) float64 { return c.atHorizon(k, 8*LD2) },
		tail: func(k, lambda float64) float64 {
			return c.atHorizon(k, 8*LD2+lambda*c.L*c.D0*(2*c.D+c.D0))
		},
	}
}

// scgsStrong is Algorithm 4 with Theorem 10.
func (c constants) scgsStrong() recipe {
	return c.halving(math.Ceil(4*math.Sqrt(2*c.L/c.mu)), 3)
}

// halving runs phases of n steps with β = betaFactor·L/k, each of which halves
// the bound on the error.
func (c constants) halving(n, betaFactor float64) recipe {
	return recipe{
		phase: n,
		step: func(total float64) parameters {
			s := math.Ceil(total / n)
			k := total - (s-1)*n // the step within phase s
			target := c.delta0 * math.Exp2(-s)
			return parameters{
				gamma: 2 / (k + 1), beta: betaFactor * c.L / k, eta: 8 * c.L * target / (c.mu * n * k),
				batch: c.mu * c.sigma2 * n * (k + 1) * (k + 1) / (4 * c.L * c.L * target),
			}
		},
		guarantee: func(total float64) float64 { return c.delta0 * math.Exp2(-math.Floor(total/n)) },
	}
}

// saddle is Algorithm 5 with Corollary 12.
func (c constants) saddle() recipe {
	return recipe{
		step: func(k float64) parameters {
			tau, L := c.smoothing(k)
			return parameters{gamma: 3 / (k + 2), beta: 3 * L / (k + 1), eta: L * c.D * c.D / (k * k), tau: tau}
		},
		guarantee: func(k float64) float64 { return 39 * c.scale() / (4 * (k + 2)) },
	}
}

// saddleStochastic is our own schedule. The paper states that sampled saddle functions
// take O(1/ε²) samples, but gives no parameters. These join saddle's smoothing, with
// L_A for ‖A‖, to the β of scgs. Then L_τ = Ck/(2D²), and with σ² = L_A²·max‖y‖² the
// paper's (3.7) and (4.8) bound the expected error by the three terms
//
//	3Ck/(k+2)² + 15C(k+3)/(4(k+1)(k+2)) + 3C(k+3)/(8(k+1)(k+2)),
//
// whose sum is at most 9.25C/(k+2).
func (c constants) saddleStochastic() recipe {
	return recipe{
		step: func(k float64) parameters {
			tau, L := c.smoothing(k)
			return parameters{
				gamma: 3 / (k + 2), beta: 4 * L / (k + 2), eta: L * c.D * c.D / (k * k), tau: tau,
				batch: 4 * c.sigma2 * c.sigmaV * (k + 2) / (c.norm * c.norm * c.DY * c.DY),
			}
		},
		guarantee: func(k float64) float64 { return 10 * c.scale() / (k + 2) },
	}
}

// scale returns C = ‖A‖·D·D_Y/√σᵥ.
func (c constants) scale() float64 { return c.norm * c.D * c.DY / math.Sqrt(c.sigmaV) }

// smoothing returns τₖ and the Lipschitz constant that goes with it.
func (c constants) smoothing(k float64) (tau, lipschitz float64) {
	tau = 2 * c.scale() / (c.DY * c.DY * k)
	return tau, c.norm * c.norm / (tau * c.sigmaV)
}

// atHorizon returns numerator/(N(N+1)) at step N. Nothing is promised before.
func (c constants) atHorizon(k, numerator float64) float64 {
	if k < c.N {
		return math.Inf(1)
	}
	return numerator / (c.N * (c.N + 1))
}

// tailLambda returns the λ at which exp(−λ²/3) + exp(−λ) = 1 − confidence, by
// bisection.
func tailLambda(confidence float64) float64 {
	low, high := 0.0, 64.0
	for range 60 {
		if lambda := (low + high) / 2; math.Exp(-lambda*lambda/3)+math.Exp(-lambda) > 1-confidence {
			low = lambda
		} else {
			high = lambda
		}
	}
	return high
}
