package hessian

import (
	"math"
	"slices"
)

const (
	// usualMemory and volatileMemory are the shares of its sums that a diagonal estimate
	// keeps at each step.
	usualMemory, volatileMemory = 0.9, 0.1
	// evidenceMemory is the share of the evidence that is kept at each step.
	evidenceMemory = 0.8
	// convincing is the evidence from which the estimate is used. A shape that changes
	// from step to step slows BFGS down, so it must be clearly the better.
	convincing = 2
)

// diagonalEstimate chooses B₀, which is a multiple either of the identity or of the
// diagonal D with Dᵢ = √(Σyᵢ²/Σsᵢ²), summed over the latest steps. That D minimizes
// Σ ⟨s, Ds⟩ + ⟨y, D⁻¹y⟩, and is the Hessian of a separable quadratic. It undoes a bad
// choice of units, for which a few pairs cannot make up in many dimensions.
type diagonalEstimate struct {
	steps, changes []float64 // the two sums
	diagonal       []float64
	suggested      []float64 // replaces diagonal, if the objective offers one
	volatile       bool
	// agreeing and disagreeing count the pairs that could and could not be those of a separable
	// objective. Until one could not, jumps counts those in which a coordinate's curvature
	// was far from its estimate.
	agreeing, disagreeing, jumps int
	// evidence adds up how much better than the identity D has foretold each pair, as
	// the logarithm of the ratio of ⟨s, Ds⟩·⟨y, D⁻¹y⟩ for the two.
	evidence float64
}

// learn stores the new B₀ in base. It reports whether that should stand alone, since the
// objective is separable and the older pairs are out of date.
func (e *diagonalEstimate) learn(base []float64, p pair, squaredStep, squaredChange float64) (alone bool) {
	uniform := squaredChange / p.sy // the usual scale (Shanno and Phua, 1978)
	if e.diagonal == nil {
		e.steps, e.changes = make([]float64, len(base)), make([]float64, len(base))
		e.diagonal = slices.Repeat([]float64{uniform}, len(base))
	}
	step, change := lengthsIn(e.diagonal, p)
	e.evidence = evidenceMemory*e.evidence + math.Log((squaredStep/step)*(squaredChange/change))

	separable := e.seemsSeparable(p) && e.volatile
	switch {
	case e.suggested != nil:
		copy(e.diagonal, e.suggested)
	case separable:
		e.add(p, 0)
	case e.volatile:
		e.add(p, volatileMemory)
	default:
		e.add(p, usualMemory)
	}

	if e.suggested == nil && !separable && !(e.evidence > convincing) {
		for i := range base {
			base[i] = uniform
		}
		return false
	}
	_, change = lengthsIn(e.diagonal, p)
	scale := change / p.sy
	for i, value := range e.diagonal {
		base[i] = scale * value
	}
	return separable
}

// seemsSeparable keeps the counts. In few dimensions a pair can agree by chance, and in many
// it can disagree by rounding, so most of them must agree.
func (e *diagonalEstimate) seemsSeparable(p pair) bool {
	if !agreeInSign(p) {
		e.disagreeing++
		return false
	}
	e.agreeing++
	if e.disagreeing == 0 && e.jumped(p) {
		e.jumps++
	}
	return e.agreeing > 2*e.disagreeing
}

// jumped reports whether some coordinate met a curvature far from its estimate.
func (e *diagonalEstimate) jumped(p pair) bool {
	const far = 30
	for i, s := range p.s {
		foretold, met := math.Abs(e.diagonal[i]*s), math.Abs(p.y[i])
		if met > 0 && e.steps[i] > 0 && (met > far*foretold || foretold > far*met) {
			return true
		}
	}
	return false
}

// add updates the coordinates that the step moved.
func (e *diagonalEstimate) add(p pair, memory float64) {
	weight := 1 / p.sy // so that late steps, which are short, count as much as early ones
	for i, s := range p.s {
		if s == 0 {
			continue
		}
		y := p.y[i]
		e.steps[i] = memory*e.steps[i] + weight*s*s
		e.changes[i] = memory*e.changes[i] + weight*y*y
		if ratio := math.Sqrt(e.changes[i]) / math.Sqrt(e.steps[i]); ratio > 0 && ratio < math.MaxFloat64 {
			e.diagonal[i] = ratio
		}
	}
}

// lengthsIn returns ⟨s, Ds⟩ and ⟨y, D⁻¹y⟩.
func lengthsIn(diagonal []float64, p pair) (step, change float64) {
	for i, d := range diagonal {
		step += d * p.s[i] * p.s[i]
		change += p.y[i] / d * p.y[i]
	}
	return step, change
}

// agreeInSign reports whether every slope changed with its own coordinate, as those of a
// separable convex function do.
func agreeInSign(p pair) bool {
	for i, s := range p.s {
		if y := p.y[i]; s*y < 0 || s == 0 && y != 0 {
			return false
		}
	}
	return true
}
