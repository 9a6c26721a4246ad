// Package slide solves the inner problem of conditional gradient sliding:
//
//	minimize φ(x) = ⟨g, x⟩ + h(x) + (β/2)‖x − u‖²  over the set.
//
// A slide never touches the objective or its data. The solver sees every set,
// dense or factored, as a [Geometry], and every point as the coordinates that the
// objective reads plus the atoms that make it up.
package slide

import (
	"context"
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/lowrank"
)

// Env is what one run shares with its geometry.
type Env struct {
	Threads kernel.Threads
	Rand    *rand.Rand
	// Sum adds values over the workers. It is nil in a single process.
	Sum func(values []float64) error
	// OracleCalls counts oracle calls, block calls and projections.
	OracleCalls int
	// Spare holds the stores of points that are no longer in use.
	Spare []kernel.Dense
}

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
}

// Traits tell the solver how to treat a geometry.
type Traits struct {
	// Costly means that Support is an iterative solve, to be used sparingly.
	Costly bool
	// Factored means that the coordinates do not determine a point, so that only
	// a point with a mixture can be an answer.
	Factored bool
	// Partitioned means that each worker holds its own coordinates.
	Partitioned bool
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
}

// Slider solves inner problems.
type Slider interface {
	// Slide stores a point of the set with a low φ in dst, which is not q.U, and
	// returns its squared distance from q.U in the slide's metric. It sets all
	// of dst's fields, and returns ctx's error soon after ctx ends.
	Slide(ctx context.Context, dst *Point, q Request) (moved float64, err error)
}

// Forecaster is a Slider that learns cheaply what Support might return.
type Forecaster interface {
	// Forecast returns an optimistic Support of the last slide's gradient.
	Forecast() Support
}

// Provider is a set that brings its own Geometry.
type Provider interface {
	Geometry(env *Env) Geometry
}

// Factorer is a Geometry of matrices.
type Factorer interface {
	Factors(p *Point) (*lowrank.Matrix, error)
	// Detach returns m with any atom that lives in a point's Store copied.
	Detach(m Mixture) Mixture
}

// Newtonian is an objective that builds its own slide in its Hessian's metric.
// The default method then restarts at every step, and scales the metric by its
// estimate of L, which starts at 1.
type Newtonian interface {
	// Newton returns a slide in the metric of the Hessian at x, where the
	// gradient is g, or nil to slide in the Euclidean metric for the rest of the
	// run. For a saddle function tau is the smoothing, and otherwise 0. The
	// objective's last evaluation was usually, but not always, at x.
	Newton(ctx context.Context, geometry Geometry, x, g []float64, tau float64) (Slider, error)
}

// Thrifty marks an objective whose samples cost far more than a projection on its
// set, which must have an exact one. The sampled methods then slide in closed form.
// That meets every η, so their guarantees stand.
type Thrifty interface {
	SavesSamples()
}

// Collective marks an objective that sums over the workers by itself.
type Collective interface {
	// Failure returns the first error of such a sum, or nil.
	Failure() error
}

// NormPenalty marks a set whose penalty is a multiple of the norm of which it
// is a ball.
type NormPenalty interface {
	PenalizesNorm()
}

// Axial marks a polytope whose vertices each have at most one nonzero. In a
// metric other than the Euclidean one, atoms suit it better than projections.
type Axial interface {
	IsAxial() bool
}

// Targeted is an objective that is half the squared distance from a target. On a
// factored geometry the default method then needs fewer passes over the cells.
type Targeted interface {
	Target() []float64
}
