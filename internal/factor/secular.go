package factor

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// A secular equation, 1/rho + Σ z²/(poles - λ) = 0, has the eigenvalues of diag(poles) + rho z zᵀ
// as its roots. The poles rise, no z is zero, and ‖z‖ ≤ 1. Root j follows pole j, and is
// kept as an offset from its nearer pole, so that its distance to every pole is accurate.
type secular struct {
	rho                    float64
	poles, z               []float64
	origins, offsets       []float64
	shifted                []float64 // the poles less an origin
	ones, squares, scratch []float64
}

func (s *secular) reset(n int, rho float64) {
	s.rho = rho
	for _, p := range []*[]float64{&s.poles, &s.z, &s.origins, &s.offsets, &s.shifted, &s.ones, &s.squares, &s.scratch} {
		*p = resized(*p, n)
	}
	for i := range s.ones {
		s.ones[i] = 1
	}
}

// shift sets dst = poles - origin.
func (s *secular) shift(dst []float64, origin float64) {
	kernel.Combine(dst, 1, s.poles, -origin, s.ones)
}

// solve finds root j.
func (s *secular) solve(j int) float64 {
	origin, offset := 0, s.rho*s.z[0]*s.z[0]
	if len(s.poles) > 1 {
		origin, offset = s.search(j)
	}
	s.origins[j], s.offsets[j] = s.poles[origin], offset
	return s.poles[origin] + offset
}

// search finds root j by Li's "middle way": it models the terms on each side by one
// pole with their value and slope. A bracket guards the steps.
func (s *secular) search(j int) (near int, t float64) {
	last := j == len(s.poles)-1
	near, far := j, j+1
	lo, hi := 0.0, 2*s.rho
	if last {
		far = j - 1
	} else {
		hi = s.poles[far] - s.poles[near]
	}
	split := max(near, far)
	t = hi / 2
	s.shift(s.shifted, s.poles[near])
	for step := 0; ; step++ {
		below, nearSlope := kernel.PoleSums(s.z[:split], s.shifted[:split], t)
		above, farSlope := kernel.PoleSums(s.z[split:], s.shifted[split:], t)
		f := 1/s.rho + below + above
		if math.Abs(f) <= 4*epsilon*(1/s.rho+math.Abs(below)+math.Abs(above)) {
			return near, t
		}
		if step == 0 && f < 0 && !last {
			near, far, t, lo, hi = far, near, -t, -hi, 0
			s.shift(s.shifted, s.poles[near])
		}
		if f < 0 {
			lo = t
		} else {
			hi = t
		}
		if near > far {
			nearSlope, farSlope = farSlope, nearSlope
		}
		pole := s.shifted[far]
		nearWeight, farWeight := t*t*nearSlope, (pole-t)*(pole-t)*farSlope
		if step == 0 { // far from the root, the true weights make a better model
			nearWeight, farWeight = s.z[near]*s.z[near], s.z[far]*s.z[far]
		}
		next := modelRoot(f+nearWeight/t-farWeight/(pole-t), nearWeight, farWeight, pole, last)
		if math.Abs(next-t) <= 2*epsilon*math.Abs(t) {
			return near, t
		}
		if !(lo < next && next < hi) || step > modelSteps {
			if next = (lo + hi) / 2; next == lo || next == hi {
				return near, t
			}
		}
		t = next
	}
}

// modelSteps is the number of steps after which bisection ends a search.
const modelSteps = 60

// modelRoot solves c - near/t + far/(pole - t) = 0 between zero and the pole, or outside them.
func modelRoot(c, near, far, pole float64, outside bool) float64 {
	a, b := c*pole+far+near, c*pole+far-near
	root := math.Sqrt(b*b + 4*near*far)
	if outside {
		root = -root
	}
	if a*root > 0 {
		return 2 * near * pole / (a + root)
	}
	return (a - root) / (2 * c)
}

// fitWeights replaces z by a multiple of the weights for which the roots found are
// exact. That makes the vectors orthogonal, however close the roots (Gu and Eisenstat).
func (s *secular) fitWeights() {
	// z[i]² is proportional to the product of poles[i] - λ over all roots, divided by
	// that of poles[i] - pole over the other poles.
	squares := s.squares
	copy(squares, s.ones)
	for j, pole := range s.poles {
		s.shift(s.scratch, pole)
		s.scratch[j] = 1
		s.shift(s.shifted, s.origins[j])
		kernel.Divide(s.scratch, s.scratch, s.shifted, s.offsets[j])
		kernel.Divide(squares, squares, s.scratch, 0)
	}
	for i, square := range squares {
		s.z[i] = math.Copysign(math.Sqrt(math.Abs(square)), s.z[i])
	}
}

// vector returns the unit eigenvector of root j, which lasts until the next call.
func (s *secular) vector(j int) []float64 {
	s.shift(s.shifted, s.origins[j])
	kernel.Divide(s.scratch, s.z, s.shifted, s.offsets[j])
	normalize(s.scratch)
	return s.scratch
}
