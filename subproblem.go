package cgs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// solvedShare ends a subproblem once its gap is this share of what new multipliers
	// will add to it, and finishedShare once it is this share of the tolerance.
	solvedShare   = 0.3
	finishedShare = 0.1
	// A run that rounding keeps from its gap ends after longestRun steps, or after all the
	// steps so far over longestRunDivisor if that is more.
	longestRun, longestRunDivisor = 200, 4
)

// nestedRuns is the subproblem of a Problem with Constraints. For each choice of the
// multipliers it steps a new run of the user's method, which starts where the last one was.
// The augmented Lagrangian is nowhere above the objective where the constraints hold, so
// the lower bound of such a run is one on the constrained optimum.
type nestedRuns struct {
	outer    *driver
	problem  Problem
	setHooks slide.SetHooks
	dim      int

	objective *augmented
	smoothed  *smoothedSaddle // nil unless the user's objective is a Saddle
	inner     methodRun
	// gradients and values count the work of the earlier runs.
	gradients, values int

	// reach and variation are about how far Cx and the objective vary over the set.
	reach, variation float64
	// leverage is the first gap of this run for each unit by which the multipliers changed.
	leverage float64
	solved   bool

	// The point has the objective value and Cx = at. It calls for the multipliers next,
	// which are push away from the present ones.
	at, next, violation []float64
	value, push         float64
	// shortfall is what the smoothing takes from the value.
	shortfall float64
}

func newNestedRuns(d *driver, problem Problem, setHooks slide.SetHooks, dim int) (*nestedRuns, error) {
	switch method := d.settings.Method; method {
	case Sliding, FrankWolfe, FrankWolfeLineSearch, BPCG:
	default:
		return nil, fmt.Errorf("method %s cannot take linear constraints; use %s, %s, %s or %s", method, Sliding, BPCG, FrankWolfeLineSearch, FrankWolfe)
	}
	rows, err := newScaledRows(d.env.Threads, problem.Constraints, dim)
	if err != nil {
		return nil, err
	}
	m := len(rows.lengths)
	return &nestedRuns{
		outer: d, problem: problem, setHooks: setHooks, dim: dim, leverage: math.Inf(1),
		objective: &augmented{
			rows:         rows,
			augmentation: &slide.Augmentation{Lower: rows.lower, Upper: rows.upper, Multipliers: make([]float64, m)},
			values:       make([]float64, m), next: make([]float64, m), slope: make([]float64, dim),
		},
		at: make([]float64, m), next: make([]float64, m), violation: make([]float64, m),
	}, nil
}

// open begins a run of the problem from warm, which may be nil.
func (n *nestedRuns) open(ctx context.Context, warm *Result) error {
	d := driver{settings: n.outer.settings, env: n.outer.env, started: n.outer.started}
	// The run ends at an absolute gap, which Step sets.
	d.settings.Tolerance, d.settings.StopAt, d.settings.Warm = math.SmallestNonzeroFloat64, nil, warm
	r, err := newRun(&d, n.problem, n.setHooks, n.dim)
	if err != nil {
		return err
	}
	m, err := r.begin(ctx)
	if err != nil {
		return err
	}
	if last := n.inner.run; last != nil {
		n.gradients += last.gradients
		n.values += last.values
	}
	n.inner, n.solved = methodRun{r, m}, false
	return nil
}

// Start implements slide.Subproblem. It sizes up the problem without its constraints.
func (n *nestedRuns) Start(ctx context.Context) (*slide.Augmentation, float64, error) {
	warm := n.outer.settings.Warm
	if err := n.open(ctx, warm); err != nil {
		return nil, 0, err
	}
	f, a := n.objective, n.objective.augmentation
	f.objective, f.share = n.inner.objective, 1/n.inner.total(1)
	if err := n.survey(ctx); err != nil {
		return nil, 0, err
	}
	// Crossing the set then costs as much in the penalty as it can gain in the objective.
	a.Penalty = n.variation / (n.reach * n.reach)
	if warm != nil && len(warm.Multipliers) == len(a.Multipliers) && warm.Status != Infeasible && slide.Finite(warm.Multipliers) {
		for i, y := range warm.Multipliers {
			a.Multipliers[i] = y * f.rows.lengths[i]
		}
	}
	if r := n.inner; r.saddle != nil {
		r.startSmoothing()
		n.smoothed = &smoothedSaddle{
			saddle: r.saddle, tau: cmp.Or(r.tau, n.variation), dual: make([]float64, r.saddle.DualSpace().Dim), recentre: r.hooks.Recentre,
		}
		f.objective = n.smoothed
	}
	n.problem.Objective, n.problem.Sampler = f.withInterfaces(), nil
	return a, n.variation, n.reopen(ctx)
}

