package dense

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const serial = kernel.Threads(1)

// anderson speeds up an iteration w ← w + step(w). It combines the latest iterates so that
// the same combination of their steps is shortest (Anderson, 1965). Where the step is
// affine in w, that is GMRES (Walker and Ni, 2011).
type anderson struct {
	// The rows of stepChanges are orthonormal combinations of the differences between
	// successive steps. Those of nextChanges combine the next iterates in the same way.
	stepChanges, nextChanges kernel.Dense
	count                    int // of their rows in use; -1 before the first step

	lastStep, lastNext []float64
	along, work        []float64
}

func newAnderson(memory, dim int) *anderson {
	return &anderson{
		stepChanges: kernel.NewDense(memory, dim), nextChanges: kernel.NewDense(memory, dim), count: -1,
		lastStep: make([]float64, dim), lastNext: make([]float64, dim),
		along: make([]float64, memory), work: make([]float64, dim),
	}
}

// reset forgets the iterates.
func (a *anderson) reset() { a.count = -1 }

// extrapolate improves next, which is an iterate plus its step, and reports whether it
// changed it. The step may be given in any fixed scaling of the coordinates.
func (a *anderson) extrapolate(next, step []float64) bool {
	if a.count == a.stepChanges.Rows {
		a.count = 0
	}
	if a.count < 0 {
		a.count = 0
	} else {
		a.addDifference(next, step)
	}
	copy(a.lastStep, step)
	copy(a.lastNext, next)
	if a.count == 0 {
		return false
	}
	serial.MulVec(a.along[:a.count], a.stepChanges.SliceRows(0, a.count), step)
	a.subtract(next, a.nextChanges)
	return true
}

// addDifference adds a row by Gram-Schmidt, unless it is nearly a combination of the others.
func (a *anderson) addDifference(next, step []float64) {
	const independent = 1e-12 // the least share of its squared length that a new row keeps
	stepChange, nextChange := a.stepChanges.Row(a.count), a.nextChanges.Row(a.count)
	before := kernel.Residual(stepChange, step, a.lastStep)
	kernel.Residual(nextChange, next, a.lastNext)
	if a.count > 0 {
		serial.MulVec(a.along[:a.count], a.stepChanges.SliceRows(0, a.count), stepChange)
		a.subtract(stepChange, a.stepChanges)
		a.subtract(nextChange, a.nextChanges)
	}
	after := kernel.Dot(stepChange, stepChange)
	if !(after > independent*before) {
		return
	}
	kernel.Scale(stepChange, 1/math.Sqrt(after))
	kernel.Scale(nextChange, 1/math.Sqrt(after))
	a.count++
}

// subtract takes the rows in use, weighted by a.along, from x.
func (a *anderson) subtract(x []float64, rows kernel.Dense) {
	serial.TMulVec(a.work, rows.SliceRows(0, a.count), a.along[:a.count])
	kernel.Axpy(x, -1, a.work)
}
