package slide

import (
	"context"

	"github.com/cgs-go/cgs/internal/team"
)

// Hooks is all that a set or an objective of this module tells the solver beyond
// the public interfaces. The zero value says nothing, and is what a user's own
// types get. A type that wraps another must forward what still holds.
type Hooks struct {
	SetHooks
	ObjectiveHooks
}

// SetHooks are the Hooks of a set.
type SetHooks struct {
	// Geometry, if not nil, replaces the dense geometry that the set's public
	// methods would give.
	Geometry func() Geometry
	// Support, if not nil, is [Geometry.Support] for a set whose oracle is
	// iterative, and so proves nothing by itself.
	Support func(ctx context.Context, g []float64, slack float64) (Support, error)
	// Subproblem, if not nil, is the whole problem: it brings the objective and the
	// linear constraints too, and takes its own steps under the multiplier loop.
	Subproblem func() Subproblem
	// WeightedProx, if not nil, stores in dst, which is not x, the point v of the set that
	// minimizes Σ (vᵢ − xᵢ)²/(2·stepsᵢ) + h(v).
	WeightedProx func(dst, x, steps []float64) error
	// Outside, if not nil, returns about how far x lies from the set, or 0 if it is inside.
	// A set with a projection needs none.
	Outside func(x []float64) (float64, error)
	// Axial means a polytope whose vertices each have at most one nonzero. In a
	// metric other than the Euclidean one, atoms suit it better than projections.
	Axial bool
	// Penalty is what is known of the set's penalty h.
	Penalty PenaltyKind
}

// PenaltyKind says what may be assumed of a penalty h. Each kind implies those
// before it.
type PenaltyKind int

const (
	// AnyPenalty is any convex function.
	AnyPenalty PenaltyKind = iota
	// NonnegativePenalty keeps the objective's floor a floor of f + h.
	NonnegativePenalty
	// NormPenalty is a multiple of the norm of which the set is a ball, so that a
	// gradient can be scaled to a feasible dual point.
	NormPenalty
)

// ObjectiveHooks are the Hooks of an objective.
type ObjectiveHooks struct {
	// Bound, if not nil, stands for the objective during the run. It is a copy
	// that uses the run's threads and has scratch memory of its own.
	Bound Objective
	// Team, if not nil, is that over which the objective adds its terms by itself.
	// The solver then leaves its values and samples alone, and reports the team's
	// failure.
	Team *team.Team
	// Newton, if not nil, gives the default method a slide in the metric of the
	// Hessian at x, where the gradient is g. For a saddle function tau is the
	// smoothing, and otherwise 0. The method then takes steps without momentum,
	// with a β that starts at 1. A nil slide means the Euclidean one for the rest
	// of the run. The objective's last evaluation was usually, but not always, at x.
	Newton func(ctx context.Context, geometry Geometry, x, g []float64, tau float64) (Slider, error)
	// Factor, if not nil, is an F for which the objective's Hessian is FᵀF everywhere.
	Factor *Factor
	// Recentre, if not nil, changes how the Bound copy of a saddle function is smoothed:
	// from then on by V(y) = ½‖y − centre‖², which is not added back, so that f_τ ≤ f. It
	// copies centre.
	Recentre func(centre []float64)
	// DualStep, if not nil, replaces the steps of the default method. It improves a point of
	// the objective's dual problem, until it estimates the duality gap to be the given one,
	// and stores in x the point of the set that goes with it.
	DualStep func(ctx context.Context, x []float64, gap float64) (Proof, error)
	// UnitHessian means that the objective is half the squared distance from some
	// point. On a factored geometry the curvature of a step then follows from its
	// length, with no further pass over the cells.
	UnitHessian bool
	// CostlySamples means that samples cost far more than a projection on the set,
	// which must have an exact one. The sampled methods then slide in closed form.
	// That meets every η, so their guarantees stand.
	CostlySamples bool
}

// Objective is cgs.Objective.
type Objective interface {
	Gradient(grad, x []float64) float64
}

// Set is cgs.Set.
type Set interface {
	Oracle(v, g []float64) error
}

// Hooked is a set or an objective with Hooks. Its method names types of this
// internal package, so no type from outside the module can match it.
type Hooked interface {
	// Hooks is called once for each run, and may make state for that run. It
	// must be cheap: costly set-up belongs in the functions that it returns.
	Hooks(env *Env) Hooks
}

// HooksOf returns the hooks of a set or an objective, which may be nil. It is the
// one door into the solver.
func HooksOf[T any](part T, env *Env) Hooks {
	if hooked, ok := any(part).(Hooked); ok {
		return hooked.Hooks(env)
	}
	return Hooks{}
}
