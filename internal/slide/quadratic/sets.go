package quadratic

import (
	"math"

	"github.com/cgs-go/cgs/internal/prox"
)

// Set is a set of coefficients with its penalty h.
type Set interface {
	// Prox stores in x, which is not v, the point of the set that minimizes
	// Σ (x − v)²/(2·steps) + h(x).
	Prox(x, v, steps []float64) error
}

// Isotropic adapts a Euclidean proximal map, which minimizes ½‖x − v‖² + step·h(x). It
// is a Set only for equal steps, and the solvers here give it no others.
type Isotropic func(x, v []float64, step float64) error

// Prox implements Set.
func (f Isotropic) Prox(x, v, steps []float64) error { return f(x, v, steps[0]) }

// Absolute is the ℓ1 ball {Σ|x| ≤ Radius} with the penalty Penalty·Σ|x|.
type Absolute struct {
	Radius, Penalty float64
	// Simplex demands x ≥ 0 and Σx = Radius.
	Simplex bool
}

// Prox implements Set. Where the radius binds, the penalty is constant.
func (s Absolute) Prox(x, v, steps []float64) error {
	if s.Simplex {
		prox.ProjectSimplex(x, v, steps, s.Radius)
	} else if s.Penalty == 0 || prox.ShrinkL1(x, v, steps, s.Penalty) > s.Radius {
		prox.ProjectL1(x, v, steps, s.Radius)
	}
	return nil
}

// Separable is the box from Lower to Upper, which holds 0 and may have infinite sides,
// with the penalty Σ Penalties·|x|.
type Separable struct{ Penalties, Lower, Upper []float64 }

// Prox implements Set.
func (s Separable) Prox(x, v, steps []float64) error {
	for j, value := range v {
		shrunk := math.Copysign(prox.PositivePart(math.Abs(value)-s.Penalties[j]*steps[j]), value)
		x[j] = min(max(shrunk, s.Lower[j]), s.Upper[j])
	}
	return nil
}

// Capped is {Σ|x| ≤ Radius, max|x| ≤ Cap}.
type Capped struct{ Radius, Cap float64 }

// Prox implements Set.
func (s Capped) Prox(x, v, steps []float64) error {
	prox.ProjectCappedL1(x, v, steps, s.Cap, s.Radius)
	return nil
}

// Largest is {max|x| ≤ Radius} with the penalty Penalty·max|x|.
type Largest struct{ Radius, Penalty float64 }

// Prox implements Set.
func (s Largest) Prox(x, v, steps []float64) error {
	if s.Penalty > 0 {
		prox.ShrinkLInf(x, v, steps, s.Penalty)
		v = x
	}
	prox.Clip(x, v, s.Radius)
	return nil
}

// Grouped bounds the sum of the Euclidean norms of groups of coordinates by Radius,
// and has Penalty times that sum as its penalty.
type Grouped struct {
	Radius, Penalty float64
	Groups          [][]int
}

// Prox implements Set.
func (s Grouped) Prox(x, v, steps []float64) error {
	prox.Groups(x, v, steps, s.Groups, s.Penalty, s.Radius)
	return nil
}
