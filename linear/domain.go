package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
	"github.com/cgs-go/cgs/linear/internal/risk"
	"github.com/cgs-go/cgs/set"
)

// coefficientRange is where the coefficients of an optimum lie, if its objective is at
// most some ceiling.
type coefficientRange interface {
	// cost returns the penalty h(w), without any ridge.
	cost(w []float64) float64
	// reach bounds the magnitude of coefficient j, whatever bounds it has been given.
	reach(j int, ceiling float64) float64
	// spread bounds the deviation that the features give an output.
	spread(ceiling float64) float64
}

// ball is the range of coefficients that have one norm.
type ball struct {
	shape
	penalty float64
	radius  func(ceiling float64) float64
	// unitSpread is the spread at radius 1.
	unitSpread float64
}

// newBall bounds a penalized norm by the fact that the penalty is below the ceiling, and
// coefficients that have only a ridge likewise.
func newBall(r *risk.Risk, s shape, at strength, penalty float64) (b *ball, err error) {
	b = &ball{shape: s, penalty: penalty}
	switch {
	case !at.penalized:
		b.radius = func(float64) float64 { return at.value }
	case penalty > 0:
		b.radius = func(ceiling float64) float64 { return ceiling / penalty }
	default:
		b.shape = s.as(L2)
		b.radius = func(ceiling float64) float64 { return math.Sqrt(2 * ceiling / r.Ridge.Uniform) }
	}
	if r.Constant != 0 {
		b.unitSpread, err = b.shape.spread(r.Deviations())
	}
	return b, err
}

func (b *ball) cost(w []float64) float64 {
	if b.penalty == 0 {
		return 0
	}
	return b.penalty * b.norm(w)
}

func (b *ball) reach(_ int, ceiling float64) float64 { return b.radius(ceiling) }
func (b *ball) spread(ceiling float64) float64       { return b.radius(ceiling) * b.unitSpread }

// domain is the set that the solver searches. What the user left free, an intercept or a
// penalized norm, is bounded by the fact that no optimum is worse than a point already seen.
type domain struct {
	cgs.Set
	risk *risk.Risk
	// coefficientRange is one of ball and box, and the other is nil.
	coefficientRange
	ball *ball
	box  *boxed
	// ceiling is the least objective seen so far.
	ceiling float64
	// region is the domain as the slide in the Hessian's metric sees it.
	region risk.Region
	// tilts allows the further passes of [risk.Risk.Tilt], for a better bound.
	tilts bool
}

// Dim implements cgs.Sized.
func (d *domain) Dim() int { return d.risk.Dim() }

// Diameter implements cgs.Measured.
func (d *domain) Diameter() float64 {
	if measured, ok := d.Set.(cgs.Measured); ok {
		return measured.Diameter()
	}
	return math.Inf(1)
}

// enclose makes the domain one that holds the start and an optimum.
func (d *domain) enclose(start []float64) error {
	r := d.risk
	d.ceiling = math.Inf(1)
	if !slices.ContainsFunc(start[:r.Coefficients()], func(w float64) bool { return w != 0 }) {
		d.lowerCeiling(start, r.Value(start)) // reads only the responses
	} else {
		d.lowerCeiling(start, r.Gradient(nil, start)) // is the solver's first gradient too
	}
	if err := r.Failure(); err != nil {
		return err
	}
	if notFinite(d.ceiling) || d.ball != nil && notFinite(d.ball.radius(d.ceiling)) {
		return errOverflow
	}
	lower, upper := r.InterceptBounds(d.ceiling, d.spread(d.ceiling))
	for k, intercept := range start[r.Coefficients():] { // A fold with no counts has no least intercept.
		lower[k] = min(lower[k], intercept)
	}
	if d.box != nil {
		d.region, d.Set = d.box.region(), boxSet{d.box, lower, upper}
	} else {
		radius := d.ball.radius(d.ceiling)
		parts := []cgs.Set{d.ball.ball(radius, d.ball.penalty)}
		if lower != nil {
			parts = append(parts, set.Box(lower, upper))
		}
		product := set.Product(parts...)
		if err := product.Validate(); err != nil {
			return err
		}
		d.region, d.Set = d.ball.region(radius, d.ball.penalty), product
	}
	d.region.Lower, d.region.Upper = lower, upper
	return nil
}

