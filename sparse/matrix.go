// Package sparse holds the compressed sparse row matrix that the readers
// return and the objectives and models accept.
package sparse

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix is a matrix in compressed sparse row form. Row i has the values
// Value[Start[i]:Start[i+1]] in the columns Index[Start[i]:Start[i+1]], which
// increase strictly.
type Matrix struct {
	Rows, Columns int
	Start         []int
	Index         []int32
	Value         []float64
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, columns int) { return m.Rows, m.Columns }

// At returns the entry in row i and column j.
func (m *Matrix) At(i, j int) float64 {
	if j < 0 || j >= m.Columns {
		panic(mat.ErrColAccess)
	}
	if k, ok := slices.BinarySearch(m.Index[m.Start[i]:m.Start[i+1]], int32(j)); ok {
		return m.Value[m.Start[i]+k]
	}
	return 0
}

// T returns an implicit transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Validate reports the first way in which the fields break the format.
func (m *Matrix) Validate() error {
	if m.Rows < 0 || m.Columns < 0 || len(m.Start) != m.Rows+1 {
		return fmt.Errorf("sparse: a %d × %d matrix cannot have %d row starts", m.Rows, m.Columns, len(m.Start))
	}
	if m.Start[0] != 0 || m.Start[m.Rows] != len(m.Index) || len(m.Index) != len(m.Value) || !slices.IsSorted(m.Start) {
		return fmt.Errorf("sparse: row starts must rise from 0 to the number of entries (%d indices, %d values)", len(m.Index), len(m.Value))
	}
	for i := range m.Rows {
		previous := int32(-1)
		for _, j := range m.Index[m.Start[i]:m.Start[i+1]] {
			if j <= previous || int(j) >= m.Columns {
				return fmt.Errorf("sparse: row %d: column %d is out of order or outside 0 to %d", i, j, m.Columns-1)
			}
			previous = j
		}
	}
	return nil
}
