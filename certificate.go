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
	// average is the weighted mean of the minorants since the last restart.
	average minorant

	// A costly bound is sought only at these marks: the step, and the forecast
	// gap, of the last attempt.
	lastStep int
	lastGap  float64
	// forecast is the lowest optimistic gap so far.
	forecast float64
}

// minorantAt returns the minorant that touches the objective at p.
func (r *run) minorantAt(p *point) minorant {
	slope := r.dot(p.grad, p.X)
	m := minorant{grad: p.grad, dual: p.dual, offset: p.value - slope, magnitude: math.Abs(p.value) + math.Abs(slope)}
	if p.dual != nil {
		m.offset, m.lift = p.offset, m.offset-p.offset
	}
	return m
}

// accumulate moves the average minorant by gamma towards m.
func (r *run) accumulate(m minorant, gamma float64) {
	a := &r.average
	if a.grad == nil {
		a.grad, a.dual, gamma = slices.Clone(m.grad), slices.Clone(m.dual), 1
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
		// A mixture of m and the floor is a minorant too, and the penalty outweighs its slope.
		bound = max(bound, s.Scale*m.offset+(1-s.Scale)*c.floor)
	}
	return bound
}

// certify minimizes m over the set.
func (r *run) certify(ctx context.Context, m minorant) error {
	// A rough answer will do while the gap is far from the tolerance.
	slack := max(r.tolerance(), min(r.gap(), r.forecast)) / 8
	if r.lastStep == r.iterations && finite(r.lastGap) { // this step's forecast leaves more room
		slack = max(slack, 0.95*r.tolerance()-r.lastGap, r.lastGap/2)
	}
	s, err := r.geometry.Support(ctx, m.grad, slack)
	if err != nil {
		return err
	}
	r.lastStep = r.iterations
	r.smoothedBound = max(r.smoothedBound, m.offset+m.lift+s.Value)
	r.raiseBound(r.boundFrom(m, s), m.magnitude+math.Abs(s.Value), m.dual)
	r.firstGap = cmp.Or(r.firstGap, max(0, r.gap())) // a sampled run has had none yet
	return nil
}

// certifyAt uses p's gradient, unless that has been done.
func (r *run) certifyAt(ctx context.Context, p *point) error {
	if p.certified {
		return nil
	}
	p.certified = true
	return r.certify(ctx, r.minorantAt(p))
}

func (c *certificate) raiseBound(bound, magnitude float64, dual []float64) {
	if bound > c.bound {
		c.bound, c.magnitude = bound, magnitude
	}
	if dual != nil && bound > c.dualBound {
		c.dual, c.dualBound = append(c.dual[:0], dual...), bound
	}
}

// findDual supplies the dual point of a run that a subgradient ended. With next to
// no smoothing, the maximizer is the point behind that subgradient.
func (r *run) findDual(ctx context.Context) error {
	if r.saddle == nil || finite(r.dualBound) {
		return nil
	}
	r.tau = cmp.Or(r.rounding(), epsilon)
	if r.differentiate(r.best); !r.usable(r.best) {
		return nil
	}
	return r.certifyAt(ctx, r.best)
}

// due reports whether to pay for a bound now. The forecast is an optimistic
// one, or NaN.
func (r *run) due(forecast float64) bool {
	if !r.traits.Costly {
		return true
	}
	waited := r.iterations - r.lastStep
	gap := r.best.objective() - forecast
	if gap < r.forecast {
		r.forecast = gap
	}
	switch {
	case r.settings.StopAt != nil:
		return false
	case math.IsNaN(gap):
		return waited > r.iterations/8
	case gap <= 0.6*r.tolerance() && (gap < 0.7*r.lastGap || waited > r.iterations/8),
		gap < r.lastGap/30 && gap > 10*r.tolerance(), // keeps the reported gap near the truth
		waited > 20+r.iterations/2:
		r.lastStep, r.lastGap = r.iterations, gap
		return true
	}
	return false
}

func (r *run) gap() float64 { return r.best.objective() - r.bound }

// rounding returns the error in the gap that arithmetic alone explains.
func (r *run) rounding() float64 {
	return 16 * epsilon * (r.magnitude + math.Abs(r.best.objective()))
}

// checkBound reports a bound above the objective by more than rounding.
func (r *run) checkBound() error {
	const allowance = 1e4 // sums of many terms, and interpolated values
	switch excess := -r.gap(); {
	case excess > allowance*r.rounding()+epsilon*r.firstGap:
		return fmt.Errorf("%w: %.12g against %.12g; check the start, the oracle, the gradient and convexity",
			ErrInconsistent, r.bound, r.best.objective())
	case excess > 0:
		r.bound = r.best.objective() - min(excess, r.rounding())
	}
	return nil
}

const epsilon = 0x1p-52
