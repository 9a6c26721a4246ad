package slide

import (
	"context"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Bregman is the function ω of a distance other than the Euclidean one.
type Bregman struct {
	Gradient  func(grad, x []float64) float64
	Quadratic bool
}

// Textbook is the published slide: Frank-Wolfe steps on φ until its gap is at
// most Eta.
type Textbook struct {
	env      *Env
	geometry Geometry
	v        Point

	omega       *Bregman
	h, atU, atX []float64 // the gradient of φ, and of ω at u and at x
}

// NewTextbook returns the slide for points with dim coordinates. A nil omega
// means the Euclidean distance.
func NewTextbook(env *Env, geometry Geometry, dim int, omega *Bregman) *Textbook {
	t := &Textbook{env: env, geometry: geometry, v: Point{X: kernel.Floats(dim)}, omega: omega}
	if omega != nil {
		t.h, t.atU, t.atX = make([]float64, dim), make([]float64, dim), make([]float64, dim)
	}
	return t
}

// Slide implements Slider. It measures the move on the coordinates alone.
func (t *Textbook) Slide(ctx context.Context, x *Point, q Request) (float64, error) {
	x.CopyFrom(q.U)
	direct := t.euclidean
	if t.omega != nil {
		direct = t.bregman
		t.omega.Gradient(t.atU, q.U.X)
	}
	for call := 1; ; call++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		d, err := direct(ctx, x, q)
		if err != nil {
			return 0, err
		}
		if !(d.Gap > q.Eta) {
			return t.moved(x, q.U)
		}
		step := min(1, d.Gap/(q.Beta*d.Length))
		if t.omega != nil && !t.omega.Quadratic {
			step = 2 / float64(call+1)
		}
		Blend(t.env.Threads, x, x, &t.v, step)
		if err := t.geometry.Settle(x, false); err != nil {
			return 0, err
		}
	}
}

func (t *Textbook) euclidean(ctx context.Context, x *Point, q Request) (Direction, error) {
	return t.geometry.Oracle(ctx, &t.v, x, q)
}

func (t *Textbook) bregman(ctx context.Context, x *Point, q Request) (Direction, error) {
	t.omega.Gradient(t.atX, x.X)
	kernel.Residual(t.h, t.atX, t.atU)
	kernel.Combine(t.h, 1, q.G, q.Beta, t.h)
	d, err := t.geometry.Oracle(ctx, &t.v, x, Request{G: t.h})
	if err == nil && t.omega.Quadratic {
		t.omega.Gradient(t.h, t.v.X)
		kernel.Residual(t.h, t.h, t.atX)
		d.Length = max(0, kernel.Dot(t.h, t.v.X)-kernel.Dot(t.h, x.X))
	}
	return d, err
}

// moved returns ‖x − u‖², or 0 under another distance, where the solver makes no
// use of it.
func (t *Textbook) moved(x, u *Point) (float64, error) {
	if t.omega != nil {
		return 0, nil
	}
	moved := []float64{t.env.Threads.SquaredDistance(x.X, u.X)}
	if t.geometry.Traits().Partitioned {
		err := t.env.Sum(moved)
		return moved[0], err
	}
	return moved[0], nil
}
