package factor

import (
	"math"
	"sync"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	serial = kernel.Threads(1)

	// triangleBlock is the number of rows that are taken one by one, between matrix products.
	triangleBlock = 24
)

var transposes = sync.Pool{New: func() any { return new(kernel.Dense) }}

// Cholesky overwrites the lower triangle of a with L, where a = L Lᵀ, and reports whether
// a is positive definite. If it is not, the triangle is undefined. The rest of a is left as it is.
func Cholesky(a kernel.Dense) bool {
	n := a.Rows
	buffer := transposes.Get().(*kernel.Dense)
	defer transposes.Put(buffer)
	*buffer = buffer.Resized(n+1, n)
	// The work is done on u = Lᵀ, whose rows are what the kernels like to add.
	u, sum := buffer.SliceRows(0, n), buffer.Row(n)
	u.TransposeFrom(a)
	for lo := 0; lo < n; lo += triangleBlock {
		k := min(triangleBlock, n-lo)
		done, block := u.SliceRows(0, lo).SliceCols(lo, n), u.SliceRows(lo, lo+k).SliceCols(lo, n)
		serial.TMul(block, -1, done.SliceCols(0, k), done, 1)
		for i := range k {
			l, row := a.Row(lo + i)[lo:], block.Row(i)[i:]
			for j := range i {
				l[j] = block.At(j, i)
			}
			serial.TMulVec(sum[:len(row)], block.SliceRows(0, i).SliceCols(i, n-lo), l[:i])
			pivot := row[0] - sum[0]
			if !(pivot > 0 && pivot <= math.MaxFloat64) {
				return false
			}
			l[i] = math.Sqrt(pivot)
			kernel.Axpy(row, -1, sum[:len(row)])
			kernel.Scale(row, 1/l[i])
		}
		a.SliceRows(lo+k, n).SliceCols(lo, lo+k).TransposeFrom(block.SliceCols(k, n-lo))
	}
	return true
}

// SolveCholesky overwrites x with (L Lᵀ)⁻¹ x.
func SolveCholesky(x []float64, l kernel.Dense) {
	for i := range l.Rows {
		x[i] = (x[i] - kernel.Dot(l.Row(i)[:i], x[:i])) / l.At(i, i)
	}
	for i := l.Rows - 1; i >= 0; i-- {
		x[i] /= l.At(i, i)
		kernel.Axpy(x[:i], -x[i], l.Row(i)[:i])
	}
}

// InvertLower sets dst = L⁻¹, with zeros above the diagonal. L is the lower triangle of l.
func InvertLower(dst, l kernel.Dense) {
	n := l.Rows
	if n <= 2*triangleBlock {
		dst.Zero()
		for i := range n {
			row, inverse := dst.Row(i), 1/l.At(i, i)
			serial.TMulVec(row[:i], corner(dst, 0, i), l.Row(i)[:i])
			kernel.Scale(row[:i], -inverse)
			row[i] = inverse
		}
		return
	}
	mid := n / 2
	first, second := corner(dst, 0, mid), corner(dst, mid, n)
	InvertLower(first, corner(l, 0, mid))
	InvertLower(second, corner(l, mid, n))
	// The block below the diagonal is -second·l·first. The one above holds a step on the way.
	below, above := dst.SliceRows(mid, n).SliceCols(0, mid), dst.SliceRows(0, mid).SliceCols(mid, n)
	serial.Mul(below, 1, l.SliceRows(mid, n).SliceCols(0, mid), first, 0)
	above.TransposeFrom(below)
	serial.MulT(below, -1, second, above, 0)
	above.Zero()
}
