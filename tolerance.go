package cgs

import (
	"math"
	"math/rand/v2"
)

const (
	// zeroShare is the share of the first gap, times Tolerance, within which an
	// objective may count as an optimum of 0.
	zeroShare = 1e-3
	// The default method tests that in zeroRounds rounds. Each has 1/zeroRoundDivisor of
	// the steps so far, and at least leastZeroSteps, so the test adds about half to a run.
	zeroRounds, zeroRoundDivisor, leastZeroSteps = 2, 4, 4
)

// zeroTest tells an optimum of 0 from one that is only small. No relative tolerance
// can be met at 0, so an absolute one must end such a run. But it must not end a run
// whose objective is levelling off above 0. So once the objective is within it, the
// default method goes on for a few rounds, and a round ends only when the objective has
// halved. If it never does, the bound soon rises above 0.
type zeroTest struct {
	rounds    int     // that have begun
	deadline  int     // the first step at which this round may end
	objective float64 // when this round began
	passed    bool
}

// tolerance returns the gap that counts as converged.
func (r *run) tolerance() float64 {
	relative := r.settings.Tolerance * math.Abs(r.best.objective())
	if r.settings.AbsTolerance > 0 || !r.bracketsZero() {
		return max(relative, r.settings.AbsTolerance)
	}
	arithmetic := max(r.rounding(), resolutionAllowance*r.resolution)
	untested := r.settings.Method == Sliding && !r.zero.passed
	if untested || r.penaltyRulesOutZero() {
		return max(relative, arithmetic)
	}
	return max(relative, arithmetic, r.zeroTolerance())
}

// zeroTolerance returns the default of Settings.AbsTolerance.
func (r *run) zeroTolerance() float64 { return r.settings.Tolerance * zeroShare * r.firstGap }

// bracketsZero reports whether 0 lies between the lower bound and the objective.
func (r *run) bracketsZero() bool {
	noise := r.rounding() + zeroAllowance*r.zeroNoise()
	return r.bound <= noise && r.best.objective() >= -noise
}

// Rounding may come to zeroAllowance times zeroNoise. A gap is the difference of two noisy
// values, and cannot be expected to fall below resolutionAllowance times their noise.
const zeroAllowance, resolutionAllowance = 16, 64

// zeroNoise returns the rounding in a value near 0, which says nothing of the size of the
// terms that cancel in it. They are often as large as the first gap.
func (r *run) zeroNoise() float64 { return max(epsilon*r.firstGap, r.resolution) }

// penaltyRulesOutZero reports whether the answer pays a penalty on top of a loss that
// cannot be negative. The optimum is then 0 only at a point with no penalty.
func (r *run) penaltyRulesOutZero() bool { return r.floor >= 0 && r.best.Penalty > 0 }

// testForZero advances the zeroTest, after a step.
func (r *run) testForZero() {
	if r.zero.passed || !r.best.valued || !r.bracketsZero() || r.gap() > r.zeroTolerance() {
		return
	}
	test, objective := &r.zero, r.best.objective()
	roundOver := test.rounds == 0 || r.iterations >= test.deadline && objective <= test.objective/2
	noStepsLeft := r.iterations == r.settings.MaxIterations
	switch {
	case noStepsLeft || roundOver && test.rounds == zeroRounds:
		test.passed = true
	case roundOver:
		test.rounds++
		test.deadline = r.iterations + max(leastZeroSteps, r.iterations/zeroRoundDivisor)
		test.objective = objective
	}
}

// measureResolution finds how much the objective changes when the answer's last
// digits do. A run that starts at an optimum of 0 has no other scale for its gap.
func (r *run) measureResolution() {
	const (
		lastDigits = 0x1p-44 // 8 of the 52 bits
		probes     = 8       // one may round to the very same value
	)
	var near *point
	defer r.assign(&near, nil)
	rng := rand.New(rand.NewPCG(r.settings.Seed, resolutionStream))
	for range probes {
		r.renew(&near)
		for i, x := range r.best.X {
			near.X[i] = x * (1 + lastDigits*(2*rng.Float64()-1))
		}
		r.evaluate(near)
		if finite(near.exact) {
			r.resolution = max(r.resolution, math.Abs(near.exact-r.best.exact))
		}
	}
}
