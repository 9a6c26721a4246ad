package cgs

import "math"

// momentum is the state of sliding without constants. Each step solves
// L·a² = A + a, and uses γ = a/(A + a) and β = 1/a. If every step meets the descent
// inequality, and its slide ends with a gap of ηᵢ, then
//
//	f(y) − f* ≤ (½‖x₀ − x*‖² + Σ aᵢηᵢ) / A,  with A ≥ k²/(4·max L).
type momentum struct {
	lipschitz float64 // the estimate of L
	weight    float64 // A
	steps     int     // since the last restart
}

// next returns the parameters of the next step.
func (m *momentum) next() plan {
	a := (1 + math.Sqrt(1+4*(m.lipschitz*m.weight))) / (2 * m.lipschitz)
	return plan{gamma: a / (m.weight + a), beta: 1 / a, lipschitz: m.lipschitz}
}

// advance records an accepted step.
func (m *momentum) advance(p plan) {
	m.weight += 1 / p.beta
	m.steps++
}

// drop forgets the momentum and keeps L, so that the next step has γ = 1 and β = L.
func (m *momentum) drop() {
	m.weight = 0
	m.steps = 0
}
