// Package slide solves the inner problem of conditional gradient sliding:
//
//	minimize φ(x) = ⟨g, x⟩ + h(x) + (β/2)‖x − u‖²  over the set.
//
// The solver sees every set, dense or factored, as a [Geometry], and every point as
// the coordinates that the objective reads plus the atoms that make it up. This
// package holds those contracts, and [Hooks], by which the module's own sets and
// objectives bring faster parts. The inner solvers are in the packages below it.
//
// A slide never evaluates the objective. But one whose metric is a Hessian may read
// the data that make it up, and counts such passes in [Env.Passes].
package slide

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/lowrank"
)

// Geometry is a feasible set bound to one run. It may keep warm starts.
type Geometry interface {
	Traits() Traits
	// Start stores the first point in dst: from if its X is not nil, and
	// otherwise a point of the geometry's choice.
	Start(ctx context.Context, dst *Point, from Point) error
	// Oracle stores in v the atom that minimizes the linearization of φ at x.
	Oracle(ctx context.Context, v, x *Point, q Request) (Direction, error)
	// Support bounds ⟨g, v⟩ + h(v) from below over the set. It may give away
	// about slack to save time.
	Support(ctx context.Context, g []float64, slack float64) (Support, error)
	// Settle makes p's Penalty exact and its mixture small, after a blend. It
	// may leave either alone where that would be costly, unless final is set.
	Settle(p *Point, final bool) error
	// Slider returns the fastest slide in the metric m, which may be nil.
	Slider(m *Metric) Slider
	// Factors returns p as a factored matrix, or nil if the set is not of matrices.
	Factors(p *Point) (*lowrank.Matrix, error)
	// Detach returns m with any atom that lives in a point's Store copied.
	Detach(m Mixture) Mixture
}

// Traits tell the solver how to treat a geometry.
type Traits struct {
	// Costly means that Support is an iterative solve, to be used sparingly.
	Costly bool
	// SharpForecasts means that a bound that gives away little of Move.Forecast is cheap too.
	SharpForecasts bool
	// Projects means that the set has a projection or a proximal map.
	Projects bool
	// KnowsMembers means that a point outside the set can be told, which the oracle of a
	// user's set is not asked to do.
	KnowsMembers bool
	// Axial is SetHooks.Axial.
	Axial bool
	// Factored means that the coordinates do not determine a point, so that only
	// a point with a mixture can be an answer.
	Factored bool
	// Partitioned means that each worker holds its own coordinates.
	Partitioned bool
	// Majorized means that the geometry's slide has a metric of its own, which bounds
	// the objective's Hessian.
	Majorized bool
}

// Request describes one inner problem. U may be nil if Beta is 0.
type Request struct {
	G    []float64
	U    *Point
	Beta float64
	// Eta is the gap of φ that is good enough. Zero leaves it to the slide.
	Eta float64
	// Gap is that of the whole run, or 0. A slide much rougher holds the run back.
	Gap float64
	// L is the loop's estimate of the Lipschitz constant. The low-rank part of a
	// metric is the objective's own curvature, so it is divided by L.
	L float64
}

// Direction describes the segment from a point x to the oracle's answer v.
type Direction struct {
	Gap    float64 // the decrease of the linearized φ from x to v
	Length float64 // ‖v − x‖², if Beta is not 0
	Exact  bool    // whether v is the best atom, so that Gap proves a bound
}

// Support is a lower bound on the minimum of ⟨g, v⟩ + h(v).
type Support struct {
	Value float64
	// Scale is an s ≤ 1 for which s⟨g, v⟩ + h(v) ≥ 0 over the whole set, or 0 if
	// none is known. It turns g into a feasible dual point of a norm penalty.
	Scale float64
	// Scaled is added to the bound that Scale gives. It lets s⟨g, v⟩ + h(v) fall below 0,
	// and holds what the objective's smoothness adds to the scaled minorant.
	Scaled float64
	// Proof, if not nil, is a further bound on the optimum, which does not rest on g.
	Proof *Proof
}

// Slider solves inner problems.
type Slider interface {
	// Slide stores a point of the set with a low φ in dst, which is not q.U. It sets
	// all of dst's fields, and returns ctx's error soon after ctx ends.
	Slide(ctx context.Context, dst *Point, q Request) (Move, error)
	// Name is what a summary calls this slide.
	Name() string
}

// Move is what a slide learnt on its way.
type Move struct {
	// Squared is the squared distance from q.U in the slide's metric.
	Squared float64
	// MayCoast means that the slide followed a smooth, poorly conditioned problem, on which
	// heavy momentum pays. A slide whose rank is still held back must not say so.
	MayCoast bool
	// Forecast, if not nil, cheaply returns an optimistic Support of q.G, by which
	// the solver decides when to pay for a proven one. It is valid until the next slide.
	Forecast func() Support
	// Gap, if not nil, is a forecast for the new point instead: of the gap that its own
	// gradient would prove.
	Gap func() float64
}

// Finite reports whether x is free of NaN and Inf.
func Finite(x []float64) bool {
	var zero float64
	for _, value := range x {
		zero += 0 * value
	}
	return !math.IsNaN(zero)
}
