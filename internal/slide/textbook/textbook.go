// Package textbook is the slide of Lan and Zhou's paper, (2.4) and (2.5), which
// needs only the oracle of a geometry.
package textbook

import (
	"context"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// Bregman is the function ω of a distance other than the Euclidean one.
type Bregman struct {
	Gradient  func(grad, x []float64) float64
	Quadratic bool
}

// Slider is the published slide: Frank-Wolfe steps on φ until its gap is at
// most Eta.
type Slider struct {
	env      *slide.Env
	geometry slide.Geometry
	v        slide.Point

	omega       *Bregman
	h, atU, atX []float64 // the gradient of φ, and of ω at u and at x
}

// New returns the slide for points with dim coordinates. A nil omega
// means the Euclidean distance.
func New(env *slide.Env, geometry slide.Geometry, dim int, omega *Bregman) *Slider {
	t := &Slider{env: env, geometry: geometry, v: slide.Point{X: kernel.Floats(dim)}, omega: omega}
	if omega != nil {
		t.h, t.atU, t.atX = make([]float64, dim), make([]float64, dim), make([]float64, dim)
	}
	return t
}

// Name implements slide.Slider.
func (*Slider) Name() string { return "frank-wolfe" }

// Slide implements slide.Slider. It measures the move on the coordinates alone.
func (t *Slider) Slide(ctx context.Context, x *slide.Point, q slide.Request) (slide.Move, error) {
	x.CopyFrom(q.U)
	direct := t.euclidean
	if t.omega != nil {
		direct = t.bregman
		t.omega.Gradient(t.atU, q.U.X)
	}
	for call := 1; ; call++ {
		if err := ctx.Err(); err != nil {
			return slide.Move{}, err
		}
		d, err := direct(ctx, x, q)
		if err != nil {
			return slide.Move{}, err
		}
		if !(d.Gap > q.Eta) {
			return slide.Move{Squared: t.moved(x, q.U)}, t.env.Failure()
		}
		step := min(1, d.Gap/(q.Beta*d.Length))
		if t.omega != nil && !t.omega.Quadratic {
			step = 2 / float64(call+1)
		}
		slide.Blend(t.env.Threads, x, x, &t.v, step)
		if err := t.geometry.Settle(x, false); err != nil {
			return slide.Move{}, err
		}
	}
}

func (t *Slider) euclidean(ctx context.Context, x *slide.Point, q slide.Request) (slide.Direction, error) {
	return t.geometry.Oracle(ctx, &t.v, x, q)
}

func (t *Slider) bregman(ctx context.Context, x *slide.Point, q slide.Request) (slide.Direction, error) {
	t.omega.Gradient(t.atX, x.X)
	kernel.Residual(t.h, t.atX, t.atU)
	kernel.Combine(t.h, 1, q.G, q.Beta, t.h)
	d, err := t.geometry.Oracle(ctx, &t.v, x, slide.Request{G: t.h})
	if err == nil && t.omega.Quadratic {
		t.omega.Gradient(t.h, t.v.X)
		kernel.Residual(t.h, t.h, t.atX)
		d.Length = max(0, kernel.Dot(t.h, t.v.X)-kernel.Dot(t.h, x.X))
	}
	return d, err
}

// moved returns ‖x − u‖², or 0 under another distance, where the solver makes no
// use of it.
func (t *Slider) moved(x, u *slide.Point) float64 {
	if t.omega != nil {
		return 0
	}
	moved := t.env.Threads.SquaredDistance(x.X, u.X)
	if t.geometry.Traits().Partitioned {
		return t.env.Total(moved)
	}
	return moved
}
