// Package objective provides convex functions for package cgs.
//
// A matrix argument may be any gonum mat.Matrix, a *sparse.Matrix or a matrix-free
// [Operator]. A *mat.Dense, a *sparse.Matrix and the vector b are used in place,
// and must not change afterwards. A nil b is zero. If every row is a symmetric
// matrix, their upper triangles are copied, and a pass reads only those; a very
// sparse one is copied only once a run has made a few passes.
// Checking and copying a large matrix uses all cores.
//
// A constructor never fails, so that it can be called inside a cgs.Problem. If
// its arguments make no sense, cgs.Minimize says why. One objective may serve
// several calls of cgs.Minimize at once, but its own methods are not safe for
// concurrent use.
package objective

import (
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide"
)

// Func makes an objective of a plain function, which stores the gradient at x in
// grad and returns the value at x.
type Func func(grad, x []float64) float64

// Gradient calls f.
func (f Func) Gradient(grad, x []float64) float64 { return f(grad, x) }

// invalid is what a constructor returns for bad arguments.
type invalid struct{ err error }

func (f invalid) Validate() error               { return f.err }
func (invalid) Gradient(_, _ []float64) float64 { return math.NaN() }
func (invalid) DualSpace() cgs.DualSpace        { return cgs.DualSpace{} }
func (invalid) OperatorNorm() float64           { return math.NaN() }

func (invalid) Smoothed(_, _, _ []float64, _ float64) cgs.Smoothing {
	return cgs.Smoothing{Smoothed: math.NaN(), Exact: math.NaN()}
}

// boundAs returns the hooks of an objective that runs as the given copy of itself.
func boundAs(f cgs.Objective) slide.Hooks {
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{Bound: f}}
}
