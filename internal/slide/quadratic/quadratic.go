// Package quadratic solves the slide in a Hessian's metric:
//
//	minimize ⟨g, x − u⟩ + (β/2)⟨x − u, H(x − u)⟩ + h(x)
//
// where the leading coordinates of x, the coefficients, lie in a set that may carry
// a penalty h, and the trailing ones, the intercepts, lie in a box.
package quadratic

// Problem is one slide. U must be feasible.
type Problem struct {
	G, U []float64
	Beta float64
	Set  Set
	// Lower and Upper bound the intercepts.
	Lower, Upper []float64
}

// coefficients returns the number of coordinates that lie in the Set.
func (p *Problem) coefficients() int { return len(p.U) - len(p.Lower) }

// holdsIntercepts reports whether those of x lie in their box.
func (p *Problem) holdsIntercepts(x []float64) bool {
	for k, b := range x[p.coefficients():] {
		if !(b >= p.Lower[k] && b <= p.Upper[k]) {
			return false
		}
	}
	return true
}

// Set is a set of coefficients with its penalty h.
type Set interface {
	// Prox stores in x the point of the set that minimizes ½Σ w·(x − v)² + h(x).
	Prox(x, v, w []float64) error
}

// Isotropic adapts a Euclidean prox, which minimizes ½‖x − v‖² + step·h(x). It is a
// Set only for equal weights, and [Accelerated] gives it no others.
type Isotropic func(x, v []float64, step float64) error

// Prox implements Set.
func (prox Isotropic) Prox(x, v, w []float64) error { return prox(x, v, 1/w[0]) }
