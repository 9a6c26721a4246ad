// Package linmap is the ground on which the geometries on factors stand.
//
// A factored problem is a loss of 𝒜(UVᵀ) for a linear map 𝒜, under a nuclear norm or a
// trace. Its gradient in the matrix is 𝒜*(g), for the gradient g of the loss. So a method
// needs two operations, and never the matrix itself: to apply the [Map] to factors, and to
// multiply its adjoint, a [Matrix], by a block.
//
// [Cells] is the map of completion. The constraints of a semidefinite program are sums of
// cells. [Product] is an atom of any such problem, and [Gradient] proves its lower bound.
package linmap

import "github.com/cgs-go/cgs/internal/kernel"

// Map is a linear map 𝒜 from matrices to coordinates. Workers each hold some rows of the
// matrix, and the coordinates that depend on them.
type Map interface {
	// Shape returns the size of the matrix, and the number of coordinates.
	Shape() (rows, cols, coordinates int)
	// Apply stores 𝒜(left·rightᵀ) in dst.
	Apply(w Work, dst []float64, left, right kernel.Dense)
	// Adjoint returns the matrix 𝒜*(weights), which may keep the weights.
	Adjoint(w Work, weights []float64) Matrix
}

// Matrix is a matrix M that is known by its products. Those with Mᵀ are over this
// worker's rows alone.
type Matrix interface {
	// Mul sets dst = alpha·M·x + beta·dst.
	Mul(dst kernel.Dense, alpha float64, x kernel.Dense, beta float64)
	// TMul sets dst = Mᵀx.
	TMul(dst, x kernel.Dense)
	// NormalVec sets dst = MᵀMx.
	NormalVec(dst, x []float64)
}

// Work is what the products of a map may use, and where they are counted.
type Work struct {
	Threads kernel.Threads
	// Passes, unless it is nil, counts the passes over the coordinates.
	Passes *int
}

func (w Work) countPass() {
	if w.Passes != nil {
		*w.Passes++
	}
}

// Column returns a view of x as a block of one column.
func Column(x []float64) kernel.Dense { return kernel.Packed(len(x), 1, x) }
