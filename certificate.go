package cgs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide"
)

// ErrInconsistent reports a lower bound above the objective. The start is then
// outside the set, the oracle does not minimize, the gradient is wrong, or the
// objective is not convex.
var ErrInconsistent = errors.New("the lower bound is above the objective")

// minorant is an affine function ⟨grad, v⟩ + offset that nowhere exceeds f.
type minorant struct {
	grad, dual []float64
	offset     float64
	// lift is what may be added to offset for a minorant of the smoothed f.
	lift float64
	// magnitude is the size of the terms that offset was computed from.
	magnitude float64
}

// certificate is the best lower bound so far.
type certificate struct {
	bound, floor float64
	dual         []float64 // the best dual point
	dualBound    float64   // the bound that it proves
	magnitude    float64   // the size of the terms behind bound, for its rounding
	// smoothedBound bounds the objective under the current smoothing.
	smoothedBound float64
	// roundStart is the step at which the smoothing last changed.
	roundStart int
	// average is the weighted mean of the minorants since the last restart.
	average minorant

	// A costly bound is sought only at these marks: the step, and the forecast
	// gap, of the last attempt.
	lastStep int
	lastGap  float64
	// forecast is the lowest optimistic gap so far.
	forecast float64
}

// minorantAt returns the tangent f(p) + ⟨grad, v − p⟩, or for a Saddle the function
// ⟨Av, y⟩ − f̂(y) of the maximizer y at p.
func (r *run) minorantAt(p *point) minorant {
	slope := r.dot(p.grad, p.X)
	m := minorant{grad: p.grad, dual: p.dual, offset: p.value - slope, magnitude: math.Abs(p.value) + math.Abs(slope)}
	if p.dual != nil {
		m.lift = m.offset - p.offset
		m.offset = p.offset
	}
	return m
}

// accumulate moves the average minorant by gamma towards m.
func (r *run) accumulate(m minorant, gamma float64) {
	a := &r.average
	if a.grad == nil {
		a.grad = slices.Clone(m.grad)
		a.dual = slices.Clone(m.dual)
		gamma = 1
	}
	r.env.Threads.Combine(a.grad, 1-gamma, a.grad, gamma, m.grad)
	r.env.Threads.Combine(a.dual, 1-gamma, a.dual, gamma, m.dual)
	a.offset += gamma * (m.offset - a.offset)
	a.lift += gamma * (m.lift - a.lift)
	a.magnitude += gamma * (m.magnitude - a.magnitude)
}

// boundFrom returns the lower bound that m and its support give.
func (c *certificate) boundFrom(m minorant, s slide.Support) float64 {
	bound := m.offset + s.Value
	if s.Scale > 0 && m.dual == nil && finite(c.floor) {
		// Scaling to a feasible dual point: f ≥ s·m + (1 − s)·floor for s in [0, 1], and
		// s⟨grad, v⟩ + h(v) ≥ 0, so f + h ≥ s·offset + (1 − s)·floor.
		bound = max(bound, s.Scale*m.offset+(1-s.Scale)*c.floor+s.Scaled)
	}
	return bound
}

// certify minimizes m over the set.
func (r *run) certify(ctx context.Context, m minorant) error {
	s, err := r.geometry.Support(ctx, m.grad, r.boundSlack())
	if err != nil {
		return err
	}
	r.lastStep = r.iterations
	r.smoothedBound = max(r.smoothedBound, m.offset+m.lift+s.Value)
	r.raiseBound(r.boundFrom(m, s), m.magnitude+math.Abs(s.Value), m.dual)
	if s.Proof != nil {
		r.takeProof(*s.Proof)
	}
	r.firstGap = cmp.Or(r.firstGap, max(0, r.gap())) // a sampled run has had none yet
	return nil
}

// boundSlack returns how much an iterative bound may give away to save time.
func (r *run) boundSlack() float64 {
	const (
		gapShare       = 1.0 / 8 // a rough bound will do while the gap is far from the tolerance
		toleranceShare = 0.95    // what a forecast gap and the slack may come to together
	)
	slack := gapShare * max(r.tolerance(), min(r.gap(), r.forecast))
	if forecastIsFresh := r.lastStep == r.iterations && finite(r.lastGap); forecastIsFresh {
		slack = max(slack, toleranceShare*r.tolerance()-r.lastGap, r.lastGap/2)
	}
	return slack
}

