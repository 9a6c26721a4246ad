package objective

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/sparse"
)

const (
	serial kernel.Threads = 1
	// blockEntries is the size of a block of rows that stays in cache between the
	// two products of a pass.
	blockEntries = 1 << 15
)

// matrix gives products with rows lo to hi-1 of a matrix.
type matrix interface {
	Dims() (rows, columns int)
	blockRows() int
	mul(dst, x []float64, lo, hi int)
	// addTransposed adds the rows, weighted by y, to dst. It may overwrite scratch,
	// which is as long as dst.
	addTransposed(dst, scratch, y []float64, lo, hi int)
}

// stored is a matrix whose entries are in memory.
type stored interface {
	matrix
	At(i, j int) float64
	// row returns the entries of row i and their columns, which are nil if it is dense.
	row(i int) (columns []int32, values []float64)
}

// newMatrix checks a and wraps it.
func newMatrix(a mat.Matrix) (matrix, error) {
	if a == nil || a == mat.Matrix((*mat.Dense)(nil)) || a == mat.Matrix((*sparse.Matrix)(nil)) {
		return nil, errors.New("the matrix is nil")
	}
	if rows, columns := a.Dims(); rows < 1 || columns < 1 {
		return nil, fmt.Errorf("the matrix is %d × %d; it must not be empty", rows, columns)
	}
	switch a := a.(type) {
	case *Operator:
		return newMatrix(*a)
	case Operator:
		if a.Apply == nil || a.ApplyTranspose == nil {
			return nil, errors.New("an Operator needs both Apply and ApplyTranspose")
		}
		return matrixFree{a}, nil
	case *sparse.Matrix:
		if err := validateOnAllCores(a); err != nil {
			return nil, err
		}
		return checkFinite(compressed{a})
	case *mat.Dense:
		raw := a.RawMatrix()
		return checkFinite(dense{kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}})
	case mat.Transpose:
		if s, ok := a.Matrix.(*sparse.Matrix); ok {
			if err := s.Validate(); err != nil {
				return nil, err
			}
			return checkFinite(compressed{transposed(s)})
		}
	}
	return newMatrix(mat.DenseCopyOf(a))
}

// allCores serves the constructors, which come before any run and its threads.
func allCores() kernel.Threads { return kernel.Threads(runtime.GOMAXPROCS(0)) }

// rowsToCheck is the fewest rows that pay for a thread to check them.
const rowsToCheck = 128

// validateOnAllCores is a.Validate, which on one core takes as long as a pass on all.
func validateOnAllCores(a *sparse.Matrix) error {
	framed := len(a.Start) == a.Rows+1 && slices.IsSorted(a.Start) && a.Start[0] == 0 &&
		a.Start[a.Rows] == len(a.Index) && len(a.Index) == len(a.Value)
	if !framed {
		return a.Validate()
	}
	var faulty atomic.Bool
	allCores().Split(a.Rows, rowsToCheck, func(_, lo, hi int) {
		first, end := a.Start[lo], a.Start[hi]
		band := sparse.Matrix{Rows: hi - lo, Columns: a.Columns, Index: a.Index[first:end], Value: a.Value[first:end]}
		band.Start = make([]int, hi-lo+1)
		for i := range band.Start {
			band.Start[i] = a.Start[lo+i] - first
		}
		if band.Validate() != nil {
			faulty.Store(true)
		}
	})
	if faulty.Load() {
		return a.Validate() // for the row's own number
	}
	return nil
}

func checkFinite(a stored) (matrix, error) {
	rows, _ := a.Dims()
	threads := allCores()
	faults := make([]error, threads)
	threads.Split(rows, rowsToCheck, func(part, lo, hi int) {
		for i := lo; i < hi && faults[part] == nil; i++ {
			switch _, values := a.row(i); {
			case kernel.Dot(values, values) <= math.MaxFloat64:
			case slide.Finite(values):
				faults[part] = fmt.Errorf("row %d of the matrix is too large to square; rescale the data", i)
			default:
				faults[part] = fmt.Errorf("row %d of the matrix holds NaN or Inf", i)
			}
		}
	})
	if err := cmp.Or(faults...); err != nil {
		return nil, err
	}
	return a, nil
}

