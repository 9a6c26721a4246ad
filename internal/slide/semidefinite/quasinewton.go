package semidefinite

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// A subproblem ends once its gradient is a share of the change that new multipliers will
	// cause. That share lies between these two. It rises by driftFactor when two updates in a
	// row have a cosine above driftCosine, and otherwise falls by it.
	leastSolvedShare, mostSolvedShare = 0.3, 1.5
	driftFactor, driftCosine          = 1.2, 0.5
	// finishedShare ends it in any case once its gap is this share of what a bound needs.
	finishedShare = 0.03
	// The first subproblem ends after firstSteps, since the first width may be far too
	// small, and the others after mostSteps.
	firstSteps, mostSteps = 20, 300

	// leastSteps keeps the multipliers from moving before the point has answered them.
	leastSteps = 3

	// firstMove is the length of a step without a history, as a share of ‖U‖.
	firstMove = 0.1
	// sufficientDecrease is Armijo's share of the decrease that the slope promises.
	sufficientDecrease = 1e-4
	maxBacktracks      = 30
	// metricFloor is the least weight in the metric, as a share of the mean.
	metricFloor = 0.1
)

// quasiNewton takes L-BFGS steps on the factor, each followed by a return to the spheres.
type quasiNewton struct {
	*Solver
	history   history
	trial     *point
	direction kernel.Dense

	// metric is the diagonal of the Hessian in U, as it was at the given penalty.
	metric  kernel.Dense
	penalty float64
	squares *symmetric // of the constraints; nil if there are none

	// leverage is the change of the gradient for each unit by which the multipliers
	// changed, at the last update.
	leverage    float64
	solvedShare float64
	// multipliers are those of the last update, and change is the direction in which it moved them.
	multipliers, change []float64
	taken               int // steps since the last update
}

func newQuasiNewton(s *Solver) *quasiNewton {
	q := &quasiNewton{Solver: s, history: history{threads: s.threads}, trial: s.newPoint(), solvedShare: leastSolvedShare}
	q.multipliers, q.change = make([]float64, len(s.at.next)), make([]float64, len(s.at.next))
	if len(s.problem.Constraints) > 0 {
		q.squares = s.linear.squares(s.spheres)
	}
	return q
}

func (*quasiNewton) name() string { return "factors" }

// gap returns ‖SU‖·‖U‖.
func (q *quasiNewton) gap() float64 { return q.at.slope * math.Sqrt(q.spheres.trace) }

// A proof has seldom been seen to lose less than an eighth of the gap.
func (q *quasiNewton) leastLoss() float64 { return q.gap() / 8 }

// One or two columns at a time take ten times the steps.
func (*quasiNewton) moreColumns(width int) int { return roundUpWidth(width / 2) }

func (q *quasiNewton) slackOnSpan() kernel.Dense {
	u := q.at.u
	product := kernel.NewDense(u.Cols, u.Cols)
	q.threads.TMul(product, 1, u, q.at.gradient, 0)
	return product
}

func (*quasiNewton) needsOracle() bool { return true }

func (*quasiNewton) settle() {}

func (q *quasiNewton) restart() {
	q.evaluate(q.at)
	q.differentiate(q.at)
	q.direction = packed(q.direction, q.at.u.Rows, q.at.u.Cols)
	q.renewMetric()
}

func (q *quasiNewton) update() {
	q.taken = 0
	at := q.at
	if q.squares == nil {
		q.renewMetric()
		return
	}
	copy(q.direction.Data, at.gradient.Data)
	copy(q.trial.next, at.next)
	q.augment(at)
	q.differentiate(at)
	if change := kernel.SquaredDistance(at.next, q.trial.next); change > 0 {
		q.leverage = math.Sqrt(kernel.SquaredDistance(at.gradient.Data, q.direction.Data) / change)
	}
	q.followDrift()
	if q.augmentation.Penalty != q.penalty {
		q.renewMetric()
		return
	}
	q.precondition(at)
	q.history.setGradient(at.gradient.Data)
}