// lowerCeiling takes note of the risk at a feasible point.
func (d *domain) lowerCeiling(x []float64, value float64) {
	const rounding = 1e-9 // far more than that of a mean
	value = (value + d.cost(x[:d.risk.Coefficients()])) * (1 + rounding)
	if value < d.ceiling {
		d.ceiling = value
	}
}

// Hooks implements slide.Hooked.
func (d *domain) Hooks(env *slide.Env) slide.Hooks {
	geometry := func() slide.Geometry {
		whole := dense.GeometryOf(env, d.Set, slide.HooksOf(d.Set, env).SetHooks, d.Dim())
		return &narrowing{Geometry: whole, domain: d, env: env}
	}
	return slide.Hooks{SetHooks: slide.SetHooks{Geometry: geometry}}
}

// narrowing is a geometry whose certificates are charged only for the part of the
// domain that may still hold the optimum, which shrinks as the objective falls.
type narrowing struct {
	slide.Geometry
	domain *domain
	env    *slide.Env
	vertex []float64
}

// Support implements slide.Geometry.
func (n *narrowing) Support(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
	d := n.domain
	if d.region.Rough {
		return slide.Support{Value: math.Inf(-1)}, nil // It needs no bound.
	}
	x, value := d.risk.Latest()
	if x != nil {
		d.lowerCeiling(x, value)
	}
	least, err := n.least(ctx, g, slack)
	support := slide.Support{Value: least}
	if err == nil && x != nil && d.tilts {
		support.Proof, err = n.prove(ctx, x, value, slack)
	}
	return support, err
}

// least bounds ⟨g, v⟩ + h(v) from below, for an optimum v. It may return −Inf.
func (n *narrowing) least(ctx context.Context, g []float64, slack float64) (least float64, err error) {
	d := n.domain
	slopes := g[:d.risk.Coefficients()]
	n.env.OracleCalls++
	if d.box != nil {
		least = d.box.least(slopes, d.ceiling)
	} else if least, err = n.leastOverBall(ctx, slopes, slack); err != nil {
		return 0, err
	}
	lower, upper := d.risk.InterceptBounds(d.ceiling, d.spread(d.ceiling))
	for k, slope := range g[len(slopes):] {
		if slope != 0 {
			least += min(slope*lower[k], slope*upper[k])
		}
	}
	return least, nil
}

func (n *narrowing) leastOverBall(ctx context.Context, slopes []float64, slack float64) (least float64, err error) {
	b := n.domain.ball
	radius := b.radius(n.domain.ceiling)
	whole := b.ball(radius, 0)
	if prove := slide.HooksOf(whole, n.env).Support; prove != nil {
		var support slide.Support
		support, err = prove(ctx, slopes, slack)
		least = support.Value
	} else {
		if n.vertex == nil {
			n.vertex = make([]float64, len(slopes))
		}
		err = whole.Oracle(n.vertex, slopes)
		least = kernel.Dot(slopes, n.vertex)
	}
	if b.penalty > 0 {
		least = min(0, least+b.penalty*radius)
	}
	return least, err
}

const (
	// looseReach is the ratio, of the margins that a coefficient could give to those that the
	// model has, from which its range spoils a bound: the error in its slope, times its
	// range, can exceed a tolerance. Time stamps beside small numbers are far beyond it.
	looseReach = 1e4
	// A tilt waits until a Newton step gains only the share finalGain of the objective. That
	// saves passes, lets the usual bound have its chance, and leaves free coefficients exact to
	// about six digits. If the steps no longer shrink, it waits only for stagnantGain.
	finalGain, stagnantGain = 1e-10, 1e-5
	// separatedLoss is a total loss below log 2, so that every row is classified correctly.
	separatedLoss = 0.1
)

