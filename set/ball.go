package set

import "github.com/cgs-go/cgs"

// ball is a set {‖x‖ ≤ radius}.
type ball interface {
	Set
	norm(x []float64) float64
	bound() float64 // the radius
}

// shrinker is a ball with a projection, and with its norm's proximal map.
type shrinker interface {
	ball
	cgs.Projector
	// shrink stores in dst, which is not x, the minimizer over all v of
	// ½‖v − x‖² + t‖v‖.
	shrink(dst, x []float64, t float64)
}

// extent is the dimension and radius of a ball.
type extent struct {
	dimension
	radius float64
}

func newExtent(name string, n int, radius float64) (extent, error) {
	if err := checkDim(name, n); err != nil {
		return extent{}, err
	}
	return extent{dimension(n), radius}, checkRadius(name, radius)
}

func (e extent) bound() float64 { return e.radius }

// unless returns s, unless there is an error to report.
func unless(err error, s Set) Set {
	if err != nil {
		return invalid(err)
	}
	return s
}
