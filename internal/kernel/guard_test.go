package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// forEachSet runs a test under every instruction set that this machine has.
func forEachSet(t *testing.T, test func(*testing.T, *arena)) {
	defer func(s *instructionSet) { active = s }(active)
	for _, active = range supported() {
		t.Run(active.name, func(t *testing.T) { test(t, &arena{Rand: rand.New(rand.NewPCG(1, 2)), t: t}) })
	}
}

// An arena makes random operands that are surrounded by NaN.
type arena struct {
	*rand.Rand
	t      *testing.T
	guards [][]float64
}

// guardBits is a signalling NaN, which any arithmetic would change.
const guardBits = 0x7ff0_0000_dead_beef

func (a *arena) guard(s []float64) {
	for i := range s {
		s[i] = math.Float64frombits(guardBits)
	}
	a.guards = append(a.guards, s)
}

func (a *arena) vector(n int) []float64 {
	lead := lineFloats + a.IntN(2)*a.IntN(lineFloats)
	s := Floats(lead + n + 2*lineFloats)
	a.guard(s[:lead])
	a.guard(s[lead+n:])
	s = s[lead : lead+n : lead+n]
	for i := range s {
		s[i] = 2*a.Float64() - 1
	}
	return s
}

func (a *arena) matrix(rows, cols int) Dense {
	stride := []int{cols, cols + 1 + a.IntN(3), RoundUp(cols, lineFloats)}[a.IntN(3)]
	d := Dense{Rows: rows, Cols: cols, Stride: stride, Data: a.vector(max(0, (rows-1)*stride+cols))}
	for i := range rows - 1 {
		a.guard(d.Data[i*stride+cols : (i+1)*stride])
	}
	return d
}

// destination returns a matrix to be scaled by beta, full of NaN if that is zero.
func (a *arena) destination(rows, cols int) (d Dense, beta float64) {
	d, beta = a.matrix(rows, cols), []float64{0, 1, -0.75}[a.IntN(3)]
	if beta == 0 {
		for i := range rows {
			Scale(d.Row(i), math.NaN())
		}
	}
	return d, beta
}

// check compares got with want, and verifies and forgets the guards.
func (a *arena) check(name string, got, want Dense, tolerance float64) {
	a.t.Helper()
	for i := range want.Rows {
		for j, w := range want.Row(i) {
			if g := got.At(i, j); !(math.Abs(g-w) <= tolerance) {
				a.t.Fatalf("%s: element (%d, %d) of %d×%d is %v, want %v", name, i, j, want.Rows, want.Cols, g, w)
			}
		}
	}
	for _, guard := range a.guards {
		for _, v := range guard {
			if math.Float64bits(v) != guardBits {
				a.t.Fatalf("%s: wrote outside a %d×%d result", name, want.Rows, want.Cols)
			}
		}
	}
	a.guards = a.guards[:0]
}

func tabulate(rows, cols int, f func(i, j int) float64) Dense {
	d := NewDense(rows, cols)
	for i := range rows {
		for j := range cols {
			d.Set(i, j, f(i, j))
		}
	}
	return d
}

func naiveTranspose(d Dense) Dense {
	return tabulate(d.Cols, d.Rows, func(i, j int) float64 { return d.At(j, i) })
}

// naiveProduct returns alpha a b + beta c.
func naiveProduct(c Dense, alpha float64, a, b Dense, beta float64) Dense {
	return tabulate(a.Rows, b.Cols, func(i, j int) (sum float64) {
		for k, v := range a.Row(i) {
			sum += alpha * v * b.Data[k*b.Stride+j]
		}
		if beta != 0 {
			sum += beta * c.At(i, j)
		}
		return sum
	})
}

// roundoff bounds the error in a sum of n terms of size one.
func roundoff(n int) float64 { return 4e-15 * float64(n+1) }

func mustPanic(t *testing.T, name string, f func()) {
	t.Helper()
	defer func() {
		if recover() == nil {
			t.Errorf("%s did not panic", name)
		}
	}()
	f()
}
