//go:build !race

// The race detector makes sync.Pool drop what it is given.

package factor

import (
	"math/rand/v2"
	"testing"

	"github.com/cgs-go/cgs/internal/kernel"
)

func TestReuseDoesNotAllocate(t *testing.T) {
	const n = 70
	a, l, q, x := definite(rand.New(rand.NewPCG(1, 2)), n), kernel.NewDense(n, n), kernel.NewDense(n, n), make([]float64, n)
	var e Eigen
	allocations := testing.AllocsPerRun(10, func() {
		l.CopyFrom(a)
		_, err := Tridiagonal(a.Row(0), a.Row(1)[1:], x)
		if err != nil || e.Symmetric(x, q, a) != nil || !Cholesky(l) {
			t.Fatal("a factorization failed")
		}
		InvertLower(q, l)
		SolveCholesky(x, l)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
