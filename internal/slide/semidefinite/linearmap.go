package semidefinite

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// linearMap takes X to the objective and the values of the constraints, each of which
// is scaled to unit norm. It takes the cells of X, and then sums of those. So its adjoint
// takes weights to a sparse matrix.
type linearMap struct {
	linmap.Work
	// upper holds the cells that any matrix has, and the whole diagonal, which comes
	// first in each row. full is the same with the mirror images.
	upper, full linmap.Cells
	cellOf      []int32 // the cell of upper behind each entry of full
	diagonal    []int   // where each row of full has its diagonal entry

	objective     []float64 // the objective's entry at each cell
	objectiveOnes float64
	// byCell has a row for each cell, with the entry that each constraint has there.
	byCell         kernel.Pattern
	entries        []float64
	constraintOnes []float64 // nil if no constraint has a rank-one part
	norms          []float64 // by which the constraints have been divided

	ones  kernel.Dense // a, as a column; empty if there is none
	cells []float64    // scratch
	sum   []float64    // scratch for Uᵀa
}

// symmetric is a matrix on the map's full pattern, plus ones·aaᵀ.
type symmetric struct {
	values []float64
	ones   float64
}

func newLinearMap(w linmap.Work, p *Problem, s *spheres) *linearMap {
	m := &linearMap{Work: w, upper: linmap.Cells{Pattern: upperPattern(p)}, objectiveOnes: p.Objective.Ones}
	m.mirror()
	if p.Ones != nil {
		m.ones = linmap.Column(p.Ones)
	}
	m.cells = make([]float64, len(m.upper.Index))
	m.objective = make([]float64, len(m.upper.Index))
	for _, c := range p.Objective.Cells {
		m.objective[m.find(c)] = c.Value
	}
	m.addConstraints(p.Constraints, s)
	return m
}

// upperPattern returns the cells of all the matrices, and the diagonal.
func upperPattern(p *Problem) kernel.Pattern {
	n := p.order()
	eachCell := func(visit func(row, column int32)) {
		for i := range int32(n) {
			visit(i, i)
		}
		for _, matrices := range [][]Matrix{{p.Objective}, p.Constraints} {
			for _, matrix := range matrices {
				for _, c := range matrix.Cells {
					visit(c.Row, c.Column)
				}
			}
		}
	}
	pattern := kernel.PatternOf(n, n, eachCell, nil)
	// Sort each row and close it up without its repeats.
	index, from := pattern.Index[:0], 0
	for i := range n {
		row := pattern.Index[from:pattern.Start[i+1]]
		from = pattern.Start[i+1]
		slices.Sort(row)
		index = append(index, slices.Compact(row)...)
		pattern.Start[i+1] = len(index)
	}
	pattern.Index = index
	return pattern
}

// mirror makes the full pattern from the upper one.
func (m *linearMap) mirror() {
	n := m.upper.Rows
	var cell int
	eachEntry := func(visit func(row, column int32)) {
		for i := range int32(n) {
			for cell = m.upper.Start[i]; cell < m.upper.Start[i+1]; cell++ {
				j := m.upper.Index[cell]
				visit(i, j)
				if j != i {
					visit(j, i)
				}
			}
		}
	}
	m.cellOf = make([]int32, 2*len(m.upper.Index)-n)
	m.full.Pattern = kernel.PatternOf(n, n, eachEntry, func(position int) { m.cellOf[position] = int32(cell) })
	m.diagonal = make([]int, n)
	for i := range n {
		m.diagonal[i] = m.full.Start[i+1] - (m.upper.Start[i+1] - m.upper.Start[i])
	}
}

// find returns the number of a cell.
func (m *linearMap) find(c Cell) int {
	first := m.upper.Start[c.Row]
	offset, _ := slices.BinarySearch(m.upper.Index[first:m.upper.Start[c.Row+1]], c.Column)
	return first + offset
}

func (m *linearMap) addConstraints(constraints []Matrix, s *spheres) {
	if len(constraints) == 0 {
		return
	}
	m.norms = make([]float64, len(constraints))
	count := 0
	for k, matrix := range constraints {
		m.norms[k] = m.norm(matrix, s)
		count += len(matrix.Cells)
		if matrix.Ones != 0 {
			if m.constraintOnes == nil {
				m.constraintOnes = make([]float64, len(constraints))
			}
			m.constraintOnes[k] = matrix.Ones / m.norms[k]
		}
	}
	var value float64
	eachEntry := func(visit func(cell, constraint int32)) {
		for k, matrix := range constraints {
			for _, c := range matrix.Cells {
				value = c.Value / m.norms[k]
				visit(int32(m.find(c)), int32(k))
			}
		}
	}
	m.entries = make([]float64, count)
	m.byCell = kernel.PatternOf(len(m.cells), len(constraints), eachEntry, func(position int) { m.entries[position] = value })
}

