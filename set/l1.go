package set

import (
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// L1Ball returns the ball {Σ|x| ≤ radius} in n dimensions.
func L1Ball(n int, radius float64) Set {
	e, err := newExtent("ℓ1 ball", n, radius)
	return unless(err, l1Ball{e})
}

type l1Ball struct{ extent }

func (b l1Ball) scaled(factor float64) Set { return L1Ball(b.Dim(), factor*b.radius) }
func (b l1Ball) Diameter() float64         { return 2 * b.radius }
func (l1Ball) norm(x []float64) float64    { return sumAbs(x) }

func (b l1Ball) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	clear(v)
	i := argMaxAbs(g)
	v[i] = against(g[i], b.radius)
	return nil
}

func (b l1Ball) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	projectL1(dst, x, b.radius)
	return nil
}

func projectL1(dst, x []float64, radius float64) {
	if sumAbs(x) <= radius {
		copy(dst, x)
		return
	}
	abs := magnitudes(x)
	defer floatPool.put(abs)
	projectSimplex(*abs, *abs, radius)
	copySigns(dst, *abs, x)
}

func (l1Ball) shrink(dst, x []float64, t float64) {
	for i, value := range x {
		dst[i] = math.Copysign(positivePart(math.Abs(value)-t), value) + 0
	}
}

// Hooks implements slide.Hooked.
func (l1Ball) Hooks(*slide.Env) slide.Hooks { return axialHooks }
