package dense

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// growingCholesky is the upper triangular R of a matrix RᵀR that gains and loses
// one row and column at a time.
type growingCholesky struct {
	rows    [][]float64 // rows[i] starts at the diagonal
	scratch []float64
}

// push appends a column, whose last element is the diagonal. A column that
// depends on the others gets a tiny pivot, so that a step then runs along the
// dependency until some weight reaches 0. It overwrites column, and reports
// whether it was independent.
func (c *growingCholesky) push(column []float64) bool {
	n := len(c.rows)
	c.solveLower(column[:n])
	for i := range c.rows {
		c.rows[i] = append(c.rows[i], column[i])
	}
	pivot := max(column[n]-kernel.Dot(column[:n], column[:n]), 1e-13*column[n])
	c.rows = append(c.rows, []float64{math.Sqrt(pivot)})
	return pivot > 1e-11*column[n]
}

// remove deletes row and column k, folding row k into the later rows by
// rotations.
func (c *growingCholesky) remove(k int) {
	for i, row := range c.rows[:k] {
		c.rows[i] = append(row[:k-i], row[k-i+1:]...)
	}
	rest := c.rows[k][1:]
	c.rows = append(c.rows[:k], c.rows[k+1:]...)
	for _, row := range c.rows[k:] {
		norm := math.Hypot(row[0], rest[0])
		cos, sin := row[0]/norm, rest[0]/norm
		c.scratch = append(c.scratch[:0], row...)
		kernel.Combine(row, cos, row, sin, rest)
		kernel.Combine(rest, cos, rest, -sin, c.scratch)
		rest = rest[1:]
	}
}

// solveLower replaces x by R⁻ᵀx.
func (c *growingCholesky) solveLower(x []float64) {
	for i, row := range c.rows {
		x[i] /= row[0]
		kernel.Axpy(x[i+1:], -x[i], row[1:])
	}
}

// solveUpper replaces x by R⁻¹x.
func (c *growingCholesky) solveUpper(x []float64) {
	for i := len(c.rows) - 1; i >= 0; i-- {
		row := c.rows[i]
		x[i] = (x[i] - kernel.Dot(row[1:], x[i+1:])) / row[0]
	}
}