// prove returns a bound that is not charged for the intercepts, nor for the coefficients
// whose range is infinite or all but. The risk at x is value. It returns nil if there are no
// such coefficients, or it is too early.
func (n *narrowing) prove(ctx context.Context, x []float64, value, slack float64) (*slide.Proof, error) {
	d, r := n.domain, n.domain.risk
	anyFree := d.box != nil && d.box.countFree() > 0
	if anyFree && r.Classes > 0 && !r.Kinked() && value*r.Count < separatedLoss && d.box.escapes(x[:r.Coefficients()]) {
		return nil, explainNoOptimum(r)
	}
	gain := finalGain
	if r.Stagnant() {
		gain = stagnantGain
	}
	if math.IsInf(r.Decrement(), 1) || !r.Kinked() && r.Decrement() > gain*value {
		return nil, nil
	}
	coordinates, wanted := d.looseCoordinates(x)
	if len(coordinates) == 0 || len(coordinates) > risk.MaxTilted {
		return nil, nil
	}
	m, err := r.Tilt(coordinates, wanted)
	if errors.Is(err, risk.ErrNoOptimum) {
		if !anyFree {
			return nil, nil // The optimum is only far away.
		}
		return nil, explainNoOptimum(r)
	}
	if m == nil {
		return nil, err
	}
	least, err := n.least(ctx, m.Slopes, slack)
	atX := kernel.Dot(m.Slopes, x)
	return &slide.Proof{
		Bound: m.Value - atX + least, Smoothed: m.Smoothed - atX + least,
		Magnitude: math.Abs(m.Value) + math.Abs(atX) + math.Abs(least),
	}, err
}

// looseCoordinates returns the coefficients whose range is too wide for a bound, and then the
// intercepts, each with the slope that costs a bound nothing. It leaves out those that rest at
// a kink or a bound of their own. It returns nil if no range is too wide.
func (d *domain) looseCoordinates(x []float64) (coordinates []int, slopes []float64) {
	r := d.risk
	w, deviations := x[:r.Coefficients()], r.Deviations()
	margins := 0.0
	for j, value := range w {
		margins = max(margins, math.Abs(value)*deviations[j/r.Outputs])
	}
	anyLoose := false
	for j, value := range w {
		reach := d.reach(j, d.ceiling)
		if loose := math.IsInf(reach, 1) || margins > 0 && reach*deviations[j/r.Outputs] > looseReach*margins; !loose {
			continue
		}
		anyLoose = true
		penalty := d.ownPenalty(j)
		if penalty > 0 && value == 0 || d.box != nil && (value <= d.box.Lower[j] || value >= d.box.Upper[j]) {
			continue
		}
		coordinates, slopes = append(coordinates, j), append(slopes, -math.Copysign(penalty, value))
	}
	for j := len(w); j < len(x) && anyLoose; j++ {
		coordinates, slopes = append(coordinates, j), append(slopes, 0)
	}
	return coordinates, slopes
}

// ownPenalty returns the λ of a term λ|wⱼ|, or 0 if the penalty has none for this coefficient alone.
func (d *domain) ownPenalty(j int) float64 {
	switch {
	case d.box != nil:
		return d.box.Penalties[j]
	case d.ball.kind == L1:
		return d.ball.penalty
	}
	return 0
}

func explainNoOptimum(r *risk.Risk) error {
	cause := "single out rows whose counts are all 0"
	if r.Classes > 0 {
		cause = "separate the classes, or some of their rows"
	}
	return fmt.Errorf("%w: the features that have no penalty %s; give them a penalty, a ridge or bounds", risk.ErrNoOptimum, cause)
}
