package mtx

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/sparse"
)

// maxSpread is the most cells of a table that is made from a matrix in coordinate form.
const maxSpread = 1 << 28

// Sparse sorts a matrix in coordinate form. It adds up the entries of one cell, and counts those repeats.
func (m *Matrix) Sparse() (s *sparse.Matrix, repeats int, err error) {
	type entry struct {
		column int32
		value  float64
	}
	s = &sparse.Matrix{Rows: m.Rows, Columns: m.Columns, Start: make([]int, m.Rows+2), Index: m.Column[:0], Value: m.Value[:0]}
	for _, i := range m.Row {
		s.Start[int(i)+2]++
	}
	for i := range m.Rows {
		s.Start[i+2] += s.Start[i+1]
	}
	byRow := make([]entry, len(m.Value))
	for e, i := range m.Row {
		byRow[s.Start[i+1]] = entry{m.Column[e], m.Value[e]}
		s.Start[i+1]++
	}
	s.Start = s.Start[:m.Rows+1]
	for i, start := 0, 0; i < m.Rows; i++ {
		row := byRow[start:s.Start[i+1]]
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		for k, e := range row {
			if k == 0 || e.column != row[k-1].column {
				s.Index, s.Value = append(s.Index, e.column), append(s.Value, e.value)
				continue
			}
			repeats++
			if s.Value[len(s.Value)-1] += e.value; math.IsInf(s.Value[len(s.Value)-1], 0) {
				return nil, 0, fmt.Errorf("the entries in row %d, column %d add up to infinity", i+1, e.column+1)
			}
		}
		start, s.Start[i+1] = s.Start[i+1], len(s.Value)
	}
	return s, repeats, nil
}

// Grid returns the matrix as a table, with absent in the cells that the file does not list.
func (m *Matrix) Grid(absent float64) (*grid.Grid, error) {
	if m.Columns > grid.MaxColumns || m.Coordinate && m.Rows*m.Columns > maxSpread {
		return nil, fmt.Errorf("a %d × %d matrix is too large to read as a table; save a sparse table in the LIBSVM format", m.Rows, m.Columns)
	}
	readRow := func(row []grid.Cell, i int) {
		for j := range row {
			row[j].Number = m.at(i, j)
		}
	}
	if m.Coordinate {
		s, _, err := m.Sparse()
		if err != nil {
			return nil, err
		}
		readRow = func(row []grid.Cell, i int) {
			for j := range row {
				row[j].Number = absent
			}
			for e := s.Start[i]; e < s.Start[i+1]; e++ {
				row[s.Index[e]].Number = s.Value[e]
			}
		}
	}
	next := 0
	return &grid.Grid{Rows: m.Rows, Columns: m.Columns, Read: func(cells []grid.Cell) error {
		for row := range slices.Chunk(cells, m.Columns) {
			readRow(row, next)
			next++
		}
		return nil
	}}, nil
}

// at returns an entry of an array, which is stored column by column: all of it, or its lower triangle.
func (m *Matrix) at(i, j int) float64 {
	switch {
	case m.mirror == 0:
		return m.Value[j*m.Rows+i]
	case i < j:
		return m.mirror * m.at(j, i)
	case m.mirror > 0:
		return m.Value[j*m.Rows-j*(j+1)/2+i]
	case i == j:
		return 0
	}
	return m.Value[j*m.Rows-(j+1)*(j+2)/2+i]
}
