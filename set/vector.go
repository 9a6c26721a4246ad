package set

import (
	"math"
	"slices"
	"sync"

	"github.com/cgs-go/cgs/internal/kernel"
)

// pool lends scratch slices, which keeps the sets free of mutable state.
type pool[T any] struct{ free sync.Pool }

var (
	floatPool pool[float64]
	intPool   pool[int]
)

// get returns n elements with undefined contents.
func (p *pool[T]) get(n int) *[]T {
	s, ok := p.free.Get().(*[]T)
	if !ok {
		s = new([]T)
	}
	*s = slices.Grow((*s)[:0], n)[:n]
	return s
}

func (p *pool[T]) put(s *[]T) { p.free.Put(s) }

// magnitudes returns |x| in a slice from floatPool.
func magnitudes(x []float64) *[]float64 {
	abs := floatPool.get(len(x))
	dst := *abs
	for i, value := range x {
		dst[i] = math.Abs(value)
	}
	return abs
}

// copySigns stores in dst the magnitudes abs with the signs of x. Zeros stay +0.
func copySigns(dst, abs, x []float64) {
	for i, value := range abs {
		dst[i] = math.Copysign(value, x[i]) + 0
	}
}

// against returns the number of the given magnitude that makes its product with
// g smallest.
func against(g, magnitude float64) float64 { return 0 - math.Copysign(magnitude, g) }

func argMin(x []float64) int {
	best, least := 0, x[0]
	for i, value := range x {
		if value < least {
			best, least = i, value
		}
	}
	return best
}

func argMaxAbs(x []float64) int {
	best, most := 0, 0.0
	for i, value := range x {
		if abs := math.Abs(value); abs > most {
			best, most = i, abs
		}
	}
	return best
}

func maxAbs(x []float64) float64 { return math.Abs(x[argMaxAbs(x)]) }

// sumAbs keeps four sums, so that no addition waits for the one before it.
func sumAbs(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a += math.Abs(x[0])
		b += math.Abs(x[1])
		c += math.Abs(x[2])
		d += math.Abs(x[3])
	}
	for _, value := range x {
		a += math.Abs(value)
	}
	return (a + b) + (c + d)
}

// moderate returns x divided by a positive unit, chosen so that the sums and
// squares of its largest entries neither overflow nor underflow. That is usually
// x itself.
func moderate(x []float64) (scaled []float64, unit float64) {
	if squares := kernel.Dot(x, x); 1e-60 < squares && squares < 1e60 {
		return x, 1
	}
	_, exponent := math.Frexp(maxAbs(x))
	unit = math.Ldexp(0.5, exponent)
	scaled = make([]float64, len(x))
	for i, value := range x {
		scaled[i] = value / unit
	}
	return scaled, unit
}

// length returns the Euclidean norm of x.
func length(x []float64) float64 {
	x, unit := moderate(x)
	return unit * math.Sqrt(kernel.Dot(x, x))
}

// scaleTo sets dst = factor·x.
func scaleTo(dst []float64, factor float64, x []float64) {
	copy(dst, x)
	kernel.Scale(dst, factor)
}
