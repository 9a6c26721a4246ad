package eigen

import (
	"math"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// OrthonormalRows replaces the rows of a by an orthonormal basis of their span,
// by Gram-Schmidt, and returns the leading rows that hold it.
func OrthonormalRows(t kernel.Threads, a kernel.Dense) kernel.Dense {
	overlap, shadow := make([]float64, a.Rows), make([]float64, a.Cols)
	kept := 0
	for i := 0; i < a.Rows && kept < a.Cols; i++ {
		row, done := a.Row(kept), a.SliceRows(0, kept)
		copy(row, a.Row(i))
		left := math.Copysign(1, Normalize(row)-1e-300)
		for pass := 0; pass < 2 && left > 0 && kept > 0; pass++ {
			t.MulVec(overlap[:kept], done, row)
			t.TMulVec(shadow, done, overlap[:kept])
			kernel.Axpy(row, -1, shadow)
			left *= Normalize(row)
		}
		if left > 1e-13 {
			kept++
		}
	}
	return a.SliceRows(0, kept)
}

// Orthonormalizer is a reusable workspace for the bases of tall matrices.
type Orthonormalizer struct {
	Threads       kernel.Threads
	gram, inverse kernel.Dense
}

// Columns returns an orthonormal basis of the columns of a, in the storage of
// dst. It overwrites a. The Gram matrix makes this fast but squares the condition
// number, so a poorly conditioned a takes a second pass, or Gram-Schmidt.
// If one pass will do, it also returns the M with basis = a·Mᵀ, until the next call.
func (o *Orthonormalizer) Columns(dst, a kernel.Dense) (basis, m kernel.Dense) {
	dst = dst.Resized(a.Rows, a.Cols)
	for pass := range 2 {
		growth := o.invertFactor(a)
		if !(growth < 1e6) {
			break
		}
		if o.Threads.MulT(dst, 1, a, o.inverse, 0); growth < 50 {
			if pass == 0 {
				m = o.inverse
			}
			return dst, m
		}
		a.CopyFrom(dst)
	}
	rows := OrthonormalRows(o.Threads, a.Transposed())
	dst = dst.Resized(a.Rows, rows.Rows)
	dst.TransposeFrom(rows)
	return dst, m
}

// invertFactor sets inverse to L⁻¹, where aᵀa = LLᵀ. It returns how much that
// magnifies an error in a's columns at most, which is +Inf if they are dependent.
func (o *Orthonormalizer) invertFactor(a kernel.Dense) float64 {
	k := a.Cols
	o.gram, o.inverse = o.gram.Resized(k, k), o.inverse.Resized(k, k)
	o.Threads.Gram(o.gram, a)
	squares := make([]float64, k)
	for j := range k {
		squares[j] = o.gram.At(j, j)
	}
	if !factor.Cholesky(o.gram) {
		return math.Inf(1)
	}
	factor.InvertLower(o.inverse, o.gram)
	growth := 0.0
	for i := range k {
		sum := 0.0
		for j, value := range o.inverse.Row(i)[:i+1] {
			sum += value * squares[j] * value
		}
		growth = max(growth, sum)
	}
	return math.Sqrt(growth)
}
