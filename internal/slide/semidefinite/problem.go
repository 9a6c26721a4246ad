// Package semidefinite is the inner solver for semidefinite programs. It minimizes the
// augmented Lagrangian over X = UUᵀ by steps on the factor U (Burer and Monteiro,
// 2003), adds columns by block Frank-Wolfe steps, and proves its bounds by Lanczos.
// Nothing of order n × n is made.
//
// Only the cells within X's blocks are ever read, and those of UUᵀ are positive
// semidefinite. So all the blocks share one factor, each with its own rows.
package semidefinite

import "github.com/cgs-go/cgs/internal/kernel"

// Problem is to minimize ⟨Objective, X⟩ subject to ⟨Constraints[k], X⟩ = Values[k],
// over the positive semidefinite X whose diagonal adds up to Traces[g] on the rows of
// each group g. That set is compact, and is kept exactly.
type Problem struct {
	// Blocks holds the first row of each block, and then the order of X.
	Blocks      []int
	Objective   Matrix
	Constraints []Matrix
	Values      []float64
	// Ones is the vector a of the matrices' rank-one parts, or nil if they have none.
	Ones []float64

	// Group holds the group of each row. Every group has a row and a positive trace.
	Group  []int32
	Traces []float64
	// TraceError is by how much the last of the Traces may be off, as a share of them all.
	TraceError float64

	// Reference is the length against which the residual is measured.
	Reference float64
	// Resume, if not nil, is where to start.
	Resume *State
}

// Matrix is a symmetric matrix: its cells plus Ones·aaᵀ.
type Matrix struct {
	Cells []Cell
	Ones  float64
}

// Cell is an entry and its mirror image, with Row ≤ Column. A matrix has at most one
// at each place.
type Cell struct {
	Row, Column int32
	Value       float64
}

// State is all that a run needs to go on.
type State struct {
	Factor      kernel.Dense
	Multipliers []float64
	Penalty     float64
}

// Dual proves a lower bound. The objective plus the constraints, weighted by
// Multipliers, less Shifts[g] on the diagonal of each group g, is positive
// semidefinite. So the optimum is at least ⟨Shifts, Traces⟩ − ⟨Multipliers, Values⟩.
type Dual struct {
	Multipliers, Shifts []float64
}

// size counts the rows of X and the cells of all the matrices.
func (p *Problem) size() int {
	size := p.order() + len(p.Objective.Cells)
	for _, m := range p.Constraints {
		size += len(m.Cells)
	}
	return size
}

func (p *Problem) order() int { return len(p.Group) }
