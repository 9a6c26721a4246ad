package factor

import (
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// ErrNotFinite reports a matrix that holds a NaN or an infinity.
var ErrNotFinite = errors.New("factor: matrix has a NaN or infinite entry")

const epsilon = 0x1p-52

// Eigen is a reusable workspace for symmetric eigenvalue problems. The zero value is ready.
//
// It reduces the matrix to tridiagonal form and solves that by divide and conquer.
// Each value is right to a small multiple of the rounding error in the largest.
type Eigen struct {
	Threads kernel.Threads

	reduction reduction
	divider   divider
}

// Symmetric stores the eigenvalues of a in descending order, and the eigenvectors in the
// rows of vectors. It uses the lower triangle of a, which it leaves as it is.
func (e *Eigen) Symmetric(values []float64, vectors, a kernel.Dense) error {
	_, err := e.Leading(values, vectors, a, func(values []float64) int { return len(values) })
	return err
}

// Leading is Symmetric for only the first count(values) eigenvectors, and returns their number.
func (e *Eigen) Leading(values []float64, vectors, a kernel.Dense, count func(values []float64) int) (int, error) {
	n := a.Rows
	values = values[:n]
	if n == 0 {
		return count(values), nil
	}
	unit, err := unitOfLower(a)
	if err != nil {
		return 0, err
	}
	// The divider sorts upwards, so it gets the negated matrix.
	d, off := e.reduction.reduce(e.Threads, a, -1/unit)
	e.divider.findValues(e.Threads, d, off)
	for i, v := range d {
		values[i] = 0 - unit*v // never a negative zero
	}
	k := count(values)
	if k > 0 {
		vectors = vectors.SliceRows(0, k)
		e.divider.findVectors(vectors)
		e.reduction.restore(e.Threads, vectors)
	}
	return k, nil
}

// Largest returns the first value of Symmetric, without finding the others.
func (e *Eigen) Largest(a kernel.Dense) (float64, error) {
	unit, err := unitOfLower(a)
	if err != nil || a.Rows == 0 {
		return 0, err
	}
	d, off := e.reduction.reduce(e.Threads, a, 1/unit)
	value, err := Tridiagonal(d, off, make([]float64, a.Rows))
	return unit * value, err
}

// unitOfLower is unitOf for the lower triangle of a.
func unitOfLower(a kernel.Dense) (float64, error) {
	largest := 0.0
	for i := range a.Rows {
		largest = max(largest, largestMagnitude(a.Row(i)[:i+1]))
	}
	return unitOf(largest)
}

// largestMagnitude returns the largest absolute value in x, or NaN if there is one.
func largestMagnitude(x []float64) float64 {
	var bits uint64
	for _, v := range x {
		bits = max(bits, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(bits >> 1)
}

// unitOf returns a power of two near largest, whose reciprocal is finite. Dividing
// a matrix by it keeps squares from overflowing, and rounds nothing that matters.
func unitOf(largest float64) (float64, error) {
	if !(largest <= math.MaxFloat64) {
		return 0, ErrNotFinite
	}
	_, exponent := math.Frexp(max(largest, 0x1p-1022))
	return math.Ldexp(1, exponent-1), nil
}

// resized returns a slice of length n with undefined contents, in the storage of s if it fits.
func resized[T int | float64](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// corner returns the square block of a on rows and columns lo to hi-1.
func corner(a kernel.Dense, lo, hi int) kernel.Dense { return a.SliceRows(lo, hi).SliceCols(lo, hi) }

func normalize(x []float64) { kernel.Scale(x, 1/math.Sqrt(kernel.Dot(x, x))) }
