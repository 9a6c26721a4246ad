package quadratic

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Ball solves a Problem over a Euclidean ball exactly, however badly the Hessian is
// conditioned. As in a trust region, the ball or its penalty acts as a ridge μ, which
// Newton's method finds from the nearly linear 1/‖x(μ)‖. The zero value is ready.
type Ball struct {
	factor triangle
	mu     float64 // of the last Solve
}

// Solve returns the minimizer x and ⟨x − u, H(x − u)⟩. It fails, returning nil, if the
// Set is of another kind, the penalty makes x zero, or an intercept leaves its box.
func (b *Ball) Solve(p *Problem, hessian kernel.Dense) (x []float64, moved float64) {
	const largest = 600 // Beyond that size, products beat factorizations.
	set, ok := p.Set.(Grouped)
	if !ok || len(set.Groups) != 1 || len(p.U) > largest || set.Radius == 0 {
		return nil, 0
	}
	n, mu, diagonal := p.coefficients(), b.mu, positive(Diagonal(hessian))
	steepness := math.Sqrt(kernel.Dot(p.G, p.G))
	if set.Penalty > 0 {
		mu = max(mu, set.Penalty/set.Radius)
	}
	// The accuracy gives way, in case it is below the rounding of the solves.
	for accuracy, tryZero := 1e-11, true; accuracy < 1e-3; accuracy *= 2 {
		x = b.ridged(p, hessian, diagonal, mu)
		turn := make([]float64, len(x))
		copy(turn, x[:n])
		b.factor.solve(turn)
		norm := math.Sqrt(kernel.Dot(x[:n], x[:n]))
		slope := kernel.Dot(x[:n], turn[:n]) / norm / norm / norm / p.Beta // of 1/norm in μ
		var done bool
		switch b.mu = mu; {
		case set.Penalty == 0:
			done = mu*set.Radius <= accuracy*steepness && norm <= set.Radius || math.Abs(norm-set.Radius) <= accuracy*set.Radius
			if next := mu + (1/set.Radius-1/norm)/slope; mu == 0 { // H may be singular, so start anew.
				mu, tryZero = steepness/set.Radius, false
			} else if mu = max(next, mu/100); next <= 0 && tryZero {
				mu = 0
			}
		case slope*set.Penalty < 1:
			done = math.Abs(mu*norm-set.Penalty) <= accuracy*set.Penalty
			mu = (1/norm - slope*mu) / (1/set.Penalty - slope)
		default:
			mu *= 100
		}
		if done && norm <= set.Radius*(1+accuracy) && p.holdsIntercepts(x) {
			if set.Penalty == 0 && norm > set.Radius*(1-accuracy) || norm > set.Radius {
				kernel.Scale(x[:n], set.Radius/norm)
			}
			return x, squaredLength(hessian, x, p.U)
		}
		if done || !(mu >= 0 && mu <= math.MaxFloat64) {
			break
		}
	}
	b.mu = 0
	return nil, 0
}

// ridged returns the minimizer with ½μ‖x‖² in place of the set.
func (b *Ball) ridged(p *Problem, hessian kernel.Dense, diagonal []float64, mu float64) []float64 {
	b.factor.reset(len(p.U))
	x := slices.Clone(p.G)
	for j, d := range diagonal {
		copy(b.factor.next(), hessian.Row(j))
		if j < p.coefficients() {
			d += mu / p.Beta
			x[j] += mu * p.U[j]
		}
		b.factor.push(d)
	}
	b.factor.solve(x)
	kernel.Combine(x, 1, p.U, -1/p.Beta, x)
	return x
}

// squaredLength returns ⟨x − u, H(x − u)⟩.
func squaredLength(hessian kernel.Dense, x, u []float64) float64 {
	step, product := make([]float64, len(x)), make([]float64, len(x))
	kernel.Residual(step, x, u)
	kernel.Threads(1).MulVec(product, hessian, step)
	return max(0, kernel.Dot(step, product))
}
