package cgs

import (
	"time"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/lowrank"
)

// Status says why a run ended. It is empty while the run goes on.
type Status string

const (
	// Converged means that the tolerance, or StopAt, was reached.
	Converged Status = "converged"
	// IterationLimit means that MaxIterations steps were taken first.
	IterationLimit Status = "iteration_limit"
	// TimeLimit means that the time ran out first.
	TimeLimit Status = "time_limit"
	// Stalled means that neither the objective nor the bound still improves.
	Stalled Status = "stalled"
	// Canceled means that the context ended.
	Canceled Status = "canceled"
	// Failed means that the run ended with an error.
	Failed Status = "failed"
	// Infeasible means that it is proven that no point of the set meets the
	// Constraints. LowerBound is then +Inf.
	Infeasible Status = "infeasible"
)

// Summary is the state of a run: how good its best point is, and what it cost.
type Summary struct {
	Status Status
	// Message gives the rule that ended the run, with its value and threshold.
	Message string
	Method  Method

	// Objective is the value at the best point. The optimum lies between
	// LowerBound and Objective, and Gap is their difference. With no
	// certificate they are -Inf and +Inf.
	Objective, LowerBound, Gap float64

	// Guarantee is the method's a-priori bound on Objective minus the optimum
	// after these steps, in expectation for a stochastic method. TailBound holds
	// with probability Settings.Confidence, if the noise has light tails. Each
	// is +Inf where the method states none.
	Guarantee, TailBound float64

	Iterations  int
	Gradients   int // exact, smoothed or sampled, rejected trials included
	Values      int // evaluations of the objective alone
	OracleCalls int // a projection or a block call counts once
	Samples     int
	Elapsed     time.Duration

	// Passes counts the passes over the data: exact values and gradients, samples
	// as their share of a pass, and the products with the data inside a slide.
	Passes int
	// Slide names the inner solver of the last step, such as "projection", "atoms",
	// "frank-wolfe", "subspace" or "newton". It is "none" if nothing slid.
	Slide string

	// Infeasibility is how far the point is from meeting the Constraints, and 0
	// without any. With each row scaled to unit length it is ‖Cx − s‖/(1 + ‖s‖), where
	// s is the nearest vector within the bounds. If Cx varies by less than 1 over the
	// set, that takes the place of the 1. While it is not 0, Objective may be below
	// the optimum, and Gap negative.
	Infeasibility float64
}

// Result is the best point of a run.
type Result struct {
	Summary
	X []float64
	// Dual is, for a Saddle, the best point of Y found. It proves LowerBound,
	// unless the objective's floor or its first subgradient did better. In a game
	// it is the other player's strategy.
	Dual []float64
	// Multipliers has an estimate for each row of the Constraints: the rate at which
	// the optimum falls as that row's bounds rise. It is positive at an upper bound,
	// and negative at a lower one. If the Status is Infeasible they are instead the
	// proof: a y for which ⟨y, Cx⟩ is larger, at every x of the set, than ⟨y, s⟩ is at
	// any s within the bounds.
	Multipliers []float64

	mix      slide.Mixture
	geometry slide.Geometry
	firstGap float64
}

// Atoms returns points of the set and positive weights that sum to 1 and
// combine them into X. Both are nil if the run did not keep its atoms, as with a
// closed-form slide.
func (r *Result) Atoms() (atoms [][]float64, weights []float64) {
	for _, part := range r.mix {
		atom := make([]float64, len(r.X))
		part.Atom.AddTo(atom, 1)
		atoms, weights = append(atoms, atom), append(weights, part.Weight)
	}
	return atoms, weights
}

// Factors returns the answer as a factored matrix, if the set is a nuclear-norm
// ball, a spectrahedron or a Fantope, and otherwise nil.
func (r *Result) Factors() (*lowrank.Matrix, error) {
	if r.geometry == nil {
		return nil, nil
	}
	return r.geometry.Factors(&slide.Point{X: r.X, Mix: r.mix})
}

// Progress is what an observer sees after a step.
type Progress struct {
	Summary
	// Latest is the objective at this step's point, which may be above the best.
	// It is NaN if a stochastic method did not evaluate it.
	Latest float64
	// Best returns a copy of the result so far, for a checkpoint. It may be
	// called only while the observer runs.
	Best func() *Result
}
