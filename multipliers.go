package cgs

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// The penalty changes by penaltyFactor at a time. It rises after a subproblem of fewer
	// than shortSolve steps that leaves the constraints more than laggingShare of the gap
	// behind, or after any that leaves them farBehind times the gap. It falls after one of
	// more than longSolve steps that leaves them ahead.
	penaltyFactor         = 1.5
	shortSolve, longSolve = 15, 80
	laggingShare          = 0.1
	farBehind             = 30
	// penaltyRange keeps the penalty within this factor of its first value, and so finite.
	penaltyRange = 1e30

	// priceMargin allows for the price being only a first-order estimate. Where no point is
	// strictly feasible, the objective's error goes with √‖r‖ and is twice the price.
	priceMargin = 2.0

	// constrainedPatience is the fewest idle steps that make a stall. A step is idle unless
	// the lag or the subproblem's gap has fallen to progressShare of its last mark.
	constrainedPatience = 5000
	progressShare       = 0.9
)

// multiplierLoop is the method of multipliers (Hestenes, 1969; Powell, 1969). It solves a
// problem with linear constraints as a sequence of problems over the set alone, each warm
// from the last. A step of the loop is one step on the current subproblem.
type multiplierLoop struct {
	*driver
	subproblem slide.Subproblem
	// answer fills in the parts of a result that only the subproblem knows.
	answer func(res *Result)

	augmentation *slide.Augmentation
	firstPenalty float64
	variation    float64 // of the objective over the set
	largest      float64 // the largest size that the objective has had

	slide.Iterate
	// next holds the multipliers y that the point calls for, and price is ⟨y, r⟩: to first
	// order, what the objective would gain if the point met the constraints.
	next  []float64
	price float64
	bound float64
	// ray, once it is not nil, proves that no point meets the constraints.
	ray []float64

	updates, updatedAt int // the number of updates, and the step of the last
	// At update rayCheck the loop looks for a ray, unless the infeasibility has fallen
	// well below what it was at the last such check.
	rayCheck             int
	checkedInfeasibility float64
	// markedAt is the last step that made progress, to these values.
	markedAt             int
	markedLag, markedGap float64
}

// startMultiplierLoop finds the first point. The answer may be nil.
func startMultiplierLoop(ctx context.Context, d *driver, subproblem slide.Subproblem, answer func(*Result)) (search, error) {
	l := &multiplierLoop{driver: d, subproblem: subproblem, answer: answer}
	var err error
	if l.augmentation, l.variation, err = subproblem.Start(ctx); err != nil {
		return nil, err
	}
	l.firstPenalty = l.augmentation.Penalty
	l.next = make([]float64, len(l.augmentation.Multipliers))
	l.bound, l.markedLag = math.Inf(-1), math.Inf(1)
	l.measure()
	l.rayCheck, l.checkedInfeasibility = 4, l.Infeasibility
	return l, nil
}

// measure takes note of the subproblem's point.
func (l *multiplierLoop) measure() {
	l.Iterate = l.subproblem.Iterate()
	l.largest = max(l.largest, math.Abs(l.Objective))
	l.augmentation.Evaluate(l.next, l.Values)
	l.price = kernel.Dot(l.next, l.Values) - l.augmentation.Support(l.next)
}

func (l *multiplierLoop) step(ctx context.Context) error {
	if l.Solved {
		if err := l.seekRay(ctx); err != nil {
			return err
		}
		if err := l.update(ctx); err != nil {
			return err
		}
	}
	err := l.subproblem.Step(ctx, l.tolerance())
	l.measure()
	if err != nil {
		return err
	}
	needed := math.Inf(1) // no bound can end the run yet
	if l.lag() <= 1 {
		needed = l.ceiling() - l.tolerance()
	}
	return l.raiseBound(ctx, needed)
}

func (l *multiplierLoop) raiseBound(ctx context.Context, needed float64) error {
	bound, err := l.subproblem.Bound(ctx, needed)
	if err == nil {
		l.bound = max(l.bound, bound)
	}
	return err
}

// update moves to the next multipliers, and balances the penalty: a large one makes the
// subproblems hard, and a small one makes them many.
func (l *multiplierLoop) update(ctx context.Context) error {
	a := l.augmentation
	copy(a.Multipliers, l.next)
	steps := l.iterations - l.updatedAt
	lag, gap := l.lag(), l.Gap/l.tolerance()
	a.Penalty *= penaltyChange(steps, lag, gap)
	a.Penalty = min(max(a.Penalty, l.firstPenalty/penaltyRange), l.firstPenalty*penaltyRange)
	l.updates++
	l.updatedAt = l.iterations
	return l.subproblem.Update(ctx, l.tolerance())
}

// penaltyChange returns the factor for the penalty after a subproblem of so many steps. The
// lag and the gap are multiples of what is near enough.
func penaltyChange(steps int, lag, gap float64) float64 {
	switch {
	case lag > 1 && (steps < shortSolve && lag > laggingShare*gap || lag > farBehind*gap):
		return penaltyFactor
	case steps > longSolve && lag < max(1, gap):
		return 1 / penaltyFactor
	}
	return 1
}

