package quadratic

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// DependentPivot is the share of its diagonal entry below which a squared pivot marks a
// column as a combination of the earlier ones. Rounding leaves about 10⁻¹⁴ there.
const DependentPivot = 1e-11

// Cholesky is the upper triangular factor R of a positive semidefinite matrix RᵀR that
// gains and loses one row and column at a time. The zero value is empty.
type Cholesky struct {
	// rows[i] starts at the diagonal. Those beyond the length are kept for their storage.
	rows    [][]float64
	scratch []float64
}

// Len returns the number of rows.
func (c *Cholesky) Len() int { return len(c.rows) }

// Reset empties the factor.
func (c *Cholesky) Reset() { c.rows = c.rows[:0] }

// Pivot returns the diagonal entry i of R.
func (c *Cholesky) Pivot(i int) float64 { return c.rows[i][0] }

// grow adds an empty row, and returns it.
func (c *Cholesky) grow() *[]float64 {
	n := len(c.rows)
	c.rows = slices.Grow(c.rows, 1)[:n+1]
	c.rows[n] = c.rows[n][:0]
	return &c.rows[n]
}

// Push appends a column of the matrix, whose last element is its diagonal entry. It
// overwrites column, and reports whether that was independent of the others.
//
// The squared pivot keeps at least the share floor of the diagonal entry. With a
// dependent column, a solve then gives a very long step along the dependency, which its
// caller cuts short where some coordinate reaches a bound.
func (c *Cholesky) Push(column []float64, floor float64) (independent bool) {
	n := len(c.rows)
	above, diagonal := column[:n], column[n]
	c.SolveLower(above)
	for i, entry := range above {
		c.rows[i] = append(c.rows[i], entry)
	}
	squaredPivot := diagonal - kernel.Dot(above, above)
	last := c.grow()
	*last = append(*last, math.Sqrt(max(squaredPivot, floor*diagonal)))
	return squaredPivot > DependentPivot*diagonal
}

// Factor makes c the factor of the symmetric matrix a, as if by a Push of each column
// with the floor DependentPivot, but several times faster. It overwrites a.
func (c *Cholesky) Factor(a kernel.Dense) {
	c.Reset()
	diagonal := Diagonal(a)
	independent := factor.Cholesky(a) // changes only the lower triangle
	for i, entry := range diagonal {
		independent = independent && a.At(i, i)*a.At(i, i) > DependentPivot*entry
	}
	for i, entry := range diagonal {
		if independent {
			row := c.grow()
			*row = slices.Grow(*row, a.Rows-i)[:a.Rows-i]
			for k := range *row {
				(*row)[k] = a.At(i+k, i)
			}
			continue
		}
		c.scratch = c.scratch[:0]
		for k := range i {
			c.scratch = append(c.scratch, a.At(k, i))
		}
		c.scratch = append(c.scratch, entry)
		c.Push(c.scratch, DependentPivot)
	}
}

// Remove deletes row and column k of the matrix. It folds row k of R into the later
// rows by plane rotations.
func (c *Cholesky) Remove(k int) {
	for i, row := range c.rows[:k] {
		c.rows[i] = slices.Delete(row, k-i, k-i+1)
	}
	removed, last := c.rows[k], len(c.rows)-1
	copy(c.rows[k:], c.rows[k+1:])
	c.rows[last] = removed
	c.rows = c.rows[:last]
	for i, row := range c.rows[k:] {
		rest := removed[i+1:]
		norm := math.Hypot(row[0], rest[0])
		cos, sin := row[0]/norm, rest[0]/norm
		c.scratch = append(c.scratch[:0], row...)
		kernel.Combine(row, cos, row, sin, rest)
		kernel.Combine(rest, cos, rest, -sin, c.scratch)
	}
}

// SolveLower replaces x by R⁻ᵀx.
func (c *Cholesky) SolveLower(x []float64) {
	for i, row := range c.rows {
		x[i] /= row[0]
		kernel.Axpy(x[i+1:], -x[i], row[1:])
	}
}

// SolveUpper replaces x by R⁻¹x.
func (c *Cholesky) SolveUpper(x []float64) {
	for i, row := range slices.Backward(c.rows) {
		x[i] = (x[i] - kernel.Dot(row[1:], x[i+1:])) / row[0]
	}
}

// Solve replaces x by (RᵀR)⁻¹x.
func (c *Cholesky) Solve(x []float64) {
	c.SolveLower(x)
	c.SolveUpper(x)
}

// Diagonal returns the diagonal of h.
func Diagonal(h kernel.Dense) []float64 {
	diagonal := make([]float64, h.Rows)
	for j := range diagonal {
		diagonal[j] = h.At(j, j)
	}
	return diagonal
}
