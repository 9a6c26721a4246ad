package textbook_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
	"github.com/cgs-go/cgs/internal/slide/textbook"
)

// simplex has only an oracle. Its squared diameter is 2.
type simplex struct{}

func (simplex) Oracle(v, g []float64) error {
	clear(v)
	v[floats.MinIdx(g)] = 1
	return nil
}

// As the paper proves, a slide ends with a gap of at most η, within ⌈6βD²/η⌉ steps.
func TestSlideMeetsItsGapWithinThePublishedCount(t *testing.T) {
	const n = 12
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		g, u := make([]float64, n), make([]float64, n)
		for i := range g {
			g[i], u[i] = rng.NormFloat64(), rng.Float64()
		}
		floats.Scale(1/floats.Sum(u), u)
		q := slide.Request{G: g, U: &slide.Point{X: u}, Beta: math.Exp(2 * rng.NormFloat64()), Eta: math.Pow(10, -3*rng.Float64())}
		env := slide.Standalone()
		x := slide.Point{X: make([]float64, n)}
		move, err := textbook.New(env, dense.GeometryOf(env, simplex{}, slide.SetHooks{}, n), n, nil).Slide(t.Context(), &x, q)
		if err != nil {
			t.Fatal(err)
		}

		step := floats.SubTo(make([]float64, n), x.X, u)
		slope := floats.AddScaledTo(make([]float64, n), g, q.Beta, step)
		if gap := floats.Dot(slope, x.X) - floats.Min(slope); gap > q.Eta+1e-12 {
			t.Errorf("the gap is %g, above η = %g", gap, q.Eta)
		}
		if floats.Min(x.X) < 0 || math.Abs(floats.Sum(x.X)-1) > 1e-12 || math.Abs(move.Squared-floats.Dot(step, step)) > 1e-12 {
			t.Errorf("the answer %v is outside the simplex, or not %g from the start", x.X, math.Sqrt(move.Squared))
		}
		if most := math.Ceil(12 * q.Beta / q.Eta); float64(env.OracleCalls-1) > most {
			t.Errorf("%d oracle calls, above %v", env.OracleCalls, most)
		}
	}
}