// certifyAt uses p's gradient, unless that has been done.
func (r *run) certifyAt(ctx context.Context, p *point) error {
	if p.certified {
		return nil
	}
	p.certified = true
	return r.certify(ctx, r.minorantAt(p))
}

// raiseBound keeps a proven bound, and the dual point behind it, if they are the best.
func (c *certificate) raiseBound(bound, magnitude float64, dual []float64) {
	if bound > c.bound {
		c.bound, c.magnitude = bound, magnitude
	}
	if dual != nil && bound > c.dualBound {
		c.dual = append(c.dual[:0], dual...)
		c.dualBound = bound
	}
}

// findDual supplies the dual point of a run that a subgradient ended. With next to
// no smoothing, the maximizer is the point behind that subgradient.
func (r *run) findDual(ctx context.Context) error {
	if r.saddle == nil || finite(r.dualBound) {
		return nil
	}
	r.tau = cmp.Or(r.rounding(), epsilon)
	r.differentiate(r.best)
	if !r.usable(r.best) {
		return nil
	}
	return r.certifyAt(ctx, r.best)
}

// The rules for when to pay for a costly bound. They trade the time spent on bounds
// against steps taken after the tolerance has been met.
const (
	// promisingShare is the share of the tolerance that a forecast gap must reach. A
	// proven bound is always somewhat weaker.
	promisingShare = 0.6
	// sharpShare is that for sharp forecasts. It leaves just the least slack of a bound.
	sharpShare = 0.82
	// retryShare is the share of its last value to which it must fall for another try.
	retryShare = 0.7
	// A bound is also taken when the forecast gap has fallen by staleFactor, which keeps
	// the reported gap near the truth, unless it is within nearFactor of the tolerance.
	staleFactor, nearFactor = 30, 10
	// Waiting for 1/waitDivisor of the steps so far delays the end by at most that share.
	waitDivisor = 8
	// longestWait, plus half of the steps so far, is the most steps between two bounds.
	longestWait = 20
)

// boundIsDue reports whether to pay for a bound now. The forecast is an optimistic
// one, or NaN.
func (r *run) boundIsDue(forecast float64) bool {
	if !r.traits.Costly {
		return true
	}
	gap := r.best.objective() - forecast
	if gap < r.forecast {
		r.forecast = gap
	}
	if r.settings.StopAt != nil {
		return false
	}
	waited := r.iterations - r.lastStep
	waitedLong := waited > r.iterations/waitDivisor
	if math.IsNaN(gap) {
		return waitedLong
	}
	share := promisingShare
	if r.traits.SharpForecasts {
		share = sharpShare
	}
	promising := gap <= share*r.tolerance() && (gap < retryShare*r.lastGap || waitedLong)
	stale := gap < r.lastGap/staleFactor && gap > nearFactor*r.tolerance()
	overdue := waited > longestWait+r.iterations/2
	if !promising && !stale && !overdue {
		return false
	}
	r.lastStep = r.iterations
	r.lastGap = gap
	return true
}

func (r *run) gap() float64 { return r.best.objective() - r.bound }

// rounding returns the error in the gap that arithmetic alone explains.
func (r *run) rounding() float64 {
	return 16 * epsilon * (r.magnitude + math.Abs(r.best.objective()))
}

// checkBound reports a bound above the objective by more than rounding.
func (r *run) checkBound() error {
	const allowance = 1e4 // sums of many terms, and interpolated values
	excess := -r.gap()
	explained := func() bool { return !(excess > allowance*r.rounding()+zeroAllowance*r.zeroNoise()) }
	if !explained() && r.resolution == 0 {
		r.measureResolution()
	}
	switch {
	case !explained():
		return fmt.Errorf("%w: %.12g against %.12g; check the start, the oracle, the gradient and convexity",
			ErrInconsistent, r.bound, r.best.objective())
	case excess > 0:
		r.bound = r.best.objective() - min(excess, r.rounding())
	}
	return nil
}

// epsilon is the relative spacing of float64s.
const epsilon = 0x1p-52
