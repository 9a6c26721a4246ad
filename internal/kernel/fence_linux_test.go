package kernel

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fenced returns n floats that end where memory does, so that a read past them faults.
func fenced(t *testing.T, n int) []float64 {
	page := os.Getpagesize()
	size := RoundUp(n*floatSize, page)
	memory, err := unix.Mmap(-1, 0, size+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		t.Cleanup(func() { _ = unix.Munmap(memory) })
		err = unix.Mprotect(memory[size:], unix.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[size-n*floatSize])), n)
}

// Guards of NaN miss a read whose value is thrown away. This test crashes on one.
func TestNothingIsReadPastTheEnd(t *testing.T) {
	forEachSet(t, func(t *testing.T, _ *arena) {
		const serial = Threads(1)
		for n := 1; n <= 35; n++ {
			square := func() Dense { return Dense{Rows: n, Cols: n, Stride: n, Data: fenced(t, n*n)} }
			a, b, c, x, y := square(), square(), square(), fenced(t, n), fenced(t, n)
			serial.Mul(c, 1, a, b, 1)
			serial.MulT(c, 1, a, b, 1)
			serial.TMul(c, 1, a, b, 1)
			serial.Gram(c, a)
			serial.MulVec(y, a, x)
			serial.TMulVec(y, a, x)
			c.TransposeFrom(a)

			p := Pattern{Rows: n, Cols: n, Start: make([]int, n+1), Index: make([]int32, n)}
			for i := range n {
				p.Start[i+1], p.Index[i] = i+1, int32(i)
			}
			serial.SparseMul(c, 1, p, x, a, 1)
			serial.SparseTMul(c, 1, p, x, a, 1)
			serial.Sample(x, p, a, b)

			Axpy(y, Dot(x, y)+SquaredDistance(x, y), x)
			Scale(y, Residual(y, x, y))
			Divide(y, x, y, 1)
			AddProduct(y, 1, x, y)
			PoleSums(x, y, 1)
			Exp(y, x)
			Softplus(y, x)
		}
	})
}
