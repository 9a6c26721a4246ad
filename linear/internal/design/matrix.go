package design

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/sparse"
)

// Matrix is a dense or sparse view of the rows that one worker holds.
type Matrix struct {
	Rows, Cols int
	Sparse     bool

	values []float64
	stride int     // of a dense matrix
	start  []int   // of a sparse one
	index  []int32 // of a sparse one
}

// View returns m as a Matrix with the given shape. It copies only a type other
// than *mat.Dense and *sparse.Matrix.
func View(m mat.Matrix, rows, cols int) *Matrix {
	if s, ok := m.(*sparse.Matrix); ok {
		return &Matrix{Rows: rows, Cols: cols, Sparse: true, values: s.Value, start: s.Start, index: s.Index}
	}
	if rows == 0 || cols == 0 {
		return &Matrix{Rows: rows, Cols: cols}
	}
	d, ok := m.(*mat.Dense)
	if !ok {
		d = mat.DenseCopyOf(m)
	}
	raw := d.RawMatrix()
	return &Matrix{Rows: rows, Cols: cols, values: raw.Data, stride: raw.Stride}
}

// Row returns the stored entries of row i. The columns are nil if m is dense.
func (m *Matrix) Row(i int) (columns []int32, values []float64) {
	if m.Sparse {
		lo, hi := m.start[i], m.start[i+1]
		return m.index[lo:hi], m.values[lo:hi]
	}
	return nil, m.values[i*m.stride:][:m.Cols]
}

// entries returns the number of stored entries.
func (m *Matrix) entries() int {
	if m.Sparse {
		return m.start[m.Rows] - m.start[0]
	}
	return m.Rows * m.Cols
}

// gather returns the given rows: a view if they are consecutive, and otherwise a
// copy in buffer.
func (m *Matrix) gather(rows []int32, buffer *Matrix) Matrix {
	if first := int(rows[0]); consecutive(rows) {
		view := *m
		if view.Rows = len(rows); m.Sparse {
			view.start = m.start[first : first+len(rows)+1]
		} else {
			view.values = m.values[first*m.stride:]
		}
		return view
	}
	b := Matrix{Rows: len(rows), Cols: m.Cols, Sparse: m.Sparse, stride: m.Cols}
	b.values, b.index, b.start = buffer.values[:0], buffer.index[:0], append(buffer.start[:0], 0)
	for _, i := range rows {
		columns, values := m.Row(int(i))
		b.index, b.values = append(b.index, columns...), append(b.values, values...)
		b.start = append(b.start, len(b.values))
	}
	*buffer = b
	return b
}

func consecutive(rows []int32) bool {
	for k, i := range rows {
		if i != rows[0]+int32(k) {
			return false
		}
	}
	return true
}

const serial = kernel.Threads(1)

func (m *Matrix) dense() kernel.Dense {
	return kernel.Dense{Rows: m.Rows, Cols: m.Cols, Stride: m.stride, Data: m.values}
}

func (m *Matrix) pattern() kernel.Pattern {
	return kernel.Pattern{Rows: m.Rows, Cols: m.Cols, Start: m.start, Index: m.index}
}

func packed(data []float64, rows, cols int) kernel.Dense {
	return kernel.Dense{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// mul sets z = m·w, where both have the given number of columns.
func (m *Matrix) mul(z, w []float64, outputs int) {
	switch {
	case m.Sparse && outputs == 1:
		serial.SparseMulVec(z, m.pattern(), m.values, w[:m.Cols])
	case m.Sparse:
		serial.SparseMul(packed(z, m.Rows, outputs), 1, m.pattern(), m.values, packed(w, m.Cols, outputs), 0)
	case outputs == 1:
		serial.MulVec(z, m.dense(), w[:m.Cols])
	default:
		serial.Mul(packed(z, m.Rows, outputs), 1, m.dense(), packed(w, m.Cols, outputs), 0)
	}
}

// addTMul adds alpha·mᵀr to g, where both have the given number of columns.
func (m *Matrix) addTMul(g []float64, alpha float64, r []float64, outputs int, s *Scratch) {
	switch {
	case m.Sparse && outputs == 1:
		for i, weight := range r {
			columns, values := m.Row(i)
			weight *= alpha
			for e, j := range columns {
				g[j] += weight * values[e]
			}
		}
	case m.Sparse:
		serial.SparseTMul(packed(g, m.Cols, outputs), alpha, m.pattern(), m.values, packed(r, m.Rows, outputs), 1)
	case outputs == 1:
		s.product = resized(s.product, m.Cols)
		serial.TMulVec(s.product, m.dense(), r)
		kernel.Axpy(g[:m.Cols], alpha, s.product)
	default:
		serial.TMul(packed(g, m.Cols, outputs), alpha, m.dense(), packed(r, m.Rows, outputs), 1)
	}
}

// keepDense stores in dst the given columns of the dense m.
func (m *Matrix) keepDense(dst *Matrix, columns []int) {
	values := resized(dst.values, m.Rows*len(columns))[:0]
	for i := range m.Rows {
		_, row := m.Row(i)
		for _, j := range columns {
			values = append(values, row[j])
		}
	}
	*dst = Matrix{Rows: m.Rows, Cols: len(columns), values: values, stride: len(columns)}
}

// keepSparse stores in dst the entries of the sparse m whose column has a
// position that is not negative, renumbered by it.
func (m *Matrix) keepSparse(dst *Matrix, position []int32, cols int, threads kernel.Threads) {
	const grain = 1024
	start := resized(dst.start, m.Rows+1)
	start[0] = 0
	threads.Split(m.Rows, grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			columns, _ := m.Row(i)
			count := len(columns)
			for _, j := range columns {
				count += int(position[j] >> 31)
			}
			start[i+1] = count
		}
	})
	for i := range m.Rows {
		start[i+1] += start[i]
	}
	index, values := resized(dst.index, start[m.Rows]), resized(dst.values, start[m.Rows])
	threads.Split(m.Rows, grain, func(_, lo, hi int) {
		from := m.start[lo]
		for to, end := start[lo], start[hi]; to < end; from++ {
			at := position[m.index[from]]
			index[to], values[to] = at, m.values[from]
			to += 1 + int(at>>31) // no branch: which columns are kept is unpredictable
		}
	})
	*dst = Matrix{Rows: m.Rows, Cols: cols, Sparse: true, values: values, start: start, index: index}
}

// resized returns a slice of length n, in the storage of s if that suffices.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
