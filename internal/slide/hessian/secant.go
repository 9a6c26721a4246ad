package hessian

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// The number of pairs that a Secant keeps. More of them save gradients, but a slide
// costs the dimension times the square of their number.
const (
	usualPairs, fewestPairs, mostPairs = 15, 3, 40
	// smallProblemFloats is the storage up to which more than usualPairs cost next to nothing.
	smallProblemFloats = 1 << 12
	// mostFloats is the storage beyond which there are fewer than usualPairs.
	mostFloats = 1 << 22
)

// leastCosine is the cosine between s and y below which a pair is mostly rounding. A
// Hessian with the condition number κ keeps it above 2/√κ.
const leastCosine = 1e-8

// Secant is the limited-memory BFGS matrix B (Nocedal, 1980). It starts from a diagonal
// B₀, and for each of the latest steps s, over which the gradient changed by y, becomes
//
//	B + yyᵀ/⟨s, y⟩ − (Bs)(Bs)ᵀ/⟨s, Bs⟩,
//
// which is positive definite and takes s to y. It implements slide.Solvable.
type Secant struct {
	pairs    []pair // the oldest first
	capacity int
	base     []float64 // the diagonal of B₀
	shape    diagonalEstimate

	// The sum above, written out only when a product with B is first asked for.
	unrolled bool
	updates  lowRank
	explicit Explicit // used in place of updates where it is the smaller
	small    bool

	weights []float64 // scratch for Newton
}

// A pair is a step s, the change y in the gradient, and ⟨s, y⟩.
type pair struct {
	s, y []float64
	sy   float64
}

// NewSecant returns the matrix curvature·I in dim dimensions.
func NewSecant(dim int, curvature float64) *Secant {
	capacity := max(usualPairs, min(mostPairs, 3*dim, smallProblemFloats/dim))
	capacity = max(fewestPairs, min(capacity, mostFloats/dim))
	return &Secant{capacity: capacity, base: slices.Repeat([]float64{curvature}, dim)}
}

// Learn adds the step between two points, where the gradients are known. It reports
// false, and changes nothing, if the step shows no curvature.
func (b *Secant) Learn(from, to, fromGradient, toGradient []float64) bool {
	p := b.sparePair()
	squaredStep := kernel.Residual(p.s, to, from)
	squaredChange := kernel.Residual(p.y, toGradient, fromGradient)
	p.sy = kernel.Dot(p.s, p.y)
	if !(p.sy > leastCosine*math.Sqrt(squaredStep)*math.Sqrt(squaredChange)) || !(squaredChange/p.sy < math.MaxFloat64) {
		return false
	}
	b.pairs = append(b.pairs, p)
	keep := b.capacity
	if b.shape.learn(b.base, p, squaredStep, squaredChange) {
		keep = 0
	}
	b.keepLatest(keep)
	b.unrolled = false
	return true
}

// sparePair returns storage for one more pair, which stays just beyond the others.
func (b *Secant) sparePair() pair {
	b.pairs = slices.Grow(b.pairs, 1)
	spare := &b.pairs[:len(b.pairs)+1][len(b.pairs)]
	if spare.s == nil {
		both := make([]float64, 2*len(b.base))
		spare.s, spare.y = both[:len(b.base)], both[len(b.base):]
	}
	return *spare
}

// keepLatest drops all but the last n pairs, and keeps their storage.
func (b *Secant) keepLatest(n int) {
	for len(b.pairs) > n {
		oldest, last := b.pairs[0], len(b.pairs)-1
		copy(b.pairs, b.pairs[1:])
		b.pairs[last] = oldest
		b.pairs = b.pairs[:last]
	}
}

// Forget drops the pairs, which leaves B₀.
func (b *Secant) Forget() {
	b.keepLatest(0)
	b.unrolled = false
}

// Scale multiplies B by a positive factor.
func (b *Secant) Scale(factor float64) {
	kernel.Scale(b.base, factor)
	for i := range b.pairs {
		kernel.Scale(b.pairs[i].y, factor)
		b.pairs[i].sy *= factor
	}
	b.unrolled = false
}

// ExpectEdge says that the curvature changes by orders of magnitude from step to step,
// as it does near the edge of an entropy's domain.
func (b *Secant) ExpectEdge() { b.shape.volatile = true }

// SuspectsEdge reports whether the objective seems separable, with a curvature that jumps in
// that way. In few dimensions the signs of a pair can agree by chance.
func (b *Secant) SuspectsEdge() bool {
	const fewestCoordinates, fewestJumps = 8, 2
	return len(b.base) >= fewestCoordinates && b.shape.disagreeing == 0 && b.shape.jumps >= fewestJumps
}

// Suggest gives the shape of B₀ from the next Learn on: a positive diagonal of which only
// the ratios matter. It is kept until the next call.
func (b *Secant) Suggest(diagonal []float64) { b.shape.suggested = diagonal }

// Newton stores −B⁻¹g in dst, by the two-loop recursion.
func (b *Secant) Newton(dst, g []float64) {
	kernel.Combine(dst, -1, g, 0, g)
	b.weights = slices.Grow(b.weights[:0], b.capacity)[:len(b.pairs)]
	for k, p := range slices.Backward(b.pairs) {
		b.weights[k] = kernel.Dot(p.s, dst) / p.sy
		kernel.Axpy(dst, -b.weights[k], p.y)
	}
	kernel.Divide(dst, dst, b.base, 0)
	for k, p := range b.pairs {
		kernel.Axpy(dst, b.weights[k]-kernel.Dot(p.y, dst)/p.sy, p.s)
	}
}

// Scales stores the diagonal of B₀ in dst.
func (b *Secant) Scales(dst []float64) { copy(dst, b.base) }

// Apply stores B·d in dst.
func (b *Secant) Apply(dst, d []float64) {
	b.unroll()
	if b.small {
		b.explicit.Apply(dst, d)
		return
	}
	b.updates.apply(dst, d)
}

// Factor prepares Solve for B + diag(shift), and reports whether rounding has left that
// positive definite.
func (b *Secant) Factor(shift []float64) bool {
	b.unroll()
	if b.small {
		return b.explicit.Factor(shift)
	}
	return b.updates.factor(shift)
}

// Solve replaces x by its product with the inverse of the shifted matrix.
func (b *Secant) Solve(x []float64) {
	if b.small {
		b.explicit.Solve(x)
		return
	}
	b.updates.solve(x)
}

// unroll writes B as B₀ plus and minus squares.
func (b *Secant) unroll() {
	if b.unrolled {
		return
	}
	b.unrolled = true
	b.updates.reset(b.base, 2*b.capacity)
	for _, p := range b.pairs {
		b.updates.update(p)
	}
	b.small = len(b.base) <= b.updates.rows.Rows
	if b.small {
		b.explicit.entries = b.explicit.entries.Resized(len(b.base), len(b.base))
		b.updates.writeTo(b.explicit.entries)
	}
}
