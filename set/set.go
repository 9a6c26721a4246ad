// Package set provides feasible sets for package cgs.
//
// A constructor never fails, so that it can be called inside a cgs.Problem. If
// its arguments make no sense, the set's Validate and Oracle say why, and so does
// cgs.Minimize. Constructors copy their arguments, and a set may serve several
// runs at once. A matrix is flattened row by row.
//
// A set with a cheap exact projection also implements cgs.Projector. Project
// refuses entries above 1e300 in magnitude.
//
// [Product], [Shifted] and [Scaled] also take a set of the user's own, and use the
// optional methods that it has. Without a Diameter, that of the result is +Inf.
package set

import (
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Set is a compact convex set that implements cgs.Set, cgs.Sized, cgs.Measured
// and cgs.Validator.
type Set interface {
	// Oracle stores in v a point of the set that minimizes ⟨g, v⟩. The two must
	// not overlap. A NaN or an infinity in g is an error.
	Oracle(v, g []float64) error
	// Dim returns the length of a point.
	Dim() int
	// Diameter returns the largest Euclidean distance between two points. It is
	// exact unless the constructor says that it is an upper bound.
	Diameter() float64
	// Validate reports what was wrong with the constructor's arguments.
	Validate() error
}

// dimension supplies Dim and Validate to a set whose arguments were accepted.
type dimension int

func (d dimension) Dim() int      { return int(d) }
func (dimension) Validate() error { return nil }

type invalidSet struct{ err error }

// invalid returns a set whose Validate and Oracle return err.
func invalid(err error) Set { return invalidSet{err} }

func (s invalidSet) Oracle(_, _ []float64) error { return s.err }
func (invalidSet) Dim() int                      { return 0 }
func (invalidSet) Diameter() float64             { return 0 }
func (s invalidSet) Validate() error             { return s.err }

func invalidf(format string, args ...any) Set {
	return invalid(fmt.Errorf("set: "+format, args...))
}

// checkRadius checks the radius of the set called name.
func checkRadius(name string, radius float64) error {
	return checkNonnegative(name, "radius", radius)
}

func checkNonnegative(name, what string, value float64) error {
	if value < 0 || !finite(value) {
		return fmt.Errorf("set: %s: the %s is %v; it must be finite and not negative", name, what, value)
	}
	return nil
}

func checkDim(name string, n int) error {
	if n < 1 {
		return fmt.Errorf("set: %s: the dimension is %d; it must be at least 1", name, n)
	}
	return nil
}

// checkEntries checks that a constructor's argument is finite and not empty.
func checkEntries(name, what string, x []float64) error {
	if len(x) == 0 {
		return fmt.Errorf("set: %s: there are no entries in %s", name, what)
	}
	if i := firstAbove(x, math.MaxFloat64); i >= 0 {
		return fmt.Errorf("set: %s: entry %d of %s is %v; it must be finite", name, i, what, x[i])
	}
	return nil
}

// checkGradient checks the arguments of an Oracle.
func checkGradient(v, g []float64, dim int) error {
	return checkVectors("gradient", v, g, dim, math.MaxFloat64)
}

// checkProjection checks the arguments of a Project. Its limit keeps sums finite.
func checkProjection(dst, x []float64, dim int) error {
	return checkVectors("point to project", dst, x, dim, 1e300)
}

func checkVectors(what string, dst, x []float64, dim int, limit float64) error {
	if len(x) != dim || len(dst) != dim {
		return fmt.Errorf("set: the %s has length %d and the destination %d, but the set has dimension %d", what, len(x), len(dst), dim)
	}
	switch i := firstAbove(x, limit); {
	case i < 0:
		return nil
	case finite(x[i]):
		return fmt.Errorf("set: entry %d of the %s is %v, which is too large", i, what, x[i])
	default:
		return fmt.Errorf("set: entry %d of the %s is %v; it must be finite", i, what, x[i])
	}
}

// firstAbove returns the first index at which x is NaN or above limit in
// magnitude, or -1. The square of limit must overflow.
func firstAbove(x []float64, limit float64) int {
	if finite(kernel.Dot(x, x)) {
		return -1
	}
	for i, value := range x {
		if !(math.Abs(value) <= limit) {
			return i
		}
	}
	return -1
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
