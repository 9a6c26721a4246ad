package objective

import (
	"errors"

	"gonum.org/v1/gonum/mat"
)

// MulVecTo stores A·x in dst, or Aᵀ·x if transposed is set. An empty dst is resized.
// With it an Operator can be the matrix of cgs.Constraints.
func (o Operator) MulVecTo(dst *mat.VecDense, transposed bool, x mat.Vector) {
	apply, rows, columns := o.Apply, o.Rows, o.Columns
	if transposed {
		apply, rows, columns = o.ApplyTranspose, columns, rows
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(rows)
	}
	if dst.Len() != rows || x.Len() != columns {
		panic(mat.ErrShape)
	}
	// Copies allow for strides, and for a dst that is x.
	product := make([]float64, rows)
	apply(product, mat.Col(nil, 0, x))
	dst.CopyVec(mat.NewVecDense(rows, product))
}

// Validate reports an Operator that lacks a product.
func (o Operator) Validate() error {
	if o.Apply == nil || o.ApplyTranspose == nil {
		return errors.New("an Operator needs both Apply and ApplyTranspose")
	}
	return nil
}
