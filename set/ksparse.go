package set

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/prox"
)

// KSparse returns the polytope in n dimensions whose vertices have k entries of
// ±radius and no other nonzeros. It is the ball of the norm max(‖x‖∞, ‖x‖₁/k).
func KSparse(n, k int, radius float64) Set {
	const name = "k-sparse polytope"
	e, err := newExtent(name, n, radius)
	return unless(cmp.Or(err, checkCount(name, k, n)), kSparse{e, k})
}

func checkCount(name string, k, n int) error {
	if k < 1 || k > n {
		return fmt.Errorf("set: %s: k is %d; it must be from 1 to the dimension, %d", name, k, n)
	}
	return nil
}

type kSparse struct {
	extent
	k int
}

func (s kSparse) scaled(factor float64) Set { return KSparse(s.Dim(), s.k, factor*s.radius) }
func (s kSparse) Diameter() float64         { return 2 * s.radius * math.Sqrt(float64(s.k)) }
func (s kSparse) norm(x []float64) float64  { return max(maxAbs(x), sumAbs(x)/float64(s.k)) }

// face returns the facet in the positive orthant.
func (s kSparse) face() cappedSimplex { return cappedSimplex{s.dimension, s.radius, s.k - 1, s.radius} }

func (s kSparse) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, s.Dim()); err != nil {
		return err
	}
	abs := magnitudes(g)
	defer floatPool.put(abs)
	s.face().favour(*abs)
	for i, size := range *abs {
		v[i] = against(g[i], size)
	}
	return nil
}

func (s kSparse) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, s.Dim()); err != nil {
		return err
	}
	abs := magnitudes(x)
	defer floatPool.put(abs)
	prox.Clip(dst, x, s.radius)
	if sumAbs(dst) > s.face().sum() {
		s.face().project(*abs, *abs)
		copySigns(dst, *abs, dst)
	}
	return nil
}

// shrink subtracts the projection onto the ball of the dual norm (Moreau).
func (s kSparse) shrink(dst, x []float64, t float64) {
	owlBall{extent{s.dimension, t}, leadingOnes(s.Dim(), s.k)}.project(dst, x)
	for i, value := range x {
		// What rounding leaves of an entry that cancels is not a nonzero.
		dst[i] = value - dst[i]
		if math.Abs(dst[i]) <= 0x1p-48*math.Abs(value) {
			dst[i] = 0
		}
	}
}
