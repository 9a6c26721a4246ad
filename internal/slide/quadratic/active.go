package quadratic

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// ActiveSet solves a Problem over an [Absolute] or a [Separable] set exactly, however
// badly the Hessian is conditioned. It moves to the minimum on the current face, fixes
// any coordinate that reaches zero or a bound on the way, and then frees the coordinate
// that gains most (Osborne, Presnell and Turlach, 2000). The zero value is ready.
type ActiveSet struct {
	*Problem
	// The set is the intersection of a ball and a box, either of which may be everything.
	ball     Absolute
	box      Separable
	hessian  kernel.Dense
	diagonal []float64

	x, slope []float64 // slope is the gradient at x, without the penalty
	// multiplier is that of the ball's radius.
	multiplier float64

	// free lists the coordinates that vary on the current face. The factor of their part
	// of the Hessian and the slices below follow its order.
	free   []int
	factor Cholesky
	signs  []float64 // the side of zero that each keeps to; 0 if it may cross
	step   []float64 // the way to the minimum on the face
	push   []float64 // how that responds to the multiplier

	isFree []bool
	block  kernel.Dense // scratch for the factorization
}

// Solve returns the minimizer x and ⟨x − u, H(x − u)⟩, or the best point so far once
// stop reports true. It fails, returning nil, if the Set is of another kind or an
// intercept leaves its box.
func (a *ActiveSet) Solve(p *Problem, hessian kernel.Dense, stop func() bool) (x []float64, moved float64) {
	if !a.adopt(p) {
		return nil, 0
	}
	a.start(hessian)
	entered, enteredFrom := -1, 0.0
	maxMoves := 20 + 10*len(p.U) // A coordinate seldom enters more than once or twice.
	for range maxMoves {
		if blocked := a.move(); blocked >= 0 {
			if blocked == entered && a.x[blocked] == enteredFrom {
				break // Only rounding sends back the coordinate that has just entered.
			}
			entered = -1
			continue
		}
		entered = a.enter()
		if entered < 0 || stop() {
			break
		}
		enteredFrom = a.x[entered]
	}
	return a.finish()
}

// adopt describes p's set as a ball and a box, and reports whether it could.
func (a *ActiveSet) adopt(p *Problem) bool {
	a.Problem = p
	switch set := p.Set.(type) {
	case Separable:
		a.ball, a.box = Absolute{Radius: math.Inf(1)}, set
	case Absolute:
		lower := math.Inf(-1)
		if set.Simplex {
			lower = 0
		}
		all := func(value float64) []float64 { return slices.Repeat([]float64{value}, p.coefficients()) }
		a.ball, a.box = set, Separable{Penalties: all(set.Penalty), Lower: all(lower), Upper: all(math.Inf(1))}
	default:
		return false
	}
	return true
}

// start begins on the face that holds u.
func (a *ActiveSet) start(hessian kernel.Dense) {
	a.hessian, a.diagonal = hessian, positive(Diagonal(hessian))
	a.x, a.slope, a.multiplier = slices.Clone(a.U), slices.Clone(a.G), 0
	a.isFree = make([]bool, len(a.U))
	a.free, a.signs = a.free[:0], a.signs[:0]
	for j := a.coefficients(); j < len(a.U); j++ {
		a.free = append(a.free, j)
	}
	intercepts := len(a.free)
	for j, value := range a.U[:a.coefficients()] {
		if value != 0 && value > a.box.Lower[j] && value < a.box.Upper[j] {
			a.free = append(a.free, j)
		}
	}
	// A coordinate is cheapest to remove from the end of the factor, so the small ones go there.
	size := func(j int) float64 { return a.U[j] * a.U[j] * a.diagonal[j] }
	slices.SortFunc(a.free[intercepts:], func(i, j int) int { return cmp.Compare(size(j), size(i)) })

	a.block = a.block.Resized(len(a.free), len(a.free))
	for k, j := range a.free {
		a.isFree[j] = true
		a.signs = append(a.signs, a.side(j, a.U[j]))
		from, to := hessian.Row(j), a.block.Row(k)
		for l, i := range a.free {
			to[l] = from[i]
		}
		to[k] = a.diagonal[j]
	}
	a.factor.Factor(a.block)
}

// side returns the sign that coordinate j must keep if it is freed with that of value.
// It is 0 where the objective has no kink at zero.
func (a *ActiveSet) side(j int, value float64) float64 {
	if j >= a.coefficients() || a.box.Penalties[j] == 0 && math.IsInf(a.ball.Radius, 1) {
		return 0
	}
	return math.Copysign(1, value)
}

