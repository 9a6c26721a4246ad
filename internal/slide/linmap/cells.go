package linmap

import "github.com/cgs-go/cgs/internal/kernel"

// Cells is the map that takes a matrix to its entries on a pattern. Its norm is 1.
type Cells struct{ kernel.Pattern }

// Shape implements Map.
func (c Cells) Shape() (rows, cols, coordinates int) { return c.Rows, c.Cols, c.Start[c.Rows] }

// Apply implements Map.
func (c Cells) Apply(w Work, dst []float64, left, right kernel.Dense) {
	w.countPass()
	w.Threads.Sample(dst, c.Pattern, left, right)
}

// Adjoint implements Map. It is the sparse matrix with the weights in the cells.
func (c Cells) Adjoint(w Work, weights []float64) Matrix {
	return &sparseMatrix{Work: w, pattern: c.Pattern, values: weights}
}

type sparseMatrix struct {
	Work
	pattern kernel.Pattern
	values  []float64
}

// isVector reports whether a block is one contiguous column, which has kernels of its own.
func isVector(a kernel.Dense) bool { return a.Cols == 1 && a.Stride == 1 }

func (m *sparseMatrix) Mul(dst kernel.Dense, alpha float64, x kernel.Dense, beta float64) {
	m.countPass()
	if isVector(dst) && isVector(x) && alpha == 1 && beta == 0 {
		m.Threads.SparseMulVec(dst.Data[:dst.Rows], m.pattern, m.values, x.Data[:x.Rows])
		return
	}
	m.Threads.SparseMul(dst, alpha, m.pattern, m.values, x, beta)
}

func (m *sparseMatrix) TMul(dst, x kernel.Dense) {
	m.countPass()
	if isVector(dst) && isVector(x) {
		m.Threads.SparseTMulVec(dst.Data[:dst.Rows], m.pattern, m.values, x.Data[:x.Rows])
		return
	}
	m.Threads.SparseTMul(dst, 1, m.pattern, m.values, x, 0)
}

func (m *sparseMatrix) NormalVec(dst, x []float64) {
	m.countPass()
	m.Threads.SparseNormalVec(dst, m.pattern, m.values, x)
}
