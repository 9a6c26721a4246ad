package set

import (
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
)

// L2Ball returns the Euclidean ball {‖x‖₂ ≤ radius} in n dimensions.
func L2Ball(n int, radius float64) Set {
	e, err := newExtent("ℓ2 ball", n, radius)
	return unless(err, l2Ball{e})
}

type l2Ball struct{ extent }

func (b l2Ball) scaled(factor float64) Set { return L2Ball(b.Dim(), factor*b.radius) }
func (b l2Ball) Diameter() float64         { return 2 * b.radius }
func (l2Ball) norm(x []float64) float64    { return length(x) }

func (b l2Ball) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	stretch(v, g, -b.radius)
	return nil
}

func (b l2Ball) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	if length(x) <= b.radius {
		copy(dst, x)
	} else {
		stretch(dst, x, b.radius)
	}
	return nil
}

func (l2Ball) shrink(dst, x []float64, t float64) {
	stretch(dst, x, prox.PositivePart(length(x)-t))
}

// stretch sets dst = size·x/‖x‖₂, or zero if x is.
func stretch(dst, x []float64, size float64) {
	x, _ = moderate(x)
	norm := length(x)
	if norm == 0 || size == 0 {
		clear(dst)
		return
	}
	scaleTo(dst, 1/norm, x)
	kernel.Scale(dst, size)
}
