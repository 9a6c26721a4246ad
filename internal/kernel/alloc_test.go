//go:build !race

// The race detector makes sync.Pool drop what it is given.

package kernel

import "testing"

func TestSerialOperationsDoNotAllocate(t *testing.T) {
	forEachSet(t, func(t *testing.T, a *arena) {
		const small = Threads(8)
		u, v, k := a.matrix(100, 20), a.matrix(100, 20), a.matrix(20, 20)
		x, y, z := a.vector(20), a.vector(100), a.vector(20)
		p, values := a.sparse(100, 20, 0.3)
		allocations := testing.AllocsPerRun(10, func() {
			small.Mul(u, 1, v, k, 0)
			small.MulT(u, 1, v, k, 0)
			small.TMul(k, 1e-3, u, v, 0)
			small.Gram(k, v)
			small.MulVec(y, v, x)
			small.TMulVec(z, v, y)
			small.SparseMul(u, 1, p, values, k, 0)
			small.SparseTMul(k, 1, p, values, v, 0)
			small.Sample(values, p, v, k)
			small.SparseMulVec(y, p, values, x)
			small.SparseTMulVec(z, p, values, y)
			small.SparseNormalVec(z, p, values, x)
			small.Axpy(z, small.Dot(x, x), x)
			small.Scale(z, small.Residual(z, z, x)+small.SquaredDistance(x, z))
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}
