package set

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// LpBall returns the ball {‖x‖ₚ ≤ radius} in n dimensions, for p from 1 to +Inf.
func LpBall(n int, p, radius float64) Set {
	switch {
	case !(p >= 1):
		return invalidf("ℓp ball: p is %v; it must be at least 1", p)
	case p == 1:
		return L1Ball(n, radius)
	case p == 2:
		return L2Ball(n, radius)
	case math.IsInf(p, 1):
		return LInfBall(n, radius)
	}
	e, err := newExtent("ℓp ball", n, radius)
	return unless(err, lpBall{e, p})
}

type lpBall struct {
	extent
	p float64
}

func (b lpBall) scaled(factor float64) Set { return LpBall(b.Dim(), b.p, factor*b.radius) }

func (b lpBall) Diameter() float64 {
	return 2 * b.radius * math.Pow(float64(b.dimension), max(0, 0.5-1/b.p))
}

func (b lpBall) norm(x []float64) float64 {
	top, sum := maxAbs(x), 0.0
	if top == 0 {
		return 0
	}
	for _, value := range x {
		sum += math.Pow(math.Abs(value)/top, b.p)
	}
	return top * math.Pow(sum, 1/b.p)
}

// Oracle makes Hölder's inequality an equality.
func (b lpBall) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	top := maxAbs(g)
	if top == 0 {
		clear(v)
		return nil
	}
	for i, slope := range g {
		v[i] = against(slope, math.Pow(math.Abs(slope)/top, 1/(b.p-1)))
	}
	kernel.Scale(v, b.radius/b.norm(v))
	return nil
}
