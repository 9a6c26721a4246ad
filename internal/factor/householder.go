package factor

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// reduceBlock is the number of reflections that are applied to the matrix at once. Blocks
	// start on cache lines, and their vectors are padded with zeros back to that start.
	reduceBlock = 8

	// restoreBlock is the number that are applied to the eigenvectors at once.
	restoreBlock = 32
)

// A reduction brings a symmetric matrix to tridiagonal form by reflections I - v vᵀ.
type reduction struct {
	a      kernel.Dense // step k replaces row k by its v, which is zero up to column k
	d, off []float64

	// The matrix still lacks the update -leftᵀ right. Each step adds the rows v, w
	// to left and the rows w, v to right.
	left, right kernel.Dense
	weights     [2 * reduceBlock]float64
	pending     []float64

	overlaps, inverse, mixed, shares kernel.Dense
}

// reduce returns the diagonal and the off-diagonal of the tridiagonal form of scale·a.
func (r *reduction) reduce(t kernel.Threads, a kernel.Dense, scale float64) (d, off []float64) {
	n := a.Rows
	r.a, r.d, r.off = r.a.Resized(n, n), resized(r.d, n), resized(r.off, n)
	for i := range n {
		row := r.a.Row(i)[:i+1]
		copy(row, a.Row(i))
		kernel.Scale(row, scale)
	}
	r.a.MirrorLower()
	for lo := 0; lo < n; lo += reduceBlock {
		rest, steps := corner(r.a, lo, n), min(reduceBlock, n-lo)
		r.left, r.right = r.left.Resized(2*steps, n-lo), r.right.Resized(2*steps, n-lo)
		r.pending = resized(r.pending, n-lo)
		for k := range steps {
			r.d[lo+k], r.off[lo+k] = r.step(t, rest, k)
			clear(r.a.Row(lo + k)[:lo])
		}
		t.TMul(corner(rest, steps, n-lo), -1, r.left.SliceCols(steps, n-lo), r.right.SliceCols(steps, n-lo), 1)
	}
	return r.d, r.off[:n-1]
}

// step clears row k of a, and returns the two entries that are left of it.
func (r *reduction) step(t kernel.Threads, a kernel.Dense, k int) (d, off float64) {
	left, right, weights := r.left.SliceRows(0, 2*k), r.right.SliceRows(0, 2*k), r.weights[:2*k]
	v, w := a.Row(k), r.left.Row(2*k+1)
	for i := range weights {
		weights[i] = left.At(i, k)
	}
	serial.TMulVec(r.pending, right, weights)
	kernel.Axpy(v, -1, r.pending)
	d = v[k]
	clear(v[:k+1])
	off = reflect(v[k+1:])

	// With p = a v and w = p - (pᵀv/2) v, the reflected matrix is a - v wᵀ - w vᵀ.
	t.MulVec(w[k+1:], a.SliceRows(k+1, a.Rows), v)
	serial.MulVec(weights, left, v)
	serial.TMulVec(r.pending, right, weights)
	kernel.Axpy(w, -1, r.pending)
	clear(w[:k+1])
	kernel.Axpy(w, -kernel.Dot(w, v)/2, v)
	copy(r.left.Row(2*k), v)
	copy(r.right.Row(2*k), w)
	copy(r.right.Row(2*k+1), v)
	return d, off
}

// reflect overwrites x with the v whose reflection maps x to a multiple of the first axis, and returns that multiple.
func reflect(x []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	first, tail := x[0], kernel.Dot(x[1:], x[1:])
	if tail < epsilon*epsilon*epsilon {
		clear(x)
		return first
	}
	length := math.Copysign(math.Sqrt(first*first+tail), first)
	x[0] += length
	kernel.Scale(x, 1/math.Sqrt(length*x[0]))
	return -length
}

// restore turns the rows of z from eigenvectors of the tridiagonal form into those of the matrix.
func (r *reduction) restore(t kernel.Threads, z kernel.Dense) {
	n := z.Cols
	for lo := (n - 1) / restoreBlock * restoreBlock; lo >= 0; lo -= restoreBlock {
		// The reflections in the rows of v, last first, multiply to I - vᵀ L⁻¹ v,
		// where L is the lower triangle of v vᵀ with a unit diagonal.
		k := min(restoreBlock, n-lo)
		v, part := r.a.SliceRows(lo, lo+k).SliceCols(lo, n), z.SliceCols(lo, n)
		r.overlaps, r.inverse = r.overlaps.Resized(k, k), r.inverse.Resized(k, k)
		r.mixed, r.shares = r.mixed.Resized(k, n-lo), r.shares.Resized(z.Rows, k)
		serial.MulT(r.overlaps, 1, v, v, 0)
		for i := range k {
			r.overlaps.Set(i, i, 1)
		}
		InvertLower(r.inverse, r.overlaps)
		serial.Mul(r.mixed, 1, r.inverse, v, 0)
		t.MulT(r.shares, 1, part, v, 0)
		t.Mul(part, -1, r.shares, r.mixed, 1)
	}
}