// survey sets reach and variation. It looks at the start, and at the two ends of the set
// along a random mixture of the rows.
func (n *nestedRuns) survey(ctx context.Context) error {
	r, f := n.inner.run, n.objective
	f.rows.apply(n.at, r.best.X)
	f.augmentation.Violation(n.violation, n.at)
	n.reach = math.Sqrt(kernel.Dot(n.violation, n.violation))
	for i := range n.next {
		n.next[i] = r.env.Rand.NormFloat64()
	}
	f.rows.combine(f.slope, n.next)
	var end *point
	defer r.assign(&end, nil)
	n.variation = r.gap()
	for range 2 {
		kernel.Scale(f.slope, -1)
		if _, err := r.geometry.Oracle(ctx, &r.renew(&end).Point, &r.best.Point, slide.Request{G: f.slope}); err != nil {
			return err
		}
		f.rows.apply(f.values, end.X)
		n.reach = max(n.reach, math.Sqrt(kernel.SquaredDistance(f.values, n.at)))
		r.evaluate(end)
		if change := math.Abs(end.objective() - r.best.objective()); finite(change) {
			n.variation = max(n.variation, change)
		}
	}
	if !finite(n.reach) {
		return errors.New("the products of the constraints hold NaN or Inf")
	}
	// What is constant has no scale, and any will do.
	if n.reach == 0 {
		n.reach = 1
	}
	if !(n.variation > 0 && finite(n.variation)) {
		n.variation = 1
	}
	return nil
}

// reopen begins a run from the last one's best point.
func (n *nestedRuns) reopen(ctx context.Context) error {
	best, f := n.inner.best, n.objective
	f.lift = math.Copysign(floats.Norm(f.augmentation.Multipliers, 2)*floats.Norm(best.X, 2), n.value)
	err := n.open(ctx, &Result{X: best.X, mix: n.inner.geometry.Detach(best.Mix)})
	n.measure()
	return err
}

func (n *nestedRuns) measure() {
	a := n.objective.augmentation
	n.objective.rows.apply(n.at, n.inner.best.X)
	if n.smoothed != nil {
		n.values++
		n.shortfall = n.inner.total(n.smoothed.shortfall(n.inner.best.X))
	}
	n.value = n.inner.best.objective() - n.objective.lift - a.Evaluate(n.next, n.at) + n.shortfall
	n.push = math.Sqrt(kernel.SquaredDistance(n.next, a.Multipliers))
}

// Update implements slide.Subproblem.
func (n *nestedRuns) Update(ctx context.Context, tolerance float64) error {
	if n.smoothed != nil {
		n.refineSmoothing(tolerance)
	}
	change := n.push
	err := n.reopen(ctx)
	n.leverage = n.inner.firstGap / change
	return err
}

// refineSmoothing balances τ as the loop does the penalty. Where the smoothing can be centred
// on the last maximizer, it is a method of multipliers too, and τ need not go to 0.
func (n *nestedRuns) refineSmoothing(tolerance float64) {
	f, r := n.smoothed, n.inner
	if f.recentre != nil {
		n.gradients++
		f.Gradient(n.objective.slope, r.best.X)
		f.recentre(f.dual)
		f.centred = true
	}
	lag, gap := priceMargin*n.shortfall/tolerance, r.gap()/tolerance
	switch factor := penaltyChange(r.iterations, lag, gap); {
	case f.centred:
		f.tau /= factor
	case lag > max(1, gap):
		f.tau /= penaltyFactor
	}
}

