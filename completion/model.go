package completion

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/lowrank"
)

// Model is a fitted matrix. Its entry in row i and column j is
//
//	Mean + RowOffsets[i] + ColumnOffsets[j] + Factors.At(i, j).
type Model struct {
	RowIDs, ColumnIDs []string

	Mean                      float64
	RowOffsets, ColumnOffsets []float64
	Factors                   lowrank.Matrix

	// Row i was observed in the columns Seen[SeenStart[i]:SeenStart[i+1]], which
	// increase. Recommend leaves them out.
	SeenStart []int
	Seen      []int32
}

// At returns the entry in row i and column j. A negative index stands for an id
// that the model does not know, which has no offset and no factors. The result
// has the same bits on every machine.
func (m *Model) At(i, j int) float64 {
	value := m.Mean
	if i >= 0 {
		value += m.RowOffsets[i]
	}
	if j >= 0 {
		value += m.ColumnOffsets[j]
	}
	if i >= 0 && j >= 0 {
		value += m.Factors.At(i, j)
	}
	return value
}

// Validate reports the first way in which the fields contradict each other.
func (m *Model) Validate() error {
	rows, columns := len(m.RowIDs), len(m.ColumnIDs)
	if err := validateFactors(&m.Factors, rows, columns); err != nil {
		return fmt.Errorf("the model's %w", err)
	}
	switch {
	case len(m.RowOffsets) != rows || len(m.ColumnOffsets) != columns:
		return fmt.Errorf("the model has %d × %d ids but %d × %d offsets", rows, columns, len(m.RowOffsets), len(m.ColumnOffsets))
	case notFinite(m.Mean) || slices.ContainsFunc(m.RowOffsets, notFinite) || slices.ContainsFunc(m.ColumnOffsets, notFinite):
		return errors.New("the model has an offset that is not finite")
	case len(m.SeenStart) != rows+1 || m.SeenStart[0] != 0 || m.SeenStart[rows] != len(m.Seen) || !slices.IsSorted(m.SeenStart),
		slices.ContainsFunc(m.Seen, func(j int32) bool { return uint(j) >= uint(columns) }):
		return errors.New("the model's observed cells do not lie in its rows and columns")
	}
	return nil
}

func validateFactors(f *lowrank.Matrix, rows, columns int) error {
	if rank := f.Rank(); f.Rows != rows || f.Columns != columns || len(f.U) != rows*rank || len(f.V) != columns*rank {
		return fmt.Errorf("factors do not make a %d × %d matrix of rank %d", rows, columns, rank)
	}
	for _, part := range [][]float64{f.S, f.U, f.V} {
		if slices.ContainsFunc(part, notFinite) {
			return errors.New("factors hold NaN or Inf")
		}
	}
	return nil
}
