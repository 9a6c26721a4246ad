package design

import (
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
		if rows > 0 && len(s.Value) == rows*cols {
			return &Matrix{Rows: rows, Cols: cols, values: s.Value, stride: cols}
		}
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

// shiftedRow stores row i less the origins in dst.
func (m *Matrix) shiftedRow(dst []float64, i int, origins []float64) {
	switch columns, values := m.Row(i); {
	case m.Sparse:
		kernel.Combine(dst, -1, origins, 0, origins)
		for e, j := range columns {
			dst[j] += values[e]
		}
	default:
		kernel.Combine(dst, 1, values, -1, origins)
	}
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
	if consecutive(rows) {
		return m.slice(int(rows[0]), len(rows))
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

// slice returns a view of count rows from first on.
func (m *Matrix) slice(first, count int) Matrix {
	view := *m
	view.Rows = count
	if m.Sparse {
		view.start = m.start[first : first+count+1]
	} else {
		view.values = m.values[first*m.stride:]
	}
	return view
}

// consecutive reports whether each row follows the one before it.
func consecutive(rows []int32) bool {
	if int(rows[len(rows)-1]-rows[0]) != len(rows)-1 {
		return false
	}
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

// keepDense stores in dst the given columns of the dense m.
func (m *Matrix) keepDense(dst *Matrix, columns []int, threads kernel.Threads) {
	kept := packed(floats(dst.values, m.Rows*len(columns)), m.Rows, len(columns))
	threads.Split(m.Rows, 1+minWork/max(1, len(columns)), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			from, to := m.values[i*m.stride:], kept.Row(i)[:len(columns)]
			for at, j := range columns {
				to[at] = from[j]
			}
		}
	})
	*dst = Matrix{Rows: m.Rows, Cols: len(columns), values: kept.Data, stride: len(columns)}
}

// keepSparse stores in dst the entries of the sparse m whose column has a
// position that is not negative, renumbered by it.
func (m *Matrix) keepSparse(dst *Matrix, position []int32, cols int, threads kernel.Threads) {
	start := resized(dst.start, m.Rows+1)
	start[0] = 0
	threads.Split(m.Rows, rowGrain, func(_, lo, hi int) {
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
	room := start[m.Rows]
	if room > cap(dst.values) {
		room = min(2*room, m.entries()) // A working set grows, and untouched memory is free.
	}
	index, values := resized(dst.index, room)[:start[m.Rows]], floats(dst.values, room)[:start[m.Rows]]
	threads.Split(m.Rows, rowGrain, func(_, lo, hi int) {
		from := m.start[lo]
		for to, end := start[lo], start[hi]; to < end; from++ {
			at := position[m.index[from]]
			index[to], values[to] = at, m.values[from]
			to += 1 + int(at>>31) // no branch: which columns are kept is unpredictable
		}
	})
	*dst = Matrix{Rows: m.Rows, Cols: cols, Sparse: true, values: values, start: start, index: index}
}

// resized returns a slice of length n, in the storage of s if that suffices, and
// otherwise with room to grow. Its contents are undefined.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, withRoom(n, cap(s)))
	}
	return s[:n]
}

// floats is resized with the kernels' alignment.
func floats(s []float64, n int) []float64 {
	if n > cap(s) {
		s = kernel.Floats(withRoom(n, cap(s)))
	}
	return s[:n]
}

// withRoom returns the capacity for n elements, in place of one that is too small.
func withRoom(n, had int) int { return n + min(n/4, had) }
