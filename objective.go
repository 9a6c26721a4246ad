package cgs

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Valuer is an Objective whose value alone is cheaper than its gradient.
type Valuer interface {
	Value(x []float64) float64
}

// Smooth is an Objective that can work out L. Only the textbook methods ask.
type Smooth interface {
	// Lipschitz returns a Lipschitz constant of the gradient.
	Lipschitz() float64
}

// StronglyConvex is an Objective that can work out μ.
type StronglyConvex interface {
	// StrongConvexity returns a μ for which f − ½μ‖x‖² is convex, which is 0 if
	// there is no larger one.
	StrongConvexity() float64
}

// Floored is an Objective with a known lower bound, such as 0 for a loss.
type Floored interface {
	// Floor returns a value that the objective never falls below, or -Inf.
	Floor() float64
}

// Quadratic is an Objective or a Distance that may be a polynomial of degree at
// most two. The solver then interpolates values and gradients along a segment,
// instead of evaluating them.
type Quadratic interface {
	IsQuadratic() bool
}

// Curved is an Objective that offers a metric for the default method to slide
// in. A poor metric costs time, never correctness.
type Curved interface {
	// Curvature returns a metric that resembles the Hessian at x. The solver
	// does not change it, and stops using it at the next call.
	Curvature(x []float64) Metric
}

// Metric is a positive semidefinite matrix: Hessian if that is set, and
// otherwise a multiple of Diagonal plus LowRankᵀ·LowRank. The zero Metric is the
// Euclidean one.
type Metric struct {
	// Diagonal has positive entries, of which only the ratios matter. Nil means
	// all ones.
	Diagonal []float64
	// LowRank has a row for each dominant direction of the Hessian: a unit
	// eigenvector times the square root of its eigenvalue. It may be nil.
	LowRank *mat.Dense
	Hessian *mat.SymDense
}

// Sampler gives unbiased estimates of a gradient.
type Sampler interface {
	// Sample stores in grad the mean of batch independent sampled gradients at
	// x, and returns the mean of their values. Which samples are drawn must
	// depend on batch and rng alone.
	Sample(grad, x []float64, batch int, rng *rand.Rand) float64
}

// Noisy is a Sampler that can work out σ².
type Noisy interface {
	// Variance returns a bound on E‖sampled gradient − gradient‖² for a batch
	// of one, or an estimate of one from the point x.
	Variance(x []float64) float64
}

// Finite is a Sampler that draws from a finite set of terms, such as the rows of
// a table. A batch of at least that many is replaced by the exact gradient.
type Finite interface {
	Terms() int
}

// Saddle is a nonsmooth Objective of the form
//
//	f(x) = max over y in Y of ⟨Ax, y⟩ − f̂(y),
//
// with Y compact and convex and f̂ convex. Its Gradient gives a subgradient. It is
// smoothed by a function V on Y that is strongly convex and has minimum 0.
type Saddle interface {
	Objective
	// DualSpace describes Y and V. It must be cheap.
	DualSpace() DualSpace
	// OperatorNorm returns ‖A‖, from the Euclidean norm to the dual of the norm
	// in which V is strongly convex. Only the textbook methods ask.
	OperatorNorm() float64
	// Smoothed finds the y that maximizes ⟨Ax, y⟩ − f̂(y) − τ(V(y) − max V), for
	// τ > 0. It stores y in dual and Aᵀy in grad, unless both are nil.
	Smoothed(grad, dual, x []float64, tau float64) Smoothing
}

// DualSpace describes the set Y and the function V of a Saddle.
type DualSpace struct {
	Dim       int
	Radius    float64 // D_Y, the square root of the maximum of V
	Convexity float64 // σᵥ, the strong convexity of V
}

// Smoothing holds the values of a Saddle at one point.
type Smoothing struct {
	Smoothed float64 // f_τ(x)
	Exact    float64 // f(x)
	// Offset is −f̂(y), or anything less. The certificate rests on
	// f(v) ≥ ⟨grad, v⟩ + Offset for every v. It is unused if grad is nil.
	Offset float64
}

// SaddleSampler is a Saddle that is an expectation of saddle functions with
// random operators A_ξ. Its DualSpace must suit one sample as well as the whole.
// Unless V is least at y = 0 it must also be [Noisy], with σ² = L_A²·max‖y‖².
type SaddleSampler interface {
	Saddle
	// SampleSmoothed stores in grad the mean of batch independent sampled
	// gradients of f_τ at x.
	SampleSmoothed(grad, x []float64, tau float64, batch int, rng *rand.Rand)
	// SampleNorm returns an L_A with E‖A_ξ‖² ≤ L_A².
	SampleNorm() float64
}
