package quadratic

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// ActiveSet solves a Problem over an ℓ1 ball or a simplex exactly, however badly
// the Hessian is conditioned. It moves to the minimum on the current face, dropping
// any coordinate that reaches zero on the way, and then frees the coordinate that
// gains most. The zero value is ready.
type ActiveSet struct {
	*Problem
	set      Absolute
	hessian  kernel.Dense
	diagonal []float64
	factor   triangle

	x, slope []float64 // slope is the gradient at x, without the penalty
	free     []int
	signs    []float64 // of the free coordinates; 0 for an intercept
	// multiplier is that of the radius, and step and push are changes of the free
	// coordinates.
	multiplier float64
	step, push []float64
}

// Solve returns the minimizer x and ⟨x − u, H(x − u)⟩, or the best point so far once
// stop reports true. It fails, returning nil, if the Set is of another kind or an
// intercept leaves its box.
func (a *ActiveSet) Solve(p *Problem, hessian kernel.Dense, stop func() bool) (x []float64, moved float64) {
	set, ok := p.Set.(Absolute)
	if !ok || !math.IsInf(set.Cap, 1) {
		return nil, 0
	}
	a.start(p, set, hessian)
	entered := -1
	for range 20 + 10*len(p.U) {
		if dropped := a.move(); dropped < 0 {
			if entered = a.enter(); entered < 0 || stop() {
				break
			}
		} else if dropped == entered {
			break // Only rounding drops the coordinate that has just entered.
		} else {
			entered = -1
		}
	}
	return a.finish()
}

func (a *ActiveSet) start(p *Problem, set Absolute, hessian kernel.Dense) {
	a.Problem, a.set, a.hessian, a.multiplier = p, set, hessian, 0
	a.x, a.slope = slices.Clone(p.U), slices.Clone(p.G)
	a.diagonal = positive(Diagonal(hessian))
	a.factor.reset(len(p.U))
	a.free, a.signs = a.free[:0], a.signs[:0]
	var support []int
	for j, value := range p.U {
		if j >= p.coefficients() {
			a.release(j, 0)
		} else if value != 0 {
			support = append(support, j)
		}
	}
	// A coordinate is cheapest to drop from the end, where the small ones go.
	weight := func(j int) float64 { return p.U[j] * p.U[j] * a.diagonal[j] }
	slices.SortFunc(support, func(i, j int) int { return cmp.Compare(weight(j), weight(i)) })
	for _, j := range support {
		a.release(j, set.sign(p.U[j]))
	}
}

// Diagonal returns the diagonal of h.
func Diagonal(h kernel.Dense) []float64 {
	diagonal := make([]float64, h.Rows)
	for j := range diagonal {
		diagonal[j] = h.At(j, j)
	}
	return diagonal
}

// release lets coordinate j vary on one side of zero.
func (a *ActiveSet) release(j int, sign float64) {
	row, entries := a.factor.next(), a.hessian.Row(j)
	for k, i := range a.free {
		row[k] = entries[i]
	}
	a.factor.push(a.diagonal[j])
	a.free, a.signs = append(a.free, j), append(a.signs, sign)
}

// aim stores in step the way to the minimum on the current face.
func (a *ActiveSet) aim() {
	a.step = a.step[:0]
	excess := -a.set.Radius
	for k, j := range a.free {
		a.step = append(a.step, -(a.slope[j]+(a.set.Penalty+a.multiplier)*a.signs[k])/a.Beta)
		excess += a.signs[k] * a.x[j]
	}
	a.factor.solve(a.step)
	excess += kernel.Dot(a.signs, a.step)
	if excess <= 0 && a.multiplier == 0 && !a.set.Simplex {
		return
	}
	a.push = append(a.push[:0], a.signs...)
	a.factor.solve(a.push)
	change := a.Beta * excess / kernel.Dot(a.signs, a.push)
	if !a.set.Simplex && !(change > -a.multiplier) {
		change = -a.multiplier
	}
	a.multiplier += change
	kernel.Axpy(a.step, -change/a.Beta, a.push)
}

// move steps towards the minimum on the face. It returns the coordinate whose
// reaching zero cut the step short, or -1.
func (a *ActiveSet) move() (dropped int) {
	a.aim()
	length, blocking := 1.0, -1
	for k, j := range a.free {
		if a.signs[k]*a.step[k] < 0 {
			if reach := -a.x[j] / a.step[k]; reach < length {
				length, blocking = max(reach, 0), k
			}
		}
	}
	for k, j := range a.free {
		a.x[j] += length * a.step[k]
		kernel.Axpy(a.slope, a.Beta*length*a.step[k], a.hessian.Row(j))
	}
	if blocking < 0 {
		return -1
	}
	dropped = a.free[blocking]
	a.x[dropped] = 0
	a.factor.remove(blocking)
	a.free, a.signs = slices.Delete(a.free, blocking, blocking+1), slices.Delete(a.signs, blocking, blocking+1)
	return dropped
}

// enter frees the zero coordinate that promises most and returns it, or -1 if x is
// optimal.
func (a *ActiveSet) enter() int {
	threshold := a.set.Penalty + a.multiplier
	threshold += 1e-12 * math.Abs(threshold)
	best, gain := -1, 0.0
	for j, slope := range a.slope[:a.coefficients()] {
		if excess := a.set.size(-slope) - threshold; a.x[j] == 0 && excess > 0 {
			if g := excess / a.diagonal[j] * excess; g > gain && !slices.Contains(a.free, j) {
				best, gain = j, g
			}
		}
	}
	if best >= 0 {
		a.release(best, a.set.sign(-a.slope[best]))
	}
	return best
}

// finish removes the rounding from the constraint and checks the intercepts.
func (a *ActiveSet) finish() (x []float64, moved float64) {
	n, norm := a.coefficients(), 0.0
	for j, value := range a.x[:n] {
		if a.set.Simplex && value < 0 {
			a.x[j] = 0
		}
		norm += math.Abs(a.x[j])
	}
	if norm > a.set.Radius || a.set.Simplex && norm > 0 {
		kernel.Scale(a.x[:n], a.set.Radius/norm)
	}
	for j, value := range a.x {
		moved += (value - a.U[j]) * (a.slope[j] - a.G[j]) / a.Beta
	}
	if math.IsNaN(moved) || !a.holdsIntercepts(a.x) {
		return nil, 0
	}
	return a.x, max(moved, 0)
}
