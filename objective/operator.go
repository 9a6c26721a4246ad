package objective

import (
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Operator is a matrix known only by its products. It implements mat.Matrix. Its
// rows cannot be sampled, so the stochastic methods take exact gradients of it.
type Operator struct {
	Rows, Columns int
	// Apply stores A·x in dst, and ApplyTranspose stores Aᵀ·y. They must not change
	// or keep their second argument. A run never calls them concurrently.
	Apply          func(dst, x []float64)
	ApplyTranspose func(dst, y []float64)
}

// Dims returns the number of rows and columns.
func (o Operator) Dims() (rows, columns int) { return o.Rows, o.Columns }

// At returns the entry in row i and column j, at the cost of a product.
func (o Operator) At(i, j int) float64 {
	unit, column := make([]float64, o.Columns), make([]float64, o.Rows)
	unit[j] = 1
	o.Apply(column, unit)
	return column[i]
}

// T returns the transpose.
func (o Operator) T() mat.Matrix {
	return Operator{Rows: o.Columns, Columns: o.Rows, Apply: o.ApplyTranspose, ApplyTranspose: o.Apply}
}

// matrixFree is an Operator as one block.
type matrixFree struct{ Operator }

func (o matrixFree) blockRows() int                 { return o.Rows }
func (o matrixFree) mul(dst, x []float64, _, _ int) { o.Apply(dst, x) }

func (o matrixFree) addTransposed(dst, scratch, y []float64, _, _ int) {
	o.ApplyTranspose(scratch, y)
	kernel.Axpy(dst, 1, scratch)
}
