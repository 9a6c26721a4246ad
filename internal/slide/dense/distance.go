package dense

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// StartTolerance is the distance from its set, over its length, up to which a start counts
// as inside. One read from a file is off by about so much.
const StartTolerance = 1e-6

var errSearchOver = errors.New("the search for a separating plane is over")

// Separation looks for a plane between x and a set without a penalty, by seeking the
// nearest point with the oracle alone. It returns the distance from x to the best plane,
// which is 0 if x is inside. It stops early once that exceeds StartTolerance.
func Separation(set slide.Set, x []float64) (float64, error) {
	const (
		// A point outside is separated long before one inside is reached.
		mostCalls, callsPerCoordinate = 2000, 20
		rounding                      = 1e-12 // of a distance, over the vertex's length
	)
	tolerance := StartTolerance * math.Sqrt(kernel.Dot(x, x))
	callsLeft, distance := min(mostCalls, callsPerCoordinate*(len(x)+1)), 0.0
	body := bodyOf(set, slide.SetHooks{})
	oracle := body.Vertex
	body.Vertex = func(ctx context.Context, v, g []float64) (slide.Atom, error) {
		atom, err := oracle(ctx, v, g)
		if length := math.Sqrt(kernel.Dot(g, g)); err == nil && length > 0 {
			beyond := (kernel.Dot(g, v) - kernel.Dot(g, x)) / length
			distance = max(distance, beyond-rounding*math.Sqrt(kernel.Dot(v, v)))
		}
		callsLeft--
		if err == nil && (distance > tolerance || callsLeft == 0) {
			err = errSearchOver
		}
		return atom, err
	}

	// With g = u − x and β = 1, φ is ½‖v − x‖² less a constant.
	ctx, d := context.Background(), New(slide.Standalone(), body, len(x))
	u, nearest := slide.Point{X: make([]float64, len(x))}, slide.Point{X: make([]float64, len(x))}
	g := make([]float64, len(x))
	err := d.vertex(ctx, &u, g)
	if err == nil {
		kernel.Residual(g, u.X, x)
		_, err = newAtomSlider(d, nil).Slide(ctx, &nearest, slide.Request{G: g, U: &u, Beta: 1, Eta: tolerance * tolerance / 2})
	}
	if errors.Is(err, errSearchOver) {
		err = nil
	}
	return distance, err
}
