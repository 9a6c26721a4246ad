// Package lowrank holds matrices as the product of two thin factors.
package lowrank

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Matrix is U·diag(S)·Vᵀ, a thin singular value decomposition. It implements
// mat.Matrix.
type Matrix struct {
	Rows, Columns int
	// S holds the singular values, positive and descending. Its length is the
	// rank, which may be 0.
	S []float64
	// U is Rows × rank and V is Columns × rank, both stored row by row. Their
	// columns are orthonormal.
	U, V []float64
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, columns int) { return m.Rows, m.Columns }

// At returns the entry in row i and column j. It has the same bits on every
// machine.
func (m *Matrix) At(i, j int) float64 {
	if i < 0 || i >= m.Rows || j < 0 || j >= m.Columns {
		panic(mat.ErrIndexOutOfRange)
	}
	rank := len(m.S)
	u, v := m.U[i*rank:][:rank], m.V[j*rank:][:rank]
	var sum float64
	for k, s := range m.S {
		sum += float64(u[k] * s * v[k]) // the conversion forbids a fused multiply-add
	}
	return sum
}

// T returns the transpose, which shares its factors with m.
func (m *Matrix) T() mat.Matrix {
	return &Matrix{Rows: m.Columns, Columns: m.Rows, S: m.S, U: m.V, V: m.U}
}

// Rank returns the number of singular values.
func (m *Matrix) Rank() int { return len(m.S) }

// NuclearNorm returns the sum of the singular values.
func (m *Matrix) NuclearNorm() float64 { return floats.Sum(m.S) }
