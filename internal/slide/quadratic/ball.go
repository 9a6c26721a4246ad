package quadratic

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// maxBallSize is the number of coordinates beyond which products beat factorizations.
	maxBallSize = 600
	// The search for μ asks first for the finest relative accuracy. That doubles with each
	// trial, in case it is below the rounding of the solves, up to the roughest.
	finestAccuracy, roughestAccuracy = 1e-11, 1e-3
	// maxRidgeChange limits the factor by which μ moves where Newton's method is no guide.
	maxRidgeChange = 100
)

// Ball solves a Problem over a Euclidean ball exactly, however badly the Hessian is
// conditioned. As in a trust region (Moré and Sorensen, 1983), the ball or its penalty
// acts as a ridge ½μ‖x‖², and Newton's method finds μ from the nearly linear 1/‖x(μ)‖.
// The zero value is ready.
type Ball struct {
	factor Cholesky
	ridged kernel.Dense // scratch for the factorization
	mu     float64      // of the last Solve
}

// ridgeTrial is the minimizer x with a ridge in place of the set.
type ridgeTrial struct {
	x        []float64
	mu, norm float64
	slope    float64 // of 1/norm in μ
}

// Solve returns the minimizer x and ⟨x − u, H(x − u)⟩. It fails, returning nil, if the
// Set is of another kind, the penalty makes x zero, or an intercept leaves its box.
func (b *Ball) Solve(p *Problem, hessian kernel.Dense) (x []float64, moved float64) {
	set, ok := p.Set.(Grouped)
	if !ok || len(set.Groups) != 1 || len(p.U) > maxBallSize || set.Radius == 0 {
		return nil, 0
	}
	search := ridgeSearch{set: set, steepness: math.Sqrt(kernel.Dot(p.G, p.G))}
	mu := max(b.mu, set.Penalty/set.Radius)
	b.mu = 0
	for accuracy := finestAccuracy; accuracy < roughestAccuracy && mu >= 0 && mu <= math.MaxFloat64; accuracy *= 2 {
		trial := b.try(p, hessian, mu)
		if !search.solved(trial, accuracy) {
			mu = search.next(trial)
			continue
		}
		if !(trial.norm <= set.Radius*(1+accuracy)) || !p.holdsIntercepts(trial.x) {
			break
		}
		if trial.norm > set.Radius || set.Penalty == 0 && trial.norm > set.Radius*(1-accuracy) {
			kernel.Scale(trial.x[:p.coefficients()], set.Radius/trial.norm)
		}
		b.mu = mu
		return trial.x, squaredLength(hessian, trial.x, p.U)
	}
	return nil, 0
}

// try solves the problem with the ridge mu in place of the set.
func (b *Ball) try(p *Problem, hessian kernel.Dense, mu float64) ridgeTrial {
	n := p.coefficients()
	b.ridged = b.ridged.Resized(len(p.U), len(p.U))
	b.ridged.CopyFrom(hessian)
	x := slices.Clone(p.G)
	for j, d := range positive(Diagonal(hessian)) {
		if j < n {
			d += mu / p.Beta
			x[j] += mu * p.U[j]
		}
		b.ridged.Set(j, j, d)
	}
	b.factor.Factor(b.ridged)
	b.factor.Solve(x)
	kernel.Combine(x, 1, p.U, -1/p.Beta, x)

	response := make([]float64, len(x)) // −β·dx/dμ
	copy(response, x[:n])
	b.factor.Solve(response)
	norm := math.Sqrt(kernel.Dot(x[:n], x[:n]))
	slope := kernel.Dot(x[:n], response[:n]) / norm / norm / norm / p.Beta
	return ridgeTrial{x: x, mu: mu, norm: norm, slope: slope}
}

// ridgeSearch seeks the μ with μ‖x‖ = Penalty, or without a penalty the one with
// ‖x‖ = Radius, which is 0 if the radius does not bind.
type ridgeSearch struct {
	set       Grouped
	steepness float64 // ‖g‖
	triedZero bool
}

func (s *ridgeSearch) solved(t ridgeTrial, accuracy float64) bool {
	radius, penalty := s.set.Radius, s.set.Penalty
	if penalty > 0 {
		return t.slope*penalty < 1 && math.Abs(t.mu*t.norm-penalty) <= accuracy*penalty
	}
	inside := t.mu*radius <= accuracy*s.steepness && t.norm <= radius
	return inside || math.Abs(t.norm-radius) <= accuracy*radius
}

func (s *ridgeSearch) next(t ridgeTrial) (mu float64) {
	radius, penalty := s.set.Radius, s.set.Penalty
	switch {
	case penalty > 0 && t.slope*penalty < 1:
		return (1/t.norm - t.slope*t.mu) / (1/penalty - t.slope)
	case penalty > 0:
		return maxRidgeChange * t.mu
	case t.mu == 0: // H may be singular, so start anew.
		s.triedZero = true
		return s.steepness / radius
	}
	mu = t.mu + (1/radius-1/t.norm)/t.slope
	if mu <= 0 && !s.triedZero {
		return 0
	}
	return max(mu, t.mu/maxRidgeChange)
}

// squaredLength returns ⟨x − u, H(x − u)⟩.
func squaredLength(hessian kernel.Dense, x, u []float64) float64 {
	step, product := make([]float64, len(x)), make([]float64, len(x))
	kernel.Residual(step, x, u)
	kernel.Threads(1).MulVec(product, hessian, step)
	return max(0, kernel.Dot(step, product))
}
