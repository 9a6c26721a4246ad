// Package quadratic minimizes a quadratic model over a set:
//
//	⟨g, x − u⟩ + (β/2)⟨x − u, H(x − u)⟩ + h(x)
//
// which is the slide in the metric H. The leading coordinates of x, the coefficients, lie
// in a set that may carry a penalty h. The trailing ones, the intercepts, lie in a box.
//
// [Accelerated] needs only products with H and a proximal map, and is as accurate as it
// is asked to be. [RankOne] needs no products, for a diagonal H with one dominant
// direction. [ActiveSet] and [Ball] factor H, and are exact for the sets that they know.
// [Krylov] brings a large ball down to the rank of H, by products.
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

// prox stores in x the feasible point that minimizes Σ (x − v)²/(2·steps) + h(x).
func (p *Problem) prox(x, v, steps []float64) error {
	n := p.coefficients()
	for k, lower := range p.Lower {
		x[n+k] = min(max(v[n+k], lower), p.Upper[k])
	}
	return p.Set.Prox(x[:n], v[:n], steps[:n])
}