// Step implements slide.Subproblem.
func (n *nestedRuns) Step(ctx context.Context, tolerance float64) error {
	r := n.inner
	// The next multipliers will open a gap in proportion to their change.
	coming := r.firstGap
	if forecast := n.leverage*n.push + n.shortfall; forecast < coming { // false for the NaN of ∞·0
		coming = forecast
	}
	r.settings.AbsTolerance = max(solvedShare*coming, finishedShare*tolerance)
	reason := r.converged()
	if reason == nil {
		reason = r.step(ctx)
		r.iterations++
		n.preferLatest()
	}
	if reason == nil {
		reason = cmp.Or(r.converged(), r.stalled())
	}
	n.measure()
	if _, ended := errors.AsType[*ending](reason); ended {
		n.solved = true
		return nil
	}
	n.solved = r.iterations >= max(longestRun, n.outer.iterations/longestRunDivisor)
	return reason
}

// preferLatest makes the last step's point the answer, unless its value is worse by more
// than rounding. Values resolve only half the digits of a point, and the multipliers need more.
func (n *nestedRuns) preferLatest() {
	r, latest := n.inner.run, n.inner.method.latest()
	if latest.valued && latest.objective() <= r.best.objective()+r.rounding() {
		r.assign(&r.best, latest)
	}
}

// Settle implements slide.Subproblem.
func (n *nestedRuns) Settle() error {
	r := n.inner
	err := r.geometry.Settle(&r.best.Point, true)
	// Taking the term from the run's value would lose digits if the term is large.
	n.values++
	n.value = r.total(n.objective.objective.Gradient(n.objective.slope, r.best.X)) + r.best.Penalty + n.shortfall
	return err
}

// Iterate implements slide.Subproblem.
func (n *nestedRuns) Iterate() slide.Iterate {
	r := n.inner
	n.objective.augmentation.Violation(n.violation, n.at)
	// The 1 of the usual ‖r‖/(1 + ‖b‖) would hide any violation on a tiny set.
	size := min(1, n.reach) + math.Sqrt(kernel.SquaredDistance(n.at, n.violation))
	return slide.Iterate{
		Objective: n.value, Values: n.at, Infeasibility: math.Sqrt(kernel.Dot(n.violation, n.violation)) / size,
		Gap: max(0, r.gap()), Solved: n.solved,
		Gradients: n.gradients + r.gradients, Evaluations: n.values + r.values, Slide: r.slideName,
	}
}

// Bound implements slide.Subproblem. The run seeks its own bounds, but may not have tried
// its best point.
func (n *nestedRuns) Bound(ctx context.Context, needed float64) (float64, error) {
	r := n.inner
	var err error
	if math.IsInf(needed, -1) {
		r.differentiate(r.best)
		if r.usable(r.best) {
			err = r.certifyAt(ctx, r.best)
		}
	}
	// Large multipliers make the run's values, and so their rounding, far larger than the bound.
	return r.bound - n.objective.lift - r.rounding(), err
}

// Support implements slide.Subproblem.
func (n *nestedRuns) Support(ctx context.Context, weights []float64, slack float64) (float64, error) {
	// The oracle of a Penalized set adds the penalty. Beside costs this large it is lost in rounding.
	scale := 1.0
	if _, penalized := n.problem.Set.(Penalized); penalized {
		scale = 0x1p100 * (1 + math.Abs(n.inner.best.Penalty)) / slack
	}
	costs := n.objective.slope
	n.objective.rows.combine(costs, weights)
	kernel.Scale(costs, scale)
	support, err := n.inner.geometry.Support(ctx, costs, scale*slack)
	return support.Value / scale, err
}

// answer gives a result the point, and undoes the scaling of its multipliers.
func (n *nestedRuns) answer(res *Result) {
	r := n.inner
	res.X = slices.Clone(r.best.X)
	if n.smoothed != nil {
		res.Dual = slices.Clone(n.smoothed.dual)
	}
	res.mix, res.geometry = r.geometry.Detach(r.best.Mix), r.geometry
	kernel.Divide(res.Multipliers, res.Multipliers, n.objective.rows.lengths, 0)
}
