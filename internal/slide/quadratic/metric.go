package quadratic

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// spikeHeight is the eigenvalue, against the diagonal, from which one direction is
// worth treating apart. Features that are all positive, or all correlated, give one.
const spikeHeight = 8

// metric is L·diagonal + spike·spikeᵀ, in which the proximal steps are taken.
type metric struct {
	*Problem
	isotropic bool
	diagonal  []float64
	// spike is nil until it is sought. height is its eigenvalue.
	spike  []float64
	height float64
	// slope is that of the last search for the spike's multiplier.
	slope           float64
	target, weights []float64
}

func newMetric(p *Problem, diagonal []float64) *metric {
	m := &metric{Problem: p, diagonal: positive(diagonal), target: make([]float64, len(p.U)), weights: make([]float64, len(p.U))}
	if _, m.isotropic = p.Set.(Isotropic); m.isotropic {
		shared := m.diagonal[:p.coefficients()]
		largest := slices.Max(shared)
		for j := range shared {
			shared[j] = largest
		}
	}
	return m
}

// findSpike moves the Hessian's leading direction from the diagonal to the spike, by
// power steps, and returns their number. For any v, the spike Hv/√(vᵀHv) leaves a
// remainder that is positive semidefinite.
func (m *metric) findSpike(h Hessian) (products int) {
	v := make([]float64, len(m.diagonal))
	for j, d := range m.diagonal {
		v[j] = math.Sqrt(max(h.Diagonal[j]-h.Ridge, 0)) / d // An unused coordinate must stay 0.
	}
	m.spike = make([]float64, len(v))
	for length, found := float64(len(v)), false; !found && products < 4; products++ {
		h.Apply(m.spike, v)
		curvature := kernel.Dot(v, m.spike)
		if !(curvature > 0) {
			clear(m.spike)
			return products + 1
		}
		kernel.Scale(m.spike, 1/math.Sqrt(curvature))
		kernel.Divide(v, m.spike, m.diagonal, 0)
		m.height = kernel.Dot(v, m.spike)
		found, length = m.height > spikeHeight/2 && m.height < 1.1*curvature/length, m.height
	}
	for j, u := range m.spike {
		m.diagonal[j] = max(m.diagonal[j]-u*u, m.diagonal[j]/100)
	}
	m.slope = m.height
	return products
}

// along returns the product of x with the spike.
func (m *metric) along(x []float64) float64 {
	if m.spike == nil {
		return 0
	}
	return kernel.Dot(m.spike, x)
}

// step stores in x the proximal step from a point with the given gradient. A spike
// adds μ·spike to that, where μ = β⟨spike, x − from⟩ is found by the secant method.
func (m *metric) step(x, from, gradient []float64, lipschitz float64) error {
	kernel.Combine(m.weights, m.Beta*lipschitz, m.diagonal, 0, m.diagonal)
	lo, hi := math.Inf(-1), math.Inf(1)
	var mu, last, lastExcess float64
	for trial := range 30 {
		if copy(m.target, gradient); mu != 0 {
			kernel.Axpy(m.target, mu, m.spike)
		}
		kernel.Divide(m.target, m.target, m.weights, 0)
		kernel.Combine(m.target, 1, from, -1, m.target)
		if err := m.prox(x); err != nil || m.spike == nil {
			return err
		}
		var along, length float64
		for j, u := range m.spike {
			along += u * (x[j] - from[j])
			length += m.weights[j] * (x[j] - from[j]) * (x[j] - from[j])
		}
		excess := mu - m.Beta*along // rises with μ, at a slope of at least 1
		if !(excess*excess > m.Beta*(length+m.Beta*along*along)/400) {
			break
		}
		if excess > 0 {
			lo, hi = max(lo, mu-excess), mu
		} else {
			lo, hi = mu, min(hi, mu-excess)
		}
		if trial > 0 && mu != last {
			m.slope = max(1, (excess-lastExcess)/(mu-last))
		}
		last, lastExcess = mu, excess
		if mu -= excess / m.slope; !(mu >= lo && mu <= hi) || trial%4 == 3 {
			mu = lo + (hi-lo)/2
		}
	}
	return nil
}

// prox stores in x the proximal point of the target.
func (m *metric) prox(x []float64) error {
	n := m.coefficients()
	for k, lo := range m.Lower {
		x[n+k] = min(max(m.target[n+k], lo), m.Upper[k])
	}
	return m.Set.Prox(x[:n], m.target[:n], m.weights[:n])
}
