package quadratic

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// maxMultiplierTrials bounds the proximal maps of one step. Two or three are usual.
	maxMultiplierTrials = 30
	// multiplierGap is the duality gap, as a share of the step's gain, at which the
	// search for the multiplier ends. From 1/1000 to 1/30 the number of steps hardly changes.
	multiplierGap = 1.0 / 200
)

// RankOne takes proximal steps in the metric L·diag(D) + aaᵀ, where a is a direction
// whose curvature dominates. Features that are all positive, or all correlated, have one.
//
// The step is that of the diagonal metric with μ·a added to the gradient, for the μ that
// equals β⟨a, x − from⟩. That is a root in one variable, which the secant method finds
// (Becker and Fadili, 2012).
type RankOne struct {
	// Diagonal is D, or nil for the identity, which needs an [Isotropic] set and no
	// intercepts. Direction is a, or nil for none.
	Diagonal, Direction []float64
	// Multiplier is the first μ that the next Step tries.
	Multiplier float64

	// response is the share of a shift along a that survived the last proximal map. Zero
	// stands for 1, as without a set.
	response float64
	// steps is 1/(βL·D) for βL = stepScale, or stale if that is 0.
	steps     []float64
	stepScale float64
	target    []float64
}

// Changed must be called after a change of Diagonal.
func (m *RankOne) Changed() { m.stepScale = 0 }

// along returns ⟨a, x⟩.
func (m *RankOne) along(x []float64) float64 {
	if m.Direction == nil {
		return 0
	}
	return kernel.Dot(m.Direction, x)
}

// dots returns ⟨d, Dd⟩, ⟨d, Dv⟩ and ⟨x, Dx⟩, in one sweep.
func (m *RankOne) dots(d, v, x []float64) (dd, dv, xx float64) {
	if m.Diagonal == nil {
		return kernel.Dot(d, d), kernel.Dot(d, v), kernel.Dot(x, x)
	}
	d, v, x = d[:len(m.Diagonal)], v[:len(m.Diagonal)], x[:len(m.Diagonal)]
	for j, weight := range m.Diagonal {
		dd += weight * d[j] * d[j]
		dv += weight * d[j] * v[j]
		xx += weight * x[j] * x[j]
	}
	return dd, dv, xx
}

// stiffness returns ⟨a, D⁻¹a⟩.
func (m *RankOne) stiffness() float64 {
	if m.Diagonal == nil {
		return kernel.Dot(m.Direction, m.Direction)
	}
	kernel.Divide(m.target, m.Direction, m.Diagonal, 0)
	return kernel.Dot(m.Direction, m.target)
}

// Step stores in x the point that minimizes, over p's set,
//
//	⟨gradient, x − from⟩ + (β/2)‖x − from‖² + h(x)
//
// in the metric for this L. If there is a Direction, it returns that squared norm.
func (m *RankOne) Step(p *Problem, x, from, gradient []float64, lipschitz float64) (moved float64, err error) {
	m.setSteps(len(x), p.Beta*lipschitz)
	if m.Direction == nil {
		return 0, m.shiftedStep(p, x, from, gradient, 0)
	}
	stiffness := m.stiffness() / lipschitz
	if m.response == 0 {
		m.response = 1
	}
	mu, low, high := m.Multiplier, math.Inf(-1), math.Inf(1)
	var lastMu, lastExcess float64
	for trial := range maxMultiplierTrials {
		if err := m.shiftedStep(p, x, from, gradient, mu); err != nil {
			return 0, err
		}
		kernel.Residual(m.target, x, from)
		along := m.along(m.target)
		length, _, _ := m.dots(m.target, m.target, m.target)
		moved = lipschitz*length + along*along
		// The excess rises with μ at a slope between 1 and 1 + stiffness. The duality gap
		// is excess²/2β, and the step gains about β·moved/2.
		excess := mu - p.Beta*along
		if relative := excess / p.Beta; !(relative*relative > multiplierGap*moved) {
			break
		}
		if excess > 0 {
			low, high = max(low, mu-excess), mu
		} else {
			low, high = mu, min(high, mu-excess)
		}
		if trial > 0 && mu != lastMu {
			const leastResponse = 1e-9 // keeps it apart from the zero value
			slope := (excess - lastExcess) / (mu - lastMu)
			m.response = min(1, max(leastResponse, (slope-1)/stiffness))
		}
		lastMu, lastExcess = mu, excess
		mu -= excess / (1 + m.response*stiffness)
		// An occasional bisection keeps the secant from creeping along one side of a kink.
		if !(mu >= low && mu <= high) || trial%4 == 3 {
			mu = low + (high-low)/2
		}
	}
	return moved, nil
}

// setSteps makes steps 1/(scale·D) in n coordinates.
func (m *RankOne) setSteps(n int, scale float64) {
	if len(m.steps) != n {
		m.steps, m.target = make([]float64, n), make([]float64, n)
	} else if scale == m.stepScale {
		return
	}
	m.stepScale = scale
	m.steps[0] = 1 / scale // An Isotropic set reads no other.
	for j, d := range m.Diagonal {
		m.steps[j] = 1 / (scale * d)
	}
}

// shiftedStep is the step in the diagonal metric, with mu·a added to the gradient.
func (m *RankOne) shiftedStep(p *Problem, x, from, gradient []float64, mu float64) error {
	if mu != 0 {
		kernel.Combine(m.target, 1, gradient, mu, m.Direction)
		gradient = m.target
	}
	if m.Diagonal == nil {
		kernel.Combine(m.target, 1, from, -m.steps[0], gradient)
		return p.prox(x, m.target, m.steps)
	}
	target, from, gradient := m.target[:len(m.steps)], from[:len(m.steps)], gradient[:len(m.steps)]
	for j, step := range m.steps {
		target[j] = from[j] - step*gradient[j]
	}
	return p.prox(x, target, m.steps)
}
