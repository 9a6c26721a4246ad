package sdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/semidefinite"
)

// ErrNoTraceBound reports a program whose constraints do not fix the trace of X, when no
// bound on it is given. The solver needs one, since it works within a compact set.
var ErrNoTraceBound = errors.New("the constraints do not fix the trace of X, so the solver needs a bound on it; " +
	"give a trace bound, a few times what you expect of the answer")

// remainder describes the trace of the rows that no kept constraint covers.
type remainder struct {
	// bounded means that only the user's bound limits it. Otherwise the constraints,
	// weighted by combination, add up to the identity on those rows.
	bounded     bool
	combination []float64
}

// closeRemainder makes one last group of the rows that have none, if there are any.
func (c *compiled) closeRemainder(ctx context.Context, traceBound float64) error {
	if !slices.Contains(c.Group, ungrouped) {
		return nil
	}
	combination, err := c.combineIdentity(ctx)
	if err != nil {
		return err
	}
	c.remainder = remainder{bounded: combination == nil, combination: combination}
	var trace, magnitude float64
	for k, weight := range combination {
		trace += weight * c.program.Constraints[k].Value
		magnitude += math.Abs(weight * c.program.Constraints[k].Value)
	}
	switch fixed := floats.Sum(c.Traces); {
	case combination != nil && trace > leastTraceShare*magnitude:
	case combination != nil:
		// The rows are zero, or the program is infeasible. Any positive bound then holds.
		trace = max(magnitude, fixed/float64(c.rows))
		if trace == 0 {
			trace = 1
		}
		c.addSlackRow()
	case traceBound == 0:
		return ErrNoTraceBound
	case traceBound <= fixed:
		return fmt.Errorf("the trace bound is %g, but the constraints on the diagonal already take %g of it", traceBound, fixed)
	default:
		trace = traceBound - fixed
		c.addSlackRow()
	}
	for i, group := range c.Group {
		if group == ungrouped {
			c.Group[i] = int32(len(c.kept))
		}
	}
	c.Traces = append(c.Traces, trace)
	return nil
}

// addSlackRow adds a block of one row that no matrix reads. It takes what the remaining
// rows leave of their trace.
func (c *compiled) addSlackRow() {
	c.Group = append(c.Group, ungrouped)
	c.Blocks = append(c.Blocks, c.rows+1)
	if c.Ones != nil {
		c.Ones = append(c.Ones, 0)
	}
}

const (
	// leastTraceShare is the share of its terms below which a trace could be rounding.
	leastTraceShare = 1e-9
	// identityTolerance is the Frobenius distance at which a combination counts as the
	// identity. The trace is then right to that share, and the bound allows for it.
	identityTolerance = 1e-11
	// identityIterations ends the search for a combination.
	identityIterations = 2000
)

// combineIdentity returns weights with which the constraints add up to the identity on the
// ungrouped rows and zero elsewhere, or nil if it finds none. It solves the least-squares
// problem by conjugate gradients (CGLS; Hestenes and Stiefel, 1952).
func (c *compiled) combineIdentity(ctx context.Context) ([]float64, error) {
	a := newStack(c)
	residual := make([]float64, a.pattern.Cols)
	for i, group := range c.Group {
		if group == ungrouped {
			residual[i] = 1
		}
	}
	m := len(c.matrices)
	weights, gradient, direction := make([]float64, m), make([]float64, m), make([]float64, m)
	image := make([]float64, len(residual))
	previous := 1.0
	for range identityIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		distance := kernel.Dot(residual, residual)
		if distance <= identityTolerance*identityTolerance {
			c.TraceError = math.Sqrt(distance)
			kernel.Divide(weights, weights, a.lengths, 0)
			return weights, nil
		}
		serial.SparseMulVec(gradient, a.pattern, a.values, residual)
		squared := kernel.Dot(gradient, gradient)
		if squared <= identityTolerance*identityTolerance*distance {
			break // what is left is orthogonal to every constraint
		}
		kernel.Combine(direction, 1, gradient, squared/previous, direction)
		previous = squared
		serial.SparseTMulVec(image, a.pattern, a.values, direction)
		step := squared / kernel.Dot(image, image)
		kernel.Axpy(weights, step, direction)
		kernel.Axpy(residual, -step, image)
	}
	return nil, nil
}

const serial kernel.Threads = 1

// stack has a unit row for each constraint, and a column for each cell: first the
// diagonal, and then the others. The all-ones matrix gets a column of its own, so a
// combination in which it would cancel against listed cells is not found.
type stack struct {
	pattern kernel.Pattern
	values  []float64
	lengths []float64 // by which the rows have been divided
}

func newStack(c *compiled) *stack {
	a := &stack{pattern: kernel.Pattern{Rows: len(c.matrices), Start: []int{0}}}
	onesColumn := int32(c.rows)
	columns := map[semidefinite.Cell]int32{}
	add := func(column int32, value float64) {
		a.pattern.Index = append(a.pattern.Index, column)
		a.values = append(a.values, value)
	}
	for _, m := range c.matrices {
		first := len(a.values)
		for _, cell := range m.Cells {
			if cell.Row == cell.Column {
				add(cell.Row, cell.Value)
				continue
			}
			place := semidefinite.Cell{Row: cell.Row, Column: cell.Column}
			if _, known := columns[place]; !known {
				columns[place] = onesColumn + 1 + int32(len(columns))
			}
			add(columns[place], math.Sqrt2*cell.Value)
		}
		if m.Ones != 0 {
			add(onesColumn, m.Ones*float64(c.Blocks[1]))
		}
		length := floats.Norm(a.values[first:], 2)
		if length == 0 {
			length = 1
		}
		kernel.Scale(a.values[first:], 1/length)
		a.lengths = append(a.lengths, length)
		a.pattern.Start = append(a.pattern.Start, len(a.values))
	}
	a.pattern.Cols = c.rows + 1 + len(columns)
	return a
}
