package cgs

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/sparse"
)

// Constraints are the linear constraints Lower ≤ Matrix·x ≤ Upper.
//
// The answer lies in the problem's set, but meets these only to the Tolerance: see
// Summary.Infeasibility. So its objective may be below the optimum, and only the
// lower bound is proven. The scale of the rows does not matter.
type Constraints struct {
	// Matrix is used in place if it is a *mat.Dense or a *sparse.Matrix. One that has
	// gonum's method MulVecTo, as objective.Operator does, is used only through that.
	// Any other is copied.
	Matrix mat.Matrix
	// Lower and Upper have a number for each row. They are equal for an equation, and
	// infinite where a side is open. Nil leaves that side of every row open.
	Lower, Upper []float64
}

// multiplier is a matrix known by its products, in gonum's convention.
type multiplier interface {
	MulVecTo(dst *mat.VecDense, transposed bool, x mat.Vector)
}

// scaledRows is the matrix of some Constraints with its rows divided by their lengths,
// and the bounds that go with it.
type scaledRows struct {
	// product stores Cx in dst, and transposed stores Cᵀy, for the rows as given.
	product, transposed func(dst, x []float64)
	lengths             []float64
	lower, upper        []float64
	weights             []float64 // scratch
}

func newScaledRows(threads kernel.Threads, c *Constraints, dim int) (*scaledRows, error) {
	if c.Matrix == nil || c.Matrix == mat.Matrix((*mat.Dense)(nil)) || c.Matrix == mat.Matrix((*sparse.Matrix)(nil)) {
		return nil, errors.New("the constraints have no matrix")
	}
	rows, columns := c.Matrix.Dims()
	if rows < 1 || columns != dim {
		return nil, fmt.Errorf("mismatched shapes: the matrix of the constraints is %d × %d, but the problem has %d coordinates", rows, columns, dim)
	}
	if v, ok := c.Matrix.(Validator); ok {
		if err := v.Validate(); err != nil {
			return nil, err
		}
	}
	s := &scaledRows{lengths: make([]float64, rows), weights: make([]float64, rows)}
	switch m := c.Matrix.(type) {
	case *sparse.Matrix:
		s.useSparse(threads, m)
	case *mat.Dense:
		s.useDense(threads, m)
	case multiplier:
		s.useProducts(m, dim)
	default:
		s.useDense(threads, mat.DenseCopyOf(m))
	}
	for i, length := range s.lengths {
		if !finite(length) {
			return nil, fmt.Errorf("row %d of the constraints holds NaN or Inf", i+1)
		}
		if length == 0 {
			s.lengths[i] = 1
		}
	}
	return s, s.setBounds(c)
}

func (s *scaledRows) useSparse(threads kernel.Threads, m *sparse.Matrix) {
	pattern := kernel.Pattern{Rows: m.Rows, Cols: m.Columns, Start: m.Start, Index: m.Index}
	s.product = func(dst, x []float64) { threads.SparseMulVec(dst, pattern, m.Value, x) }
	s.transposed = func(dst, y []float64) { threads.SparseTMulVec(dst, pattern, m.Value, y) }
	for i := range s.lengths {
		s.lengths[i] = floats.Norm(m.Value[m.Start[i]:m.Start[i+1]], 2)
	}
}

func (s *scaledRows) useDense(threads kernel.Threads, m *mat.Dense) {
	raw := m.RawMatrix()
	dense := kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
	s.product = func(dst, x []float64) { threads.MulVec(dst, dense, x) }
	s.transposed = func(dst, y []float64) { threads.TMulVec(dst, dense, y) }
	for i := range s.lengths {
		s.lengths[i] = floats.Norm(dense.Row(i), 2)
	}
}

// useProducts finds the lengths of a few rows exactly, by a product each. Those of many
// it estimates, to about a tenth, from their products with random signs.
func (s *scaledRows) useProducts(m multiplier, dim int) {
	const probes = 64
	vector := func(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }
	s.product = func(dst, x []float64) { m.MulVecTo(vector(dst), false, vector(x)) }
	s.transposed = func(dst, y []float64) { m.MulVecTo(vector(dst), true, vector(y)) }
	x, y := make([]float64, dim), s.weights
	if len(y) <= probes {
		for i := range y {
			clear(y)
			y[i] = 1
			s.transposed(x, y)
			s.lengths[i] = floats.Norm(x, 2)
		}
		return
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range probes {
		for j := range x {
			x[j] = math.Copysign(1/math.Sqrt(probes), rng.Float64()-0.5)
		}
		s.product(y, x)
		for i, value := range y {
			s.lengths[i] = math.Hypot(s.lengths[i], value)
		}
	}
}

func (s *scaledRows) setBounds(c *Constraints) error {
	rows := len(s.lengths)
	for _, bounds := range [][]float64{c.Lower, c.Upper} {
		if bounds != nil && len(bounds) != rows {
			return fmt.Errorf("mismatched shapes: the constraints have %d rows, but %d bounds on a side", rows, len(bounds))
		}
	}
	s.lower, s.upper = make([]float64, rows), make([]float64, rows)
	for i, length := range s.lengths {
		lower, upper := math.Inf(-1), math.Inf(1)
		if c.Lower != nil {
			lower = c.Lower[i]
		}
		if c.Upper != nil {
			upper = c.Upper[i]
		}
		if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("row %d of the constraints must lie between %v and %v, and no number does", i+1, lower, upper)
		}
		s.lower[i], s.upper[i] = lower/length, upper/length
	}
	return nil
}

// apply stores the products of the unit rows with x.
func (s *scaledRows) apply(dst, x []float64) {
	s.product(dst, x)
	kernel.Divide(dst, dst, s.lengths, 0)
}

// combine stores the sum of the unit rows, weighted by y.
func (s *scaledRows) combine(dst, y []float64) {
	kernel.Divide(s.weights, y, s.lengths, 0)
	s.transposed(dst, s.weights)
}
