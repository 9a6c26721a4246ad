package sdp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide/semidefinite"
)

// compiled is a Program in the solver's form, with the way back. The solver minimizes,
// numbers the rows through all the blocks, and keeps the trace of groups of rows exactly.
type compiled struct {
	semidefinite.Problem
	program *Program
	// rows is the order of the program's X. The solver's has one more row if it needs a
	// slack to fill the trace.
	rows int
	// matrices holds every constraint of the program, and general the number of each that
	// is left to the multipliers.
	matrices []semidefinite.Matrix
	general  []int

	// kept holds the constraint behind each group, but for a last one of the remaining rows.
	kept []keptConstraint
	// The solver's X has row and column i multiplied by stretch[i], so that a kept
	// constraint has equal weights. It is nil if all are 1.
	stretch []float64
	// remainder says where the trace of the remaining rows comes from.
	remainder remainder
}

// keptConstraint is a constraint that says weight·(the trace of a group) = its value.
type keptConstraint struct {
	number int
	weight float64
}

// compile analyses a valid program. A trace bound of 0 is none.
func compile(ctx context.Context, p *Program, traceBound float64) (*compiled, error) {
	c := &compiled{program: p, rows: p.Order()}
	c.flatten()
	c.keepDiagonals()
	if err := c.closeRemainder(ctx, traceBound); err != nil {
		return nil, err
	}
	c.stretchRows()
	c.listGeneral()
	return c, nil
}

// flatten numbers the rows through all the blocks, and negates the objective.
func (c *compiled) flatten() {
	p := c.program
	offsets := make([]int32, len(p.Blocks))
	first := 0
	for b, size := range p.Blocks {
		offsets[b] = int32(first)
		c.Blocks = append(c.Blocks, first)
		// Each variable of a diagonal block is a block of its own.
		for i := 1; i < -size; i++ {
			c.Blocks = append(c.Blocks, first+i)
		}
		first += max(size, -size)
	}
	c.Blocks = append(c.Blocks, first)

	entries := len(p.Objective.Entries)
	for _, constraint := range p.Constraints {
		entries += len(constraint.Matrix.Entries)
	}
	store := make([]semidefinite.Cell, entries)
	convert := func(m Matrix, sign float64) semidefinite.Matrix {
		cells := store[:len(m.Entries)]
		store = store[len(m.Entries):]
		for k, e := range m.Entries {
			offset := offsets[e.Block]
			cells[k] = semidefinite.Cell{Row: offset + int32(min(e.Row, e.Column)), Column: offset + int32(max(e.Row, e.Column)), Value: sign * e.Value}
		}
		return c.extractOnes(semidefinite.Matrix{Cells: canonical(cells), Ones: sign * m.Ones})
	}
	c.Objective = convert(p.Objective, -1)
	c.matrices = make([]semidefinite.Matrix, len(p.Constraints))
	for k, constraint := range p.Constraints {
		c.matrices[k] = convert(constraint.Matrix, 1)
		c.Reference = math.Hypot(c.Reference, constraint.Value)
	}
	c.Reference++
}

func compareCells(a, b semidefinite.Cell) int {
	return cmp.Compare(int64(a.Row)<<32|int64(a.Column), int64(b.Row)<<32|int64(b.Column))
}

// canonical sorts the cells, adds up those at one place, and drops the zeros.
func canonical(cells []semidefinite.Cell) []semidefinite.Cell {
	slices.SortFunc(cells, compareCells)
	merged := cells[:0]
	for _, cell := range cells {
		if last := len(merged) - 1; last >= 0 && compareCells(merged[last], cell) == 0 {
			merged[last].Value += cell.Value
		} else {
			merged = append(merged, cell)
		}
	}
	return slices.DeleteFunc(merged, func(cell semidefinite.Cell) bool { return cell.Value == 0 })
}

// extractOnes replaces a first block that is full of one value by its rank-one form, with
// which a product costs n in place of n².
func (c *compiled) extractOnes(m semidefinite.Matrix) semidefinite.Matrix {
	n := c.Blocks[1]
	if full := n * (n + 1) / 2; n > 1 && len(m.Cells) >= full && int(m.Cells[full-1].Row) == n-1 {
		value := m.Cells[0].Value
		if !slices.ContainsFunc(m.Cells[:full], func(cell semidefinite.Cell) bool { return cell.Value != value }) {
			m = semidefinite.Matrix{Cells: m.Cells[full:], Ones: m.Ones + value}
		}
	}
	if m.Ones != 0 && c.Ones == nil {
		c.Ones = make([]float64, c.rows)
		for i := range n {
			c.Ones[i] = 1
		}
	}
	return m
}

// ungrouped marks a row that no group has yet.
const ungrouped = -1