// seekRay ends the run if the violation v proves that the constraints cannot be met: ⟨v, Cx⟩
// is then larger for every x of the set than ⟨v, s⟩ is for any s within the bounds. The
// iterates of such a problem approach the point of least violation, where the two differ
// by ‖v‖².
func (l *multiplierLoop) seekRay(ctx context.Context) error {
	const (
		stagnantShare = 0.5   // of the last infeasibility, above which a check is worth its cost
		marginShare   = 0.1   // of ‖v‖², which the proof must have in hand
		roundingShare = 1e-12 // an infeasibility below this could be rounding
	)
	if l.updates < l.rayCheck {
		return nil
	}
	stagnant := l.Infeasibility > max(stagnantShare*l.checkedInfeasibility, roundingShare)
	l.rayCheck += max(4, l.rayCheck/4)
	l.checkedInfeasibility = l.Infeasibility
	if !stagnant {
		return nil
	}
	violation := make([]float64, len(l.Values))
	l.augmentation.Violation(violation, l.Values)
	squared := kernel.Dot(violation, violation)
	least, err := l.subproblem.Support(ctx, violation, squared/2)
	if err != nil || !(least-l.augmentation.Support(violation) > marginShare*squared) {
		return err
	}
	l.ray, l.bound = violation, math.Inf(1)
	return endWith(Infeasible, "it is proven that no point of the set meets the constraints")
}

// tolerance returns the gap that counts as converged. An objective near 0 has no scale of
// its own, and takes one from the values that it has had.
func (l *multiplierLoop) tolerance() float64 {
	s, size := &l.settings, math.Abs(l.Objective)
	if s.AbsTolerance > 0 {
		return max(s.Tolerance*size, s.AbsTolerance)
	}
	noise := 16 * epsilon * l.variation
	nearZero := max(s.Tolerance*zeroShare*cmp.Or(l.largest, l.variation), noise)
	bracketsZero := l.bound <= noise && l.Objective+priceMargin*math.Abs(l.price) >= -noise
	if bracketsZero {
		return max(s.Tolerance*size, nearZero)
	}
	return max(s.Tolerance*size, math.SmallestNonzeroFloat64)
}

// lag returns how far the point is from meeting the constraints, where 1 is near enough. A
// small infeasibility alone is not, since large multipliers magnify it.
func (l *multiplierLoop) lag() float64 {
	return max(l.Infeasibility/l.settings.Tolerance, priceMargin*math.Abs(l.price)/l.tolerance())
}

// ceiling returns the objective, raised to what it might be if the constraints were met.
func (l *multiplierLoop) ceiling() float64 { return l.Objective + priceMargin*max(0, l.price) }

func (l *multiplierLoop) reached() bool {
	if l.ray != nil {
		return false
	}
	if stopAt := l.settings.StopAt; stopAt != nil {
		return l.Objective <= *stopAt && l.lag() <= 1
	}
	// The optimum is at least the bound, so an objective far below that is far off too.
	return l.lag() <= 1 && l.ceiling()-l.bound <= l.tolerance() && l.bound-l.Objective <= l.tolerance()
}

func (l *multiplierLoop) converged() error {
	if !l.reached() {
		return nil
	}
	if err := l.settle(); err != nil || !l.reached() {
		return err
	}
	met := fmt.Sprintf("infeasibility %.3g ≤ %.3g", l.Infeasibility, l.settings.Tolerance)
	if l.settings.StopAt != nil {
		return endWith(Converged, "objective %.9g ≤ %.9g, %s", l.Objective, *l.settings.StopAt, met)
	}
	return endWith(Converged, "gap %.3g ≤ %.3g, %s", l.Objective-l.bound, l.tolerance(), met)
}

func (l *multiplierLoop) settle() error {
	err := l.subproblem.Settle()
	l.measure()
	return err
}

// stalled allows as many idle steps as there were steps before them.
func (l *multiplierLoop) stalled() error {
	switch lag := max(1, l.lag()); {
	case lag < progressShare*l.markedLag:
		l.markedAt, l.markedLag, l.markedGap = l.iterations, lag, l.Gap
	case l.Gap < progressShare*l.markedGap:
		l.markedAt, l.markedGap = l.iterations, l.Gap
	}
	if idle := l.iterations - l.markedAt; idle > constrainedPatience+l.markedAt {
		return endWith(Stalled, "no progress in %d steps, at an infeasibility of %.3g", idle, l.Infeasibility)
	}
	return nil
}

// conclude gives a run that its bound has not ended a last one.
func (l *multiplierLoop) conclude(ctx context.Context, end *ending) error {
	proven := end.status == Infeasible || end.status == Converged && l.settings.StopAt == nil
	if err := l.settle(); err != nil || proven {
		return err
	}
	return l.raiseBound(ctx, math.Inf(-1))
}

func (l *multiplierLoop) salvage() {
	if l.err() == nil {
		_ = l.settle() // the run's own error says more
	}
}

func (l *multiplierLoop) err() error { return l.env.Failure() }

func (l *multiplierLoop) progress() Progress {
	return Progress{Summary: l.summary(), Latest: l.Objective, Best: l.result}
}

func (l *multiplierLoop) summary() Summary {
	return Summary{
		Method: l.settings.Method, Objective: l.Objective, LowerBound: l.bound, Gap: l.Objective - l.bound,
		Infeasibility: l.Infeasibility, Guarantee: math.Inf(1), TailBound: math.Inf(1),
		Iterations: l.iterations, Gradients: l.Gradients, Values: l.Evaluations,
		OracleCalls: l.env.OracleCalls, Passes: l.Gradients + l.Evaluations + l.env.Passes, Slide: l.Slide, Elapsed: l.elapsed(),
	}
}

func (l *multiplierLoop) result() *Result {
	res := &Result{Summary: l.summary(), Multipliers: slices.Clone(l.next)}
	if l.ray != nil {
		res.Multipliers = l.ray
	}
	if l.answer != nil {
		l.answer(res)
	}
	return res
}
