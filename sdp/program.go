package sdp

import (
	"errors"
	"fmt"
	"math"
)

// Program is a semidefinite program in the form that SDPA files give:
//
//	maximize ⟨Objective, X⟩ subject to ⟨Constraints[k].Matrix, X⟩ = Constraints[k].Value,
//
// over the block-diagonal matrices X that are positive semidefinite.
type Program struct {
	// Blocks holds the order of each block of X. A negative one, −n, is a diagonal
	// block: n variables that are not negative, such as the slacks of inequalities.
	Blocks      []int
	Objective   Matrix
	Constraints []Constraint
}

// Constraint is the equation ⟨Matrix, X⟩ = Value.
type Constraint struct {
	Matrix Matrix
	Value  float64
}

// Matrix is a sparse symmetric matrix with the blocks of its program.
type Matrix struct {
	// Entries at the same place are added up.
	Entries []Entry
	// Ones is added to every entry of the first block, which must not be diagonal.
	Ones float64
}

// Entry is a value of a Matrix. Off the diagonal it stands for its mirror image
// too, so only one of the two is listed. Positions count from 0, and Row and Column
// count within the block.
type Entry struct {
	Block, Row, Column int
	Value              float64
}

// Order returns the number of rows of X, over all its blocks.
func (p *Program) Order() int {
	order := 0
	for _, size := range p.Blocks {
		order += max(size, -size)
	}
	return order
}

// Validate reports the first way in which the fields break the format.
func (p *Program) Validate() error {
	if p == nil || len(p.Blocks) == 0 {
		return errors.New("the program has no blocks")
	}
	for block, size := range p.Blocks {
		if size == 0 || size > maxOrder || size < -maxOrder {
			return fmt.Errorf("block %d has the order %d", block, size)
		}
	}
	if p.Order() > maxOrder {
		return fmt.Errorf("the blocks have %d rows in all, and the limit is %d", p.Order(), maxOrder)
	}
	if err := p.validateMatrix(p.Objective); err != nil {
		return fmt.Errorf("the objective: %w", err)
	}
	for k, c := range p.Constraints {
		if !moderate(c.Value) {
			return fmt.Errorf("constraint %d: %w", k, immoderate(c.Value))
		}
		if err := p.validateMatrix(c.Matrix); err != nil {
			return fmt.Errorf("constraint %d: %w", k, err)
		}
	}
	return nil
}

func (p *Program) validateMatrix(m Matrix) error {
	if !moderate(m.Ones) {
		return immoderate(m.Ones)
	}
	if m.Ones != 0 && p.Blocks[0] < 0 {
		return errors.New("it has a multiple of the all-ones matrix, but the first block is diagonal")
	}
	for _, e := range m.Entries {
		if e.Block < 0 || e.Block >= len(p.Blocks) {
			return fmt.Errorf("there is no block %d", e.Block)
		}
		size := p.Blocks[e.Block]
		switch {
		case min(e.Row, e.Column) < 0 || max(e.Row, e.Column) >= max(size, -size):
			return fmt.Errorf("(%d, %d) is outside block %d", e.Row, e.Column, e.Block)
		case size < 0 && e.Row != e.Column:
			return fmt.Errorf("(%d, %d) is off the diagonal of the diagonal block %d", e.Row, e.Column, e.Block)
		case !moderate(e.Value):
			return immoderate(e.Value)
		}
	}
	return nil
}

const (
	// maxOrder keeps a row's number, and one more, within an int32.
	maxOrder = math.MaxInt32 - 1
	// maxMagnitude lets the solver multiply several of a program's numbers without overflow.
	maxMagnitude = 1e50
)

func moderate(x float64) bool { return math.Abs(x) <= maxMagnitude }

func immoderate(x float64) error {
	return fmt.Errorf("it holds %v; numbers must be finite and at most %g in size", x, maxMagnitude)
}
