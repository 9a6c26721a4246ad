package quadratic

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Absolute is {Σ|x| ≤ Radius, |x| ≤ Cap} with the penalty Penalty·Σ|x|.
type Absolute struct {
	Radius, Penalty float64
	// Cap is +Inf for the ℓ1 ball.
	Cap float64
	// Simplex demands x ≥ 0 and Σx = Radius.
	Simplex bool
}

// Prox implements Set.
func (s Absolute) Prox(x, v, w []float64) error {
	lo, hi := s.Penalty, math.Inf(-1)
	if s.Simplex {
		lo = math.Inf(-1)
	}
	for j, value := range v {
		if s.Simplex {
			lo = max(lo, w[j]*(value-s.Radius))
		}
		hi = max(hi, w[j]*s.size(value))
	}
	fitRadius(x, s.Radius, lo, hi, s.Simplex, func(theta float64) (norm, slope float64) {
		for j, value := range v {
			size := s.size(value) - theta/w[j]
			switch {
			case size <= 0:
				x[j] = 0
				continue
			case size >= s.Cap:
				size = s.Cap
			default:
				slope -= 1 / w[j]
			}
			norm += size
			x[j] = size * s.sign(value)
		}
		return norm, slope
	})
	return nil
}

func (s Absolute) size(x float64) float64 { return x * s.sign(x) }

func (s Absolute) sign(x float64) float64 {
	if s.Simplex {
		return 1
	}
	return math.Copysign(1, x)
}

// fitRadius leaves in x the result of shrink at the least θ in [lo, hi] whose norm
// is within the radius. shrink returns that norm and its derivative in θ.
func fitRadius(x []float64, radius, lo, hi float64, exactly bool, shrink func(theta float64) (norm, slope float64)) {
	theta := lo
	norm, slope := shrink(theta)
	if norm <= radius && !exactly {
		return
	}
	for range 100 {
		if norm > radius {
			lo = theta
		} else {
			hi = theta
		}
		next := theta - (norm-radius)/slope
		if math.Abs(norm-radius) <= 1e-14*radius || next == theta {
			break
		}
		if theta = next; !(theta > lo && theta < hi) {
			theta = lo + (hi-lo)/2
		}
		norm, slope = shrink(theta)
	}
	if norm > radius || exactly && norm > 0 {
		kernel.Scale(x, radius/norm)
	}
}

// Largest is {max|x| ≤ Radius} with the penalty Penalty·max|x|.
type Largest struct{ Radius, Penalty float64 }

// Prox implements Set. It clips v at the level above which Σ w·|v| is the penalty.
func (s Largest) Prox(x, v, w []float64) error {
	level := s.Radius
	if s.Penalty > 0 {
		level = 0
		for { // Newton's method rises to the level in a finite number of steps.
			excess, slope := -s.Penalty, 0.0
			for j, value := range v {
				if above := math.Abs(value) - level; above > 0 {
					excess, slope = excess+w[j]*above, slope+w[j]
				}
			}
			next := min(level+excess/slope, s.Radius)
			if !(next > level) {
				break
			}
			level = next
		}
	}
	for j, value := range v {
		x[j] = min(max(value, -level), level)
	}
	return nil
}

// Grouped bounds the sum of the Euclidean norms of groups of coordinates by Radius,
// and has Penalty times that sum as its penalty.
type Grouped struct {
	Radius, Penalty float64
	Groups          [][]int
}

// Prox implements Set. A group whose norm is t under the multiplier θ has
// x = t·w·v/(t·w + θ).
func (s Grouped) Prox(x, v, w []float64) error {
	shrink := func(theta float64) (norm, slope float64) {
		for _, group := range s.Groups {
			t, _, rate := balance(group, v, w, 0, theta, true)
			scaleGroup(x, v, w, group, t, theta)
			norm, slope = norm+t, slope+rate
		}
		return norm, slope
	}
	if len(s.Groups) == 1 { // The radius fixes t, so one search finds θ.
		if norm, _ := shrink(s.Penalty); norm > s.Radius {
			_, theta, _ := balance(s.Groups[0], v, w, s.Radius, s.Penalty, false)
			scaleGroup(x, v, w, s.Groups[0], s.Radius, theta)
		}
		return nil
	}
	hi := 0.0
	for j, value := range v {
		hi += w[j] * math.Abs(value)
	}
	fitRadius(x, s.Radius, s.Penalty, hi, false, shrink)
	return nil
}

func scaleGroup(x, v, w []float64, group []int, t, theta float64) {
	for _, j := range group {
		if x[j] = 0; t > 0 {
			x[j] = v[j] * (t * w[j] / (t*w[j] + theta))
		}
	}
}

// balance raises t, or else θ, until Σ(w·v/(t·w + θ))² is at most 1. It also returns
// dt/dθ along that curve. The sum's inverse square root is concave in either, so
// Newton's method does not overshoot.
func balance(group []int, v, w []float64, t, theta float64, raiseT bool) (newT, newTheta, rate float64) {
	if raiseT && theta == 0 {
		spread := 0.0
		for _, j := range group {
			t, spread = t+v[j]*v[j], spread+v[j]*v[j]/w[j]
		}
		if t == 0 {
			return 0, 0, 0
		}
		return math.Sqrt(t), 0, -spread / t
	}
	for range 50 {
		var sum, byT, byTheta float64
		for _, j := range group {
			inverse := 1 / (t*w[j] + theta)
			term := w[j] * v[j] * inverse
			term *= term
			sum, byT, byTheta = sum+term, byT+term*inverse*w[j], byTheta+term*inverse
		}
		if t > 0 {
			rate = -byTheta / byT
		}
		if !(sum > 1+4e-15) {
			break
		}
		if step := sum * (math.Sqrt(sum) - 1); raiseT {
			t += step / byT
		} else {
			theta += step / byTheta
		}
	}
	return t, theta, rate
}
