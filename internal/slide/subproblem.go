package slide

import "context"

// Subproblem is the inner problem of the method of multipliers, bound to one run:
//
//	minimize f(x) + ⟨y, r⟩ + (σ/2)‖r‖² over the set,
//
// where r is the residual of the constraints Lower ≤ Cx ≤ Upper. The solver's loop
// owns y and σ, and decides when the whole problem is solved.
type Subproblem interface {
	// Start finds the first point. It returns the constraints with the first y and
	// σ, which the caller may change between steps, and the amount by which f is
	// apt to vary over the set.
	Start(ctx context.Context) (a *Augmentation, variation float64, err error)
	// Step improves the point. Tolerance is the gap at which the whole run will end.
	Step(ctx context.Context, tolerance float64) error
	// Update must be called after y or σ has changed. It may move the point.
	Update(ctx context.Context, tolerance float64) error
	// Settle makes the point's objective exact, where the steps have only followed it.
	Settle() error
	// Iterate describes the point, until the next call of another method.
	Iterate() Iterate
	// Bound returns a lower bound on the constrained optimum, or −Inf. If that is
	// costly, it tries only when it expects to reach the needed one. A needed bound
	// of +Inf is never reached, and one of −Inf asks for any that is worth reporting.
	Bound(ctx context.Context, needed float64) (float64, error)
	// Support returns a lower bound on ⟨weights, Cx⟩ over the set. It may give away
	// about slack to save time.
	Support(ctx context.Context, weights []float64, slack float64) (float64, error)
}

// Iterate is the point of a Subproblem.
type Iterate struct {
	// Objective is f, with the set's penalty, and Values is Cx.
	Objective float64
	Values    []float64
	// Infeasibility is the distance of Cx from its bounds, relative to their size.
	Infeasibility float64
	// Gap estimates how far the point is from solving the subproblem. Solved means
	// that this is little beside what new multipliers will change.
	Gap    float64
	Solved bool
	// Gradients and Evaluations count the gradients and the values taken so far, and
	// Slide names the inner solver.
	Gradients, Evaluations int
	Slide                  string
}

// Augmentation holds the constraints Lower ≤ c ≤ Upper on the values c = Cx, whose
// rows have about unit length, with the multipliers y and the penalty σ.
type Augmentation struct {
	Lower, Upper []float64
	Multipliers  []float64
	Penalty      float64
}

// Evaluate returns ⟨y, r⟩ + (σ/2)‖r‖², where r is c less the point within the bounds
// that is nearest to c + y/σ. It stores the gradient in c, which is y + σr, in next.
// Those are also the multipliers that come next.
func (a *Augmentation) Evaluate(next, c []float64) float64 {
	sum := 0.0
	inverse := 1 / a.Penalty
	for i, y := range a.Multipliers {
		var r float64
		switch shifted := c[i] + y*inverse; {
		case shifted > a.Upper[i]:
			r = c[i] - a.Upper[i]
			next[i] = a.Penalty * (shifted - a.Upper[i])
		case shifted < a.Lower[i]:
			r = c[i] - a.Lower[i]
			next[i] = a.Penalty * (shifted - a.Lower[i])
		default:
			r = -y * inverse
			next[i] = 0
		}
		sum += r * (y + a.Penalty/2*r)
	}
	return sum
}

// Support returns the maximum of ⟨y, s⟩ over the s within the bounds.
func (a *Augmentation) Support(y []float64) float64 {
	sum := 0.0
	for i, weight := range y {
		if weight > 0 {
			sum += weight * a.Upper[i]
		} else if weight < 0 {
			sum += weight * a.Lower[i]
		}
	}
	return sum
}

// Violation stores in dst by how much c exceeds its bounds, with a sign.
func (a *Augmentation) Violation(dst, c []float64) {
	for i, value := range c {
		dst[i] = value - min(max(value, a.Lower[i]), a.Upper[i])
	}
}
