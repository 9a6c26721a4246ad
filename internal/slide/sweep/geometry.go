package sweep

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/lowrank"
)

// Set is the domain of a problem for the solver's default method, whose objective must be
// Problem.Loss. The run starts at the current point of the Factors, in their current norm
// and with their penalty, which must not be eased.
type Set struct{ *Factors }

var errNoOracle = errors.New("a matrix with joint offsets can be fitted only by the default method")

// Dim returns the number of cells.
func (s Set) Dim() int { return s.cellCount() }

// Oracle fails. The sweeps call a block oracle of their own.
func (Set) Oracle(_, _ []float64) error { return errNoOracle }

// Hooks implements slide.Hooked.
func (s Set) Hooks(env *slide.Env) slide.Hooks {
	return slide.Hooks{SetHooks: slide.SetHooks{
		Geometry: func() slide.Geometry { return &geometry{f: s.Factors, env: env, lanczos: env.Lanczos()} },
	}}
}

// The sweeps go on in double precision after stillRoundsForDouble rounds whose change was so
// small a share that single precision would hardly resolve it.
const singleResolution, stillRoundsForDouble = 2e-6, 3

// geometry is Set bound to a run. It is its own slide.
type geometry struct {
	f       *Factors
	env     *slide.Env
	lanczos eigen.Lanczos

	// current is the point that f stands at.
	current *snapshot
	// radius bounds ‖Z‖* at the optimum.
	radius  float64
	targets []float64
	// stillRounds counts those that changed the penalty by no more than singleResolution.
	stillRounds int
}

func (g *geometry) Traits() slide.Traits {
	return slide.Traits{Costly: true, Factored: true, Partitioned: g.f.Joint(), Majorized: true}
}

func (g *geometry) Start(_ context.Context, dst *slide.Point, _ slide.Point) error {
	g.publish(dst)
	// The loss is not negative, so no point with a larger norm is as good as this one.
	g.targets = kernel.Floats(len(dst.X))
	loss := g.f.Total(g.f.problem.Loss.Gradient(g.targets, dst.X))
	g.radius = (loss + dst.Penalty) / g.f.penalty
	if g.f.problem.Quadratic {
		g.targets = g.f.problem.Targets
	}
	return g.f.Failure()
}

// publish makes dst the current point, and hands the run the count of the work.
func (g *geometry) publish(dst *slide.Point) {
	f := g.f
	g.current = f.snapshot()
	g.current.Coordinates(dst.X)
	dst.Mix, dst.Penalty = slide.Single(g.current), g.current.penalty
	f.Account(&g.env.Passes, &g.env.OracleCalls)
}

func (g *geometry) Oracle(context.Context, *slide.Point, *slide.Point, slide.Request) (slide.Direction, error) {
	return slide.Direction{}, errNoOracle
}

func (g *geometry) Settle(*slide.Point, bool) error      { return nil }
func (g *geometry) Detach(m slide.Mixture) slide.Mixture { return m }
func (g *geometry) Slider(*slide.Metric) slide.Slider    { return g }
func (g *geometry) Name() string                         { return "factors" }

func (g *geometry) Factors(p *slide.Point) (*lowrank.Matrix, error) {
	point := p.Mix[0].Atom.(*snapshot)
	g.f.answer = point
	return point.matrix()
}

// Slide takes one round from q.U, which must be the last point that it gave. It works in
// the metric that bounds the Hessian. A β above 1 says that the last round went too far.
func (g *geometry) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	f := g.f
	if err := ctx.Err(); err != nil {
		return slide.Move{}, err
	}
	if q.Beta > 1 {
		f.pace.slowDown()
	} else {
		f.pace.speedUp()
	}
	if !f.problem.Quadratic {
		f.targetsAt(g.targets, q.U.X, q.G)
		f.setTargets(g.targets)
	}
	if g.stillRounds >= stillRoundsForDouble && !f.double {
		f.setPrecision(true, g.targets)
	}
	if err := f.round(); err != nil {
		return slide.Move{}, cmp.Or(f.Failure(), err)
	}
	g.publish(dst)
	if math.Abs(dst.Penalty-q.U.Penalty) <= singleResolution*dst.Penalty {
		g.stillRounds++
	}
	return slide.Move{Gap: g.forecastGap}, f.Failure()
}

// forecastGap returns what the gap would be if no direction were steeper than those that
// the round has seen. To first order it is Σ sₖ·(σ − rateₖ), for the greater σ of the
// steepest rate and the penalty.
func (g *geometry) forecastGap() float64 {
	f, gap := g.f, 0.0
	steepest := max(f.last.steepest, f.penalty)
	for k, s := range f.singular {
		gap += s * (1 - f.last.rates[k]/steepest) * f.penalty
	}
	// To second order, scaling the gradient by s costs (1 − s)² of a squared loss.
	shortfall := 1 - f.penalty/steepest
	return math.Abs(gap) + shortfall*shortfall*g.radius*f.penalty
}
