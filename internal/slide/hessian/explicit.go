// Package hessian holds the matrices of Newton and quasi-Newton slides: a Hessian
// given by its entries, and one learnt from gradients. Each can be multiplied by a
// vector, and solved with after its diagonal has been raised.
package hessian

import (
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

const serial = kernel.Threads(1)

// Explicit is a positive semidefinite matrix with all of its entries stored. It
// implements slide.Solvable.
type Explicit struct {
	entries  kernel.Dense
	cholesky kernel.Dense
}

// NewExplicit returns the matrix with these entries, of which both triangles are filled.
func NewExplicit(entries kernel.Dense) *Explicit { return &Explicit{entries: entries} }

// Apply stores the product with d in dst. It reads only the rows that a sparse d needs.
func (e *Explicit) Apply(dst, d []float64) {
	nonzeros := 0
	for _, value := range d {
		if value != 0 {
			nonzeros++
		}
	}
	if 2*nonzeros > len(d) {
		serial.MulVec(dst, e.entries, d)
		return
	}
	clear(dst)
	for i, value := range d {
		if value != 0 {
			kernel.Axpy(dst, value, e.entries.Row(i))
		}
	}
}

// Scales stores the diagonal in dst.
func (e *Explicit) Scales(dst []float64) {
	for i := range dst {
		dst[i] = e.entries.At(i, i)
	}
}

// Factor prepares Solve for the matrix plus diag(shift), and reports whether that is
// positive definite.
func (e *Explicit) Factor(shift []float64) bool {
	e.cholesky = e.cholesky.Resized(len(shift), len(shift))
	e.cholesky.CopyFrom(e.entries)
	for i, value := range shift {
		e.cholesky.Row(i)[i] += value
	}
	return factor.Cholesky(e.cholesky)
}

// Solve replaces x by its product with the inverse of the shifted matrix.
func (e *Explicit) Solve(x []float64) { factor.SolveCholesky(x, e.cholesky) }
