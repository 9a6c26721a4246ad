package objective

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// affine is the map x ↦ Ax − b, with one run's threads and scratch space.
type affine struct {
	a             matrix
	b             []float64
	rows, columns int
	triangles     triangles
	// upper, if not nil, holds the upper triangles of the rows of a. A run takes them up
	// by its own count of passes, so that its rounding does not depend on other runs.
	upper  matrix
	passes int

	threads          kernel.Threads
	residual, folded []float64
	shares           []share
}

// share is what one thread adds up in a pass.
type share struct {
	sum, scratch []float64
	totals       totals
}

// totals are the sums over rows that a pass collects.
type totals [3]float64

func (t *totals) add(other totals) {
	for i, value := range other {
		t[i] += value
	}
}

// newAffine checks the arguments of the objective called name.
func newAffine(name string, a mat.Matrix, b []float64) (affine, error) {
	m, err := newMatrix(a)
	if err != nil {
		return affine{}, fmt.Errorf("objective: %s: %w", name, err)
	}
	rows, columns := m.Dims()
	switch {
	case b == nil:
		b = make([]float64, rows)
	case len(b) != rows:
		return affine{}, fmt.Errorf("objective: %s: mismatched shapes: the matrix is %d × %d, but the vector has %d entries", name, rows, columns, len(b))
	case !slide.Finite(b):
		return affine{}, fmt.Errorf("objective: %s: the vector holds NaN or Inf", name)
	}
	return affine{a: m, b: b, rows: rows, columns: columns, triangles: trianglesOf(m)}, nil
}

// on returns a copy with its own scratch space.
func (f *affine) on(threads kernel.Threads) affine {
	return affine{a: f.a, b: f.b, rows: f.rows, columns: f.columns, triangles: f.triangles, threads: threads}
}

func (f *affine) Dim() int { return f.columns }

// sweep reads the matrix once. It calls weigh, concurrently, on each block of rows
// lo to hi-1, with r holding those rows of Ax unless x is nil. If dst is not nil, it
// receives Aᵀ times what weigh leaves in r, which stays in f.residual.
func (f *affine) sweep(dst, x []float64, weigh func(r []float64, lo, hi int) totals) totals {
	if f.passes == f.triangles.after {
		f.upper = f.triangles.get()
	}
	f.passes++
	if f.upper == nil {
		return f.sweepOver(f.a, dst, x, weigh)
	}
	if f.folded == nil {
		f.folded = kernel.Floats(f.triangles.side.size())
	}
	if x != nil {
		f.triangles.side.fold(f.folded, x)
		x = f.folded
	}
	if dst == nil {
		return f.sweepOver(f.upper, nil, x, weigh)
	}
	sums := f.sweepOver(f.upper, f.folded, x, weigh)
	f.triangles.side.unfold(dst, f.folded)
	return sums
}

// sweepOver is sweep on a, or on its triangles. Its dst may be x.
func (f *affine) sweepOver(a matrix, dst, x []float64, weigh func(r []float64, lo, hi int) totals) totals {
	block := a.blockRows()
	if f.shares == nil {
		f.residual = kernel.Floats(f.rows)
		f.shares = make([]share, max(1, min(int(f.threads), f.rows/block/2)))
	}
	f.threads.Run(len(f.shares), func(part int) {
		s := &f.shares[part]
		if dst != nil && s.sum == nil {
			s.sum, s.scratch = kernel.Floats(len(dst)), kernel.Floats(len(dst))
		}
		clear(s.sum[:len(dst)])
		first, end := f.rows*part/len(f.shares), f.rows*(part+1)/len(f.shares)
		if c, ok := a.(compressed); ok && block == 1 && x != nil && dst != nil {
			s.totals = c.sweepLongRows(s.sum[:len(dst)], x, f.residual, first, end, weigh)
			return
		}
		var sums totals
		for lo := first; lo < end; lo += block {
			hi := min(lo+block, end)
			r := f.residual[lo:hi]
			if x != nil {
				a.mul(r, x, lo, hi)
			}
			if weigh != nil {
				sums.add(weigh(r, lo, hi))
			}
			if dst != nil {
				a.addTransposed(s.sum, s.scratch, r, lo, hi)
			}
		}
		s.totals = sums
	})
	copy(dst, f.shares[0].sum)
	sums := f.shares[0].totals
	for _, s := range f.shares[1:] {
		kernel.Axpy(dst, 1, s.sum[:len(dst)])
		sums.add(s.totals)
	}
	return sums
}

// residuals returns Ax − b, in scratch space.
func (f *affine) residuals(x []float64) []float64 {
	f.sweep(nil, x, func(r []float64, lo, hi int) totals {
		kernel.Axpy(r, -1, f.b[lo:hi])
		return totals{}
	})
	return f.residual
}

// applyTransposed sets dst = Aᵀy.
func (f *affine) applyTransposed(dst, y []float64) {
	f.sweep(dst, nil, func(r []float64, lo, hi int) totals {
		copy(r, y[lo:hi])
		return totals{}
	})
}

// normal returns AᵀA.
func (f *affine) normal() symmetric {
	return symmetric{f.columns, func(dst, x []float64) { f.sweep(dst, x, nil) }}
}

// rowSquares returns the squared norm of each row. An operator pays a product for
// each.
func (f *affine) rowSquares() []float64 {
	squares := make([]float64, f.rows)
	if a, ok := f.a.(stored); ok {
		for i := range squares {
			_, values := a.row(i)
			squares[i] = kernel.Dot(values, values)
		}
		return squares
	}
	unit, row := make([]float64, f.rows), make([]float64, f.columns)
	for i := range squares {
		unit[i] = 1
		f.applyTransposed(row, unit)
		squares[i], unit[i] = kernel.Dot(row, row), 0
	}
	return squares
}

// Terms counts an operator as one term, which makes every batch an exact gradient.
func (f *affine) Terms() int {
	if _, ok := f.a.(stored); ok {
		return f.rows
	}
	return 1
}

// variance returns that of one sampled gradient at x. The loss must leave the slope
// of each row in f.residual.
func (f *affine) variance(loss cgs.Objective, x []float64) float64 {
	if f.Terms() == 1 {
		return 0
	}
	grad, sum := make([]float64, f.columns), 0.0
	loss.Gradient(grad, x)
	for i, squares := range f.rowSquares() {
		sum += f.residual[i] * f.residual[i] * squares
	}
	return max(0, float64(f.rows)*sum-kernel.Dot(grad, grad))
}

// sample estimates the sum of loss(⟨aᵢ, x⟩, bᵢ) over the rows, and stores an estimate
// of its gradient in grad.
func (f *affine) sample(grad, x []float64, batch int, rng *rand.Rand, loss func(product, b float64) (value, slope float64)) (sum float64) {
	a, ok := f.a.(stored)
	if !ok {
		f.sweep(nil, x, nil)
		r := f.residual
		for i := range r {
			value, slope := loss(r[i], f.b[i])
			sum, r[i] = sum+value, slope
		}
		f.sweep(grad, nil, nil)
		return sum
	}
	clear(grad)
	weight, product := float64(f.rows)/math.Max(float64(batch), 1), make([]float64, 1)
	for range batch {
		i := rng.IntN(f.rows)
		a.mul(product, x, i, i+1)
		value, slope := loss(product[0], f.b[i])
		sum += weight * value
		addRow(grad, weight*slope, a, i)
	}
	return sum
}
