package prox

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Groups is the proximal map of penalty·Σ‖v_group‖₂ on the ball where that sum of
// lengths is at most radius. Here dst is not x, and the steps are not nil: in the
// Euclidean case the map is that of the ℓ1 norm, applied to the groups' lengths.
//
// Under the multiplier θ, a group that ends with the length t has v = x·t/(t + θ·steps).
func Groups(dst, x, steps []float64, groups [][]int, penalty, radius float64) {
	var norm float64
	shrink := func(theta float64) (excess, slope float64) {
		norm = 0
		for _, members := range groups {
			g := group{members, x, steps}
			length, rate := g.lengthAt(theta)
			g.store(dst, length, theta)
			norm += length
			slope += rate
		}
		return norm - radius, slope
	}
	if excess, _ := shrink(penalty); excess <= 0 {
		return
	}
	if len(groups) == 1 { // The radius is the length, so one search finds θ.
		g := group{groups[0], x, steps}
		g.store(dst, radius, g.multiplierFor(radius, penalty))
		return
	}
	theta := Bracket{Low: penalty, Guess: penalty}
	for j, value := range x {
		theta.High += math.Abs(value) / steps[j]
	}
	theta.findRoot(1e-14*radius, 0, shrink)
	if norm > radius {
		kernel.Scale(dst, radius/norm)
	}
}

// group is the coordinates of x and steps that members lists. Its length t and the
// multiplier θ are tied by the secular equation S = Σ (x/(t + θ·steps))² = 1. As 1/√S is
// concave in either, Newton's method on it rises to the root and never overshoots.
type group struct {
	members  []int
	x, steps []float64
}

const (
	secularTolerance = 4e-15 // a few roundings of S
	maxSecularSteps  = 50    // Newton's method needs about five
)

// secular returns S, and minus half its derivatives in t and θ.
func (g group) secular(length, theta float64) (sum, byLength, byTheta float64) {
	for _, j := range g.members {
		inverse := 1 / (length + theta*g.steps[j])
		term := g.x[j] * inverse
		term *= term
		sum += term
		byLength += term * inverse
		byTheta += term * inverse * g.steps[j]
	}
	return sum, byLength, byTheta
}

// lengthAt returns t and dt/dθ.
func (g group) lengthAt(theta float64) (length, rate float64) {
	if theta == 0 {
		var squares, weighted float64
		for _, j := range g.members {
			squares += g.x[j] * g.x[j]
			weighted += g.x[j] * g.x[j] * g.steps[j]
		}
		if squares == 0 {
			return 0, 0
		}
		return math.Sqrt(squares), -weighted / squares
	}
	for range maxSecularSteps {
		sum, byLength, byTheta := g.secular(length, theta)
		if length > 0 {
			rate = -byTheta / byLength
		}
		if !(sum > 1+secularTolerance) {
			break
		}
		length += sum * (math.Sqrt(sum) - 1) / byLength
	}
	return length, rate
}

// multiplierFor returns the θ that gives this length, from a theta that is not above it.
func (g group) multiplierFor(length, theta float64) float64 {
	for range maxSecularSteps {
		sum, _, byTheta := g.secular(length, theta)
		if !(sum > 1+secularTolerance) {
			break
		}
		theta += sum * (math.Sqrt(sum) - 1) / byTheta
	}
	return theta
}

// store sets the group's coordinates of dst.
func (g group) store(dst []float64, length, theta float64) {
	for _, j := range g.members {
		dst[j] = 0
		if length > 0 {
			dst[j] = g.x[j] * (length / (length + theta*g.steps[j]))
		}
	}
}
