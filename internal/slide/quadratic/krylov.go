package quadratic

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// newShare is the part of a vector's length that must lie outside a basis for it to join.
	// Less than that is the rounding of the product that gave it.
	newShare = 1e-12
	// maxKrylovEntries limits a basis to 16 MB. With its images and its spare room that is 64 MB.
	maxKrylovEntries = 1 << 21
)

// Krylov solves a Problem over a Euclidean ball, of any number of coordinates, whose Hessian is
// a multiple of the identity plus a matrix of low rank. That is a ridge regression with few rows.
//
// The minimizer lies in the span of u, g and the intercepts, and of their products with the powers
// of H. That span is hardly wider than the rank, so [Ball] solves the problem within it, however
// badly H is conditioned (Gould, Lucidi, Roma and Toint, 1999). The zero value is ready.
type Krylov struct {
	ball Ball
	// basis has orthonormal rows, and images their products with H. The rows of the
	// coefficients come first, and one for each intercept follows.
	basis, images kernel.Dense
	// Scratch for extend.
	overlaps, shadow []float64
}

// SuitsKrylov reports whether [Krylov] can solve p, if its Hessian has at most that rank.
func (p *Problem) SuitsKrylov(rank int) bool {
	set, ok := p.Set.(Grouped)
	width := p.krylovWidth(rank)
	return ok && len(set.Groups) == 1 && width < min(len(p.U), maxBallSize) && width*len(p.U) <= maxKrylovEntries
}

// krylovWidth returns the size of the span, if nothing were rounded: the rank, u, g and the intercepts.
func (p *Problem) krylovWidth(rank int) int { return rank + 2 + len(p.Lower) }

// Solve returns the minimizer x and ⟨x − u, H(x − u)⟩, where apply stores a product with H in
// dst. It returns nil once stop reports true, and where [Ball] does.
func (k *Krylov) Solve(p *Problem, apply func(dst, v []float64), rank int, stop func() bool) (x []float64, moved float64) {
	k.ball.mu = 0 // The workspace may have served another problem.
	if !k.span(p, apply, rank, stop) {
		return nil, 0
	}
	const serial = kernel.Threads(1)
	width := k.basis.Rows
	hessian := kernel.NewDense(width, width)
	serial.MulT(hessian, 1, k.basis, k.images, 0)
	hessian.MirrorLower()

	within := *p
	within.G, within.U = make([]float64, width), make([]float64, width)
	serial.MulVec(within.G, k.basis, p.G)
	serial.MulVec(within.U, k.basis, p.U)
	solution, moved := k.ball.Solve(&within, hessian)
	if solution == nil {
		return nil, 0
	}
	x = make([]float64, len(p.U))
	serial.TMulVec(x, k.basis, solution)
	return x, moved
}

// span makes the basis and its images, and reports whether it has finished.
func (k *Krylov) span(p *Problem, apply func(dst, v []float64), rank int, stop func() bool) bool {
	coefficients, intercepts := p.coefficients(), len(p.Lower)
	// Rounding lets in directions that H only scales, and each takes a place.
	room := min(2*p.krylovWidth(rank), len(p.U), maxBallSize)
	basis, images := k.basis.Resized(room, len(p.U)), k.images.Resized(room, len(p.U))
	basis.Zero()
	k.overlaps, k.shadow = make([]float64, room), make([]float64, coefficients)

	found := 0
	offer := func(v []float64) {
		if found < room-intercepts && k.extend(basis.SliceRows(0, found+1).SliceCols(0, coefficients), v[:coefficients]) {
			found++
		}
	}
	offer(p.U)
	offer(p.G)
	axes, axisImages := kernel.NewDense(intercepts, len(p.U)), kernel.NewDense(intercepts, len(p.U))
	for b := range intercepts {
		axes.Set(b, coefficients+b, 1)
		apply(axisImages.Row(b), axes.Row(b))
		offer(axisImages.Row(b))
	}
	applied := 0
	for applied < found { // Each product may add a row.
		if stop() {
			return false
		}
		apply(images.Row(applied), basis.Row(applied))
		offer(images.Row(applied))
		applied++
	}
	k.basis, k.images = basis.SliceRows(0, found+intercepts), images.SliceRows(0, found+intercepts)
	k.basis.SliceRows(found, k.basis.Rows).CopyFrom(axes)
	k.images.SliceRows(found, k.images.Rows).CopyFrom(axisImages)
	return found > 0
}

// extend stores in the last row the unit vector that v adds to the rows before it, and reports
// whether there is one.
func (k *Krylov) extend(rows kernel.Dense, v []float64) bool {
	const serial = kernel.Threads(1)
	earlier, row := rows.SliceRows(0, rows.Rows-1), rows.Row(rows.Rows-1)
	copy(row, v)
	// The second pass removes what rounding has left of the first.
	for pass := 0; pass < 2 && earlier.Rows > 0; pass++ {
		serial.MulVec(k.overlaps[:earlier.Rows], earlier, row)
		serial.TMulVec(k.shadow, earlier, k.overlaps[:earlier.Rows])
		kernel.Axpy(row, -1, k.shadow)
	}
	length := math.Sqrt(kernel.Dot(row, row))
	if !(length > newShare*math.Sqrt(kernel.Dot(v, v))) {
		return false
	}
	kernel.Scale(row, 1/length)
	return true
}