// aim stores in step the way to the minimum on the current face.
func (a *ActiveSet) aim() {
	a.step = a.step[:0]
	excess := -a.ball.Radius
	for k, j := range a.free {
		slope := a.slope[j]
		if sign := a.signs[k]; sign != 0 {
			slope += sign * (a.box.Penalties[j] + a.multiplier)
			excess += sign * a.x[j]
		}
		a.step = append(a.step, -slope/a.Beta)
	}
	a.factor.Solve(a.step)
	excess += kernel.Dot(a.signs, a.step)
	if !(excess > 0) && a.multiplier == 0 && !a.ball.Simplex {
		return
	}
	// The radius binds. The norm falls linearly as the multiplier rises.
	a.push = append(a.push[:0], a.signs...)
	a.factor.Solve(a.push)
	change := a.Beta * excess / kernel.Dot(a.signs, a.push)
	if !a.ball.Simplex && !(change > -a.multiplier) {
		change = -a.multiplier
	}
	a.multiplier += change
	kernel.Axpy(a.step, -change/a.Beta, a.push)
}

// limit returns the value at which free coordinate k would leave the face.
func (a *ActiveSet) limit(k int) float64 {
	switch j := a.free[k]; {
	case j >= a.coefficients():
		return math.Copysign(math.Inf(1), a.step[k])
	case a.signs[k]*a.step[k] < 0:
		return 0
	case a.step[k] < 0:
		return a.box.Lower[j]
	default:
		return a.box.Upper[j]
	}
}

// move steps towards the minimum on the face. It returns the coordinate that cut the
// step short and is now fixed, or -1.
func (a *ActiveSet) move() (blocked int) {
	a.aim()
	length, blocking := 1.0, -1
	for k, j := range a.free {
		if reach := (a.limit(k) - a.x[j]) / a.step[k]; a.step[k] != 0 && reach < length {
			length, blocking = max(reach, 0), k
		}
	}
	for k, j := range a.free {
		a.x[j] += length * a.step[k]
		kernel.Axpy(a.slope, a.Beta*length*a.step[k], a.hessian.Row(j))
	}
	if blocking < 0 {
		return -1
	}
	blocked = a.free[blocking]
	a.x[blocked], a.isFree[blocked] = a.limit(blocking), false
	a.factor.Remove(blocking)
	a.free = slices.Delete(a.free, blocking, blocking+1)
	a.signs = slices.Delete(a.signs, blocking, blocking+1)
	return blocked
}

// enter frees the fixed coordinate that promises most and returns it, or -1 if x is
// optimal.
func (a *ActiveSet) enter() int {
	best, bestGain, bestSide := -1, 0.0, 0.0
	for j, free := range a.isFree[:a.coefficients()] {
		if free {
			continue
		}
		descent, side := a.descent(j)
		if gain := descent / a.diagonal[j] * descent; descent > 0 && gain > bestGain {
			best, bestGain, bestSide = j, gain, side
		}
	}
	if best < 0 {
		return -1
	}
	column, entries := a.push[:0], a.hessian.Row(best)
	for _, j := range a.free {
		column = append(column, entries[j])
	}
	a.push = append(column, a.diagonal[best])
	a.factor.Push(a.push, DependentPivot)
	a.free, a.signs = append(a.free, best), append(a.signs, a.side(best, bestSide))
	a.isFree[best] = true
	return best
}

// descent returns the rate at which the objective falls as the fixed coordinate j leaves
// zero or its bound, and the side of zero on which it then lies.
func (a *ActiveSet) descent(j int) (rate, side float64) {
	const rounding = 1e-12 // of a slope; a smaller rate would only free dust
	penalty := a.box.Penalties[j] + a.multiplier
	noise := rounding * math.Abs(penalty)
	if a.x[j] != 0 {
		side = math.Copysign(1, a.x[j])
		return side*a.slope[j] + penalty - noise, side
	}
	side = math.Copysign(1, -a.slope[j])
	switch {
	case a.box.Lower[j] == a.box.Upper[j]:
		return 0, side
	case a.box.Lower[j] == 0:
		side = 1
	case a.box.Upper[j] == 0:
		side = -1
	}
	return -side*a.slope[j] - penalty - noise, side
}

// finish removes the rounding from the constraints and checks the intercepts.
func (a *ActiveSet) finish() (x []float64, moved float64) {
	coefficients, norm := a.x[:a.coefficients()], 0.0
	for j, value := range coefficients {
		coefficients[j] = min(max(value, a.box.Lower[j]), a.box.Upper[j])
		norm += math.Abs(coefficients[j])
	}
	if norm > a.ball.Radius || a.ball.Simplex && norm > 0 {
		kernel.Scale(coefficients, a.ball.Radius/norm)
	}
	for j, value := range a.x {
		moved += (value - a.U[j]) * (a.slope[j] - a.G[j]) / a.Beta
	}
	if math.IsNaN(moved) || !a.holdsIntercepts(a.x) {
		return nil, 0
	}
	return a.x, max(moved, 0)
}