// norm returns about the Frobenius norm of a matrix, without the cells that the groups
// hold constant, or 1 if nothing else is left.
func (m *linearMap) norm(matrix Matrix, s *spheres) float64 {
	rankOne := matrix.Ones * kernel.Dot(m.ones.Data, m.ones.Data)
	sum := rankOne * rankOne
	for _, c := range matrix.Cells {
		switch {
		case c.Row != c.Column:
			sum += 2 * c.Value * c.Value
		case s.sizes[s.group[c.Row]] > 1:
			sum += c.Value * c.Value
		}
	}
	if sum == 0 {
		return 1
	}
	return math.Sqrt(sum)
}

// apply stores the values of the constraints at UUᵀ, and returns the objective.
func (m *linearMap) apply(values []float64, u kernel.Dense) float64 {
	// A cell off the diagonal counts twice. So count all of them twice, at half the diagonal.
	m.upper.Apply(m.Work, m.cells, u, u)
	for _, cell := range m.upper.Start[:m.upper.Rows] {
		m.cells[cell] /= 2
	}
	kernel.Scale(m.cells, 2)
	objective := m.Threads.Dot(m.objective, m.cells)
	if len(values) > 0 {
		m.Threads.SparseTMulVec(values, m.byCell, m.entries, m.cells)
	}
	if m.ones.Rows == 0 {
		return objective
	}
	sum := m.columnSums(u)
	square := kernel.Dot(sum, sum)
	if m.constraintOnes != nil {
		kernel.Axpy(values, square, m.constraintOnes)
	}
	return objective + m.objectiveOnes*square
}

// columnSums returns Uᵀa, until the next call.
func (m *linearMap) columnSums(u kernel.Dense) []float64 {
	m.sum = slices.Grow(m.sum[:0], u.Cols)[:u.Cols]
	m.Threads.TMul(kernel.Packed(1, u.Cols, m.sum), 1, m.ones, u, 0)
	return m.sum
}

// adjoint stores in s the objective times its weight plus the constraints times theirs.
func (m *linearMap) adjoint(s *symmetric, objectiveWeight float64, weights []float64) {
	if len(weights) > 0 {
		m.Threads.SparseMulVec(m.cells, m.byCell, m.entries, weights)
	} else {
		clear(m.cells)
	}
	kernel.Axpy(m.cells, objectiveWeight, m.objective)
	m.spread(s, m.cells)
	s.ones = objectiveWeight * m.objectiveOnes
	if m.constraintOnes != nil {
		s.ones += kernel.Dot(weights, m.constraintOnes)
	}
}

// spread stores in s the matrix with these values at the cells.
func (m *linearMap) spread(s *symmetric, cells []float64) {
	if s.values == nil {
		s.values = make([]float64, len(m.cellOf))
	}
	for entry, cell := range m.cellOf {
		s.values[entry] = cells[cell]
	}
	s.ones = 0
}

// squares returns the sum of the constraints' elementwise squares, without their
// rank-one parts and the cells that the groups hold constant.
func (m *linearMap) squares(s *spheres) *symmetric {
	for cell := range m.cells {
		entries := m.entries[m.byCell.Start[cell]:m.byCell.Start[cell+1]]
		m.cells[cell] = kernel.Dot(entries, entries)
	}
	for i, group := range s.group {
		if s.sizes[group] == 1 {
			m.cells[m.upper.Start[i]] = 0
		}
	}
	var squares symmetric
	m.spread(&squares, m.cells)
	return &squares
}

// multiply stores s·u in dst.
func (m *linearMap) multiply(dst kernel.Dense, s *symmetric, u kernel.Dense) {
	m.full.Adjoint(m.Work, s.values).Mul(dst, 1, u, 0)
	if s.ones != 0 {
		m.Threads.Mul(dst, s.ones, m.ones, kernel.Packed(1, u.Cols, m.columnSums(u)), 1)
	}
}