// keepDiagonals makes a group of each of some disjoint constraints on the diagonal. Those
// whose weights differ do not fix a trace, so they are kept only if no row then remains.
func (c *compiled) keepDiagonals() {
	var all []int
	for k, m := range c.matrices {
		if boundsDiagonal(m, c.program.Constraints[k].Value) {
			all = append(all, k)
		}
	}
	// Taking the shortest first keeps many, and taking the longest first covers many rows.
	slices.SortStableFunc(all, func(a, b int) int { return cmp.Compare(len(c.matrices[a].Cells), len(c.matrices[b].Cells)) })
	if c.groupRows(all) == 0 {
		return
	}
	even := slices.DeleteFunc(slices.Clone(all), func(k int) bool { return !hasEqualWeights(c.matrices[k]) })
	if len(even) == len(all) {
		return
	}
	slices.Reverse(all)
	if c.groupRows(all) > 0 {
		c.groupRows(even)
	}
}

// boundsDiagonal reports whether ⟨m, X⟩ = value says that a sum of diagonal entries, with
// positive weights, is positive.
func boundsDiagonal(m semidefinite.Matrix, value float64) bool {
	return len(m.Cells) > 0 && m.Ones == 0 && !slices.ContainsFunc(m.Cells, func(cell semidefinite.Cell) bool {
		return cell.Row != cell.Column || !(value/cell.Value > 0)
	})
}

func hasEqualWeights(m semidefinite.Matrix) bool {
	return !slices.ContainsFunc(m.Cells, func(cell semidefinite.Cell) bool { return cell.Value != m.Cells[0].Value })
}

// groupRows keeps each candidate that shares no row with one kept before it, and
// returns the number of rows that are left without a group.
func (c *compiled) groupRows(candidates []int) (remaining int) {
	c.Group = slices.Repeat([]int32{ungrouped}, c.rows)
	c.kept, c.Traces = nil, nil
	remaining = c.rows
	for _, k := range candidates {
		cells := c.matrices[k].Cells
		if slices.ContainsFunc(cells, func(cell semidefinite.Cell) bool { return c.Group[cell.Row] != ungrouped }) {
			continue
		}
		for _, cell := range cells {
			c.Group[cell.Row] = int32(len(c.kept))
		}
		remaining -= len(cells)
		c.kept = append(c.kept, keptConstraint{number: k, weight: cells[0].Value})
		c.Traces = append(c.Traces, c.program.Constraints[k].Value/cells[0].Value)
	}
	return remaining
}

// stretchRows changes the variable so that the kept constraints have equal weights.
func (c *compiled) stretchRows() {
	for _, kept := range c.kept {
		m := c.matrices[kept.number]
		if hasEqualWeights(m) {
			continue
		}
		if c.stretch == nil {
			c.stretch = slices.Repeat([]float64{1}, c.rows)
		}
		for _, cell := range m.Cells {
			c.stretch[cell.Row] = math.Sqrt(cell.Value / kept.weight)
		}
	}
	if c.stretch == nil {
		return
	}
	for _, m := range append([]semidefinite.Matrix{c.Objective}, c.matrices...) {
		for k, cell := range m.Cells {
			m.Cells[k].Value /= c.stretch[cell.Row] * c.stretch[cell.Column]
		}
	}
	for i := range c.Ones {
		c.Ones[i] /= c.stretch[i]
	}
}

// listGeneral hands the solver the constraints that no group keeps.
func (c *compiled) listGeneral() {
	isKept := make([]bool, len(c.matrices))
	for _, kept := range c.kept {
		isKept[kept.number] = true
	}
	for k, m := range c.matrices {
		if !isKept[k] {
			c.general = append(c.general, k)
			c.Constraints = append(c.Constraints, m)
			c.Values = append(c.Values, c.program.Constraints[k].Value)
		}
	}
	c.matrices = nil
}

// dual returns the multipliers of the program's constraints and of the trace bound, given
// the solver's.
func (c *compiled) dual(d *semidefinite.Dual) (multipliers []float64, ofBound float64) {
	multipliers = make([]float64, len(c.program.Constraints))
	for j, k := range c.general {
		multipliers[k] = d.Multipliers[j]
	}
	for group, kept := range c.kept {
		multipliers[kept.number] = -d.Shifts[group] / kept.weight
	}
	if len(d.Shifts) == len(c.kept) {
		return multipliers, 0
	}
	// The last group's shift is a multiple of the identity on the remaining rows.
	multiple := -d.Shifts[len(c.kept)]
	if !c.remainder.bounded {
		for k, weight := range c.remainder.combination {
			multipliers[k] += multiple * weight
		}
		return multipliers, 0
	}
	for _, kept := range c.kept {
		multipliers[kept.number] -= multiple / kept.weight
	}
	return multipliers, multiple
}
