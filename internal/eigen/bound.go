package eigen

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// maxBoundSteps ends a search whose slack is out of reach. The bound still holds.
	maxBoundSteps = 5000
	// After longRunSteps, θ is estimated only when the steps have doubled or may suffice.
	longRunSteps = 256
	// historyFloats limits the vectors that are kept for Leaders.
	historyFloats = 1 << 23
)

// BlockOperator applies a symmetric matrix to each row of x.
type BlockOperator func(dst, x kernel.Dense) error

// Bound returns an upper bound on the largest eigenvalue of an operator of order
// n. It iterates until the bound exceeds its estimate θ of that eigenvalue by at
// most slack(θ).
//
// A small residual would show only that θ is near some eigenvalue, which is little
// use when the top ones are clustered, as they are at a low-rank optimum. Instead,
// the iteration shows that any eigenvector above the bound holds less of the
// random start than it is likely to. This needs no reorthogonalization.
func (l *Lanczos) Bound(ctx context.Context, op Operator, n int, slack func(theta float64) float64) (float64, error) {
	return l.BlockBound(ctx, func(dst, x kernel.Dense) error { return op(dst.Row(0), x.Row(0)) }, n, 1, slack)
}

// BlockBound is Bound from several starts at once. They are far less likely all to
// miss a direction, so eight take a third of the steps that one does.
func (l *Lanczos) BlockBound(ctx context.Context, op BlockOperator, n, starts int, slack func(theta float64) float64) (float64, error) {
	l.runs, l.kept = make([]recurrence, starts), 0
	if starts > 1 || l.KeepsLeaders {
		l.kept = min(256, historyFloats/(n*starts))
	}
	for i := range starts {
		l.randomize(l.vectors(0, n).Row(i))
	}
	// n times the starts' shares of a direction add up to about a χ² variable.
	if l.Risk == nil {
		l.Risk = new(Risk)
	}
	half := float64(starts) / 2
	unlikely := 2 * math.Pow(l.Risk.draw()*math.Gamma(half+1), 1/half) / float64(n)
	excludes := func(t float64) bool {
		share := 0.0
		for i := range l.runs {
			share += l.runs[i].share(t)
		}
		return share <= unlikely
	}
	// target is the bound that the last estimate asked for, at step estimatedAt.
	target, estimatedAt := 0.0, 0
	for k, check := 1, 4; ; k++ {
		exhausted, err := l.advance(ctx, op, k, n)
		if err != nil {
			return 0, err
		}
		if k < check && !exhausted {
			continue
		}
		check = k + 2 + k/16
		// In a long run an estimate costs as much as many steps, and θ has all but settled.
		if k > longRunSteps && k < min(2*estimatedAt, maxBoundSteps) && !exhausted && !excludes(target) {
			continue
		}
		theta, scale, err := l.estimate()
		if err != nil || scale == 0 {
			return 0, err
		}
		least := 64 * rounding * scale
		excess := max(least, min(slack(theta), scale))
		target, estimatedAt = theta+excess, k
		if !excludes(target) && k < maxBoundSteps && !exhausted {
			continue
		}
		for !excludes(theta + excess) {
			excess *= 2
		}
		for excess > least && excludes(theta+0.9*excess) {
			excess *= 0.9
		}
		return theta + excess, nil
	}
}

// vectors returns those of step k, one for each run.
func (l *Lanczos) vectors(k, n int) kernel.Dense {
	if k >= l.kept {
		k = l.kept + k%3
	}
	for len(l.history) <= k {
		l.history = append(l.history, kernel.Dense{})
	}
	l.history[k] = l.history[k].Resized(len(l.runs), n)
	return l.history[k]
}

// advance takes step k of every run, and reports whether none can go further.
func (l *Lanczos) advance(ctx context.Context, op BlockOperator, k, n int) (exhausted bool, err error) {
	next, current, previous := l.vectors(k, n), l.vectors(k-1, n), l.vectors(max(0, k-2), n)
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if err := op(next, current); err != nil {
		return false, err
	}
	exhausted = true
	for i := range l.runs {
		run := &l.runs[i]
		if run.exhausted() {
			clear(next.Row(i))
		} else if err := run.extend(next.Row(i), current.Row(i), previous.Row(i)); err != nil {
			return false, err
		}
		exhausted = exhausted && run.exhausted()
	}
	return exhausted, nil
}

// estimate returns the largest eigenvalue that the runs have seen, and their scale.
func (l *Lanczos) estimate() (theta, scale float64, err error) {
	theta = math.Inf(-1)
	for i := range l.runs {
		run := &l.runs[i]
		value, _, err := run.top(len(run.alpha))
		if err != nil {
			return 0, 0, err
		}
		theta, scale = max(theta, value), max(scale, run.scale)
	}
	return theta, scale, nil
}

// Leaders returns, for each start of the last BlockBound, a row that mixes the top
// eigenvectors. It may be zero.
func (l *Lanczos) Leaders() kernel.Dense {
	leaders := kernel.NewDense(len(l.runs), l.history[0].Cols)
	for i := range l.runs {
		if k := min(len(l.runs[i].alpha), l.kept); k > 0 {
			_, weights, _ := l.runs[i].top(k) // BlockBound has solved a larger one
			for step, weight := range weights {
				kernel.Axpy(leaders.Row(i), weight, l.history[step].Row(i))
			}
		}
	}
	return leaders
}