// followDrift makes the subproblems rougher for as long as the multipliers keep moving the
// same way. They do so without end if no X is strictly feasible, and then many rough
// updates take them further than a few exact ones.
func (q *quasiNewton) followDrift() {
	y := q.augmentation.Multipliers
	change := q.multipliers // their storage is free until the end
	kernel.Residual(change, y, q.multipliers)
	eigen.Normalize(change)
	if kernel.Dot(change, q.change) > driftCosine && !q.feasible {
		q.solvedShare = min(q.solvedShare*driftFactor, mostSolvedShare)
	} else {
		q.solvedShare = max(q.solvedShare/driftFactor, leastSolvedShare)
	}
	copy(q.change, change)
	copy(q.multipliers, y)
}

// renewMetric sets the metric to the diagonal of the Hessian, and forgets the history.
// The entry for row i and column c is |Sᵢᵢ| + 2σ·Σₖ(AₖU)ᵢ꜀², in which each square of a sum
// is taken to be the sum of the squares.
func (q *quasiNewton) renewMetric() {
	u, work := q.at.u, q.direction
	q.penalty = q.augmentation.Penalty
	q.metric = packed(q.metric, u.Rows, u.Cols)
	if q.squares == nil {
		clear(q.metric.Data)
	} else {
		for i, x := range u.Data {
			work.Data[i] = 2 * q.penalty * x * x
		}
		q.linear.multiply(q.metric, q.squares, work)
	}
	total := 0.0
	for i, group := range q.spheres.group {
		diagonal := math.Abs(q.matrix.values[q.linear.diagonal[i]] - q.at.shifts[group])
		row := q.metric.Row(i)
		for c := range row {
			row[c] += diagonal
			total += row[c]
		}
	}
	floats.AddConst(cmp.Or(metricFloor*total/float64(len(u.Data)), 1), q.metric.Data)
	q.history.reset(len(u.Data))
	q.precondition(q.at)
}

func (q *quasiNewton) precondition(p *point) {
	p.scaled = packed(p.scaled, p.u.Rows, p.u.Cols)
	kernel.Divide(p.scaled.Data, p.gradient.Data, q.metric.Data, 0)
}

func (q *quasiNewton) step(tolerance float64) (solved bool) {
	q.taken++
	if !q.search() {
		// The history has misled the step, or only rounding is left to gain.
		stuck := len(q.history.slots) == 0
		q.history.reset(len(q.at.u.Data))
		q.history.scale = 0
		return stuck
	}
	q.differentiate(q.trial)
	q.precondition(q.trial)
	q.history.add(q.at, q.trial)
	q.at, q.trial = q.trial, q.at

	push := q.leverage * math.Sqrt(kernel.SquaredDistance(q.at.next, q.augmentation.Multipliers))
	return q.at.slope <= q.solvedShare*push && q.taken >= leastSteps || q.gap() <= finishedShare*q.forecastShare*tolerance ||
		q.steps == firstSteps || q.taken >= mostSteps
}

// search evaluates trial points along the L-BFGS direction, and reports whether it has
// found a lower one.
func (q *quasiNewton) search() bool {
	at, trial, t := q.at, q.trial, q.threads
	if at.slope == 0 {
		return false
	}
	if q.history.scale == 0 {
		q.history.scale = firstMove * math.Sqrt(q.spheres.trace/t.Dot(at.scaled.Data, at.scaled.Data))
	}
	q.history.direction(q.direction.Data, at.scaled.Data)
	slope := 2 * t.Dot(q.direction.Data, at.gradient.Data)
	if !(slope < 0) {
		return false
	}
	// The constraints are sums of terms as large as the trace, and the multipliers magnify their rounding.
	rounding := 0x1p-48*(math.Abs(at.value)+math.Abs(at.objective)) + 0x1p-52*math.Sqrt(kernel.Dot(at.next, at.next))*q.spheres.trace
	trial.u = packed(trial.u, at.u.Rows, at.u.Cols)
	trial.scaled = packed(trial.scaled, at.u.Rows, at.u.Cols)
	moved := trial.scaled // free until the trial is accepted
	length := 1.0
	for range maxBacktracks {
		t.Combine(moved.Data, 1, at.u.Data, length, q.direction.Data)
		q.spheres.normalize(trial.u, moved)
		q.evaluate(trial)
		rise := trial.value - at.value
		if rise <= sufficientDecrease*length*slope+rounding {
			return true
		}
		// Go to the minimum of the parabola through what is known, within safeguards.
		length *= min(0.5, max(0.1, -length*slope/(2*(rise-length*slope))))
	}
	return false
}