// addRow adds weight times row i of a to dst.
func addRow(dst []float64, weight float64, a stored, i int) {
	columns, values := a.row(i)
	if columns == nil && len(values) > 0 {
		kernel.Axpy(dst, weight, values)
	}
	kernel.SparseAxpy(dst, weight, columns, values)
}

// addRows adds the rows from lo on, weighted by y, and skips those of weight 0.
func addRows(dst []float64, a stored, y []float64, lo int) {
	for i, weight := range y {
		if weight != 0 {
			addRow(dst, weight, a, lo+i)
		}
	}
}

type dense struct{ kernel.Dense }

func (d dense) Dims() (rows, columns int)        { return d.Rows, d.Cols }
func (d dense) blockRows() int                   { return max(8, blockEntries/d.Cols&^7) }
func (d dense) row(i int) ([]int32, []float64)   { return nil, d.Row(i) }
func (d dense) mul(dst, x []float64, lo, hi int) { serial.MulVec(dst, d.SliceRows(lo, hi), x) }

func (d dense) addTransposed(dst, scratch, y []float64, lo, hi int) {
	zeros := 0
	for _, weight := range y {
		if weight == 0 {
			zeros++
		}
	}
	if 2*zeros > len(y) {
		addRows(dst, d, y, lo)
		return
	}
	serial.TMulVec(scratch, d.SliceRows(lo, hi), y)
	kernel.Axpy(dst, 1, scratch)
}

type compressed struct{ *sparse.Matrix }

func (c compressed) blockRows() int { return max(1, blockEntries/(1+len(c.Value)/c.Rows)) }

func (c compressed) row(i int) ([]int32, []float64) {
	return c.Index[c.Start[i]:c.Start[i+1]], c.Value[c.Start[i]:c.Start[i+1]]
}

func (c compressed) mul(dst, x []float64, lo, hi int) {
	pattern := kernel.Pattern{Rows: c.Rows, Cols: c.Columns, Start: c.Start, Index: c.Index}
	serial.SparseMulVec(dst, pattern.SliceRows(lo, hi), c.Value, x)
}

func (c compressed) addTransposed(dst, _, y []float64, lo, _ int) { addRows(dst, c, y, lo) }

// sweepLongRows is affine.sweep on rows first to end-1, adding to dst. A row's product with x
// waits for memory, and adding the row to dst waits for the processor. So each product
// shares its loop with the addition of the row before.
func (c compressed) sweepLongRows(dst, x, r []float64, first, end int, weigh func(r []float64, lo, hi int) totals) (sums totals) {
	var last kernel.SparseVector
	weight := 0.0
	for i := first; i < end; i++ {
		index, values := c.row(i)
		row := kernel.SparseVector{Index: index, Values: values}
		r[i] = kernel.SparseDotAndAxpy(row, x, dst, weight, last)
		if weigh != nil {
			sums.add(weigh(r[i:i+1], i, i+1))
		}
		last, weight = row, r[i]
	}
	kernel.SparseAxpy(dst, weight, last.Index, last.Values)
	return sums
}

func transposed(s *sparse.Matrix) *sparse.Matrix {
	t := &sparse.Matrix{Rows: s.Columns, Columns: s.Rows, Index: make([]int32, len(s.Index)), Value: make([]float64, len(s.Value))}
	// While row j is filled, next[j+1] runs from its start to its end.
	next := make([]int, t.Rows+2)
	for _, j := range s.Index {
		next[int(j)+2]++
	}
	for j := range t.Rows {
		next[j+2] += next[j+1]
	}
	for i := range s.Rows {
		columns, values := compressed{s}.row(i)
		for k, j := range columns {
			t.Index[next[j+1]], t.Value[next[j+1]] = int32(i), values[k]
			next[j+1]++
		}
	}
	t.Start = next[:t.Rows+1]
	return t
}
