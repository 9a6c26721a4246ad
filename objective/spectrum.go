package objective

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
)

// symmetric is a symmetric matrix of order n, known by its products. Its methods
// return NaN if those are not finite.
type symmetric struct {
	n     int
	apply func(dst, x []float64)
}

func newRand() *rand.Rand        { return rand.New(rand.NewPCG(1, eigen.Stream)) }
func newLanczos() *eigen.Lanczos { return &eigen.Lanczos{Rand: newRand()} }

// probe returns a fixed vector of standard normal entries.
func probe(n int) []float64 {
	rng, x := newRand(), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// times returns the operator multiplied by factor.
func (s symmetric) times(factor float64) eigen.Operator {
	return func(dst, x []float64) error {
		s.apply(dst, x)
		kernel.Scale(dst, factor)
		return nil
	}
}

// size returns the root mean square of the eigenvalues, roughly, or 1 for a zero
// matrix. Dividing by it keeps Lanczos clear of overflow.
func (s symmetric) size() float64 {
	x, y := probe(s.n), make([]float64, s.n)
	s.apply(y, x)
	return cmp.Or(floats.Norm(y, 2)/floats.Norm(x, 2), 1)
}

// extreme returns a bound on the largest eigenvalue if sign is 1, or on the
// smallest if it is -1. The bound is on the safe side, by at most the given share
// of the eigenvalue unless that is next to 0.
func (s symmetric) extreme(sign, share float64) float64 {
	unit := sign * s.size()
	bound, err := newLanczos().Bound(context.Background(), s.times(1/unit), s.n, func(theta float64) float64 {
		return max(share*math.Abs(theta), 1e-9)
	})
	if err != nil {
		return math.NaN()
	}
	return unit * bound
}

func (s symmetric) lipschitz() float64       { return max(0, s.extreme(1, 1e-4)) }
func (s symmetric) strongConvexity() float64 { return max(0, s.extreme(-1, 1e-3)) }

// lowest estimates the smallest eigenvalue from above, to the given share of the norm.
func (s symmetric) lowest(accuracy float64) float64 {
	unit := -s.size()
	top, err := newLanczos().Top(context.Background(), s.times(1/unit), make([]float64, s.n), accuracy)
	if err != nil {
		return math.NaN()
	}
	return unit * top
}
