package cgs

import (
	"context"
	"fmt"
	"math"
	"os"
	"strconv"

	"github.com/cgs-go/cgs/internal/slide"
)

func knob(name string, v float64) float64 {
	if s := os.Getenv(name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}

type fitting struct {
	*run
	slider            slide.Slider
	lipschitz, weight float64
	steps             int
}

func newFitting(r *run) *fitting {
	return &fitting{run: r, slider: r.geometry.Slider(nil), lipschitz: knob("L0", 1)}
}

func (s *fitting) bounds() (guarantee, tail float64) { return math.Inf(1), math.Inf(1) }

func (s *fitting) plan(_ context.Context, l *loop) (plan, error) {
	if s.steps >= int(knob("PERIOD", 10)) {
		s.weight, s.steps = 0, 0
		l.restart(s.best)
	}
	a := (1 + math.Sqrt(1+4*(s.lipschitz*s.weight))) / (2 * s.lipschitz)
	return plan{gamma: a / (s.weight + a), beta: 1 / a, slider: s.slider, xOnly: true, lean: true}, nil
}

func (s *fitting) accept(l *loop, p plan) (bool, error) {
	seen := s.overShares(s.env.Threads.SquaredDistance(l.nextX.X, l.x.X))
	curvature := min(1, seen/l.moved)
	s.evaluate(l.nextX)
	if knob("V", 0) > 0 {
		fmt.Fprintf(os.Stderr, "%d L %.3g c %.3g f %.9g y %.9g fc %.3g gap %.3g %v\n", s.iterations, s.lipschitz, curvature, l.nextX.objective(), s.valuer.Value(l.nextY.X)+l.nextY.Penalty, s.forecast, s.gap(), l.nextX.Mix[0].Atom)
	}
	if knob("SEARCH", 0) > 0 {
		if curvature > knob("REJ", 1.5)*s.lipschitz {
			s.lipschitz = min(1, max(2*s.lipschitz, curvature))
			return false, nil
		}
		s.lipschitz = min(1, max(knob("DOWN", 0.7)*s.lipschitz, knob("SEARCH", 0)*curvature))
	}
	s.weight += 1 / p.beta
	s.steps++
	return true, nil
}
