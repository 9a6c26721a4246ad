package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// This file turns the options that shape the penalty, as glmnet has them, into the terms
// of one problem.

// l1Ratio returns α.
func (o *Options) l1Ratio() float64 {
	if o.L1Ratio == nil {
		return 1
	}
	return *o.L1Ratio
}

// treatsFeaturesApart reports whether the coefficients have bounds or penalties of their own.
func (o *Options) treatsFeaturesApart() bool {
	return len(o.Lower)+len(o.Upper)+len(o.PenaltyFactors) > 0
}

// unpenalized reports whether the objective is the loss alone.
func (o *Options) unpenalized() bool { return o.Penalty != nil && *o.Penalty == 0 && o.Ridge == 0 }

func (o *Options) usesDefaultMethod() bool {
	return cmp.Or(o.Solver.Method, cgs.Sliding) == cgs.Sliding
}

// validateTerms checks the bounds, the penalty factors and α.
func (o *Options) validateTerms() error {
	if k := slices.IndexFunc(o.Lower, func(v float64) bool { return !(v <= 0) }); k >= 0 {
		return fmt.Errorf("a lower bound is %v; it must be at most 0, so that a coefficient can be 0", o.Lower[k])
	}
	if k := slices.IndexFunc(o.Upper, func(v float64) bool { return !(v >= 0) }); k >= 0 {
		return fmt.Errorf("an upper bound is %v; it must be at least 0, so that a coefficient can be 0", o.Upper[k])
	}
	if k := slices.IndexFunc(o.PenaltyFactors, func(v float64) bool { return !(v >= 0) }); k >= 0 {
		return fmt.Errorf("a penalty factor is %v; it must not be negative", o.PenaltyFactors[k])
	}
	method, alpha := o.Solver.Method, o.l1Ratio()
	switch {
	case !(alpha >= 0 && alpha <= 1):
		return fmt.Errorf("the l1 ratio is %v; it must be from 0 to 1", alpha)
	case alpha < 1 && (o.Radius != nil || !o.Set.takesPenalty()):
		return errors.New("an l1 ratio divides a penalty, so it does not go with a radius; give a ridge instead")
	case o.treatsFeaturesApart() && (o.Radius != nil || o.Set != L1):
		return errors.New("bounds and penalty factors go with the set l1 and a penalty, given or chosen; not with another set or a radius")
	case len(o.PenaltyFactors) > 0 && slices.Max(o.PenaltyFactors) == 0:
		return errors.New("every penalty factor is 0; give a penalty of 0 instead")
	case o.usesDefaultMethod():
		return nil
	case o.Loss == Poisson:
		return fmt.Errorf("method %s needs a bound on the curvature, and the poisson loss has none; use sliding", method)
	case o.treatsFeaturesApart():
		return fmt.Errorf("method %s does not take bounds or penalty factors; use sliding", method)
	case o.unpenalized():
		return fmt.Errorf("a penalty of 0 leaves the coefficients unbounded, which method %s cannot handle; use sliding, or give a radius", method)
	case alpha < 1 && o.Loss.kinked():
		return fmt.Errorf("method %s does not take an l1 ratio; use sliding", method)
	}
	return nil
}

// terms is what the options say of each coefficient, in the table's units.
type terms struct {
	// factors have the mean 1 over the table's features. All three are nil unless the
	// features are treated apart or have no penalty at all.
	factors, lower, upper []float64
	// ridgeUnit divides the ridge that α makes of a penalty.
	ridgeUnit float64
}

func (f *fit) newTerms() (terms, error) {
	t := terms{ridgeUnit: 1}
	if r := f.whole; f.l1Ratio() < 1 && f.Loss == Squared && r.Outputs == 1 {
		// As in glmnet, the response's deviation: α then means the same in any units.
		t.ridgeUnit = cmp.Or(math.Sqrt(2*r.Error(r.Null(), r.Rows)), 1)
	}
	if !f.treatsFeaturesApart() && !f.unpenalized() {
		return t, nil
	}
	var errs [3]error
	t.factors, errs[0] = f.perCoefficient(f.PenaltyFactors, 1, "penalty factors")
	t.lower, errs[1] = f.perCoefficient(f.Lower, math.Inf(-1), "lower bounds")
	t.upper, errs[2] = f.perCoefficient(f.Upper, math.Inf(1), "upper bounds")
	if err := cmp.Or(errs[:]...); err != nil {
		return t, err
	}
	// An infinite factor leaves its feature out, and counts as 1 in the mean.
	finite := func(factor float64) float64 {
		if math.IsInf(factor, 1) {
			return 1
		}
		return factor
	}
	mean := 0.0
	for _, factor := range f.PenaltyFactors {
		mean += finite(factor) / float64(len(f.PenaltyFactors))
	}
	for j, factor := range t.factors {
		if math.IsInf(factor, 1) {
			t.lower[j], t.upper[j] = 0, 0
		}
		t.factors[j] = finite(factor) / cmp.Or(mean, 1)
	}
	return t, nil
}

// perCoefficient spreads an option that has no value, one for all, or one for each feature.
func (f *fit) perCoefficient(values []float64, usual float64, what string) ([]float64, error) {
	r := f.whole
	switch _, features := f.table.dims(); len(values) {
	case 0:
		return slices.Repeat([]float64{usual}, r.Coefficients()), nil
	case 1:
		return slices.Repeat(values, r.Coefficients()), nil
	case features:
		spread := make([]float64, r.Coefficients())
		for j := range spread {
			spread[j] = values[r.Column(j/r.Outputs)]
		}
		return spread, nil
	default:
		return nil, fmt.Errorf("there are %d %s for %d features; give one for each, or one for all", len(values), what, features)
	}
}

// split divides a penalty λ into the multiple λα of the norm, and a ridge.
func (f *fit) split(at strength) (penalty float64, ridge risk.Ridge) {
	ridge.Uniform = f.Ridge
	if !at.penalized || at == infinitePenalty {
		return 0, ridge
	}
	share := at.value * (1 - f.l1Ratio()) / f.terms.ridgeUnit
	if f.terms.factors == nil {
		ridge.Uniform += share
	} else if share > 0 {
		ridge.Scaled, ridge.Factors = share, f.terms.factors
	}
	return at.value * f.l1Ratio(), ridge
}

// infinitePenalty leaves only the coefficients whose factor is 0.
var infinitePenalty = strength{math.Inf(1), true}

// box returns the bounds and penalties in the units of r, or nil if the coefficients need none
// of their own.
func (f *fit) box(r *risk.Risk, at strength) *quadratic.Separable {
	t := f.terms
	if t.factors == nil {
		return nil
	}
	penalty, _ := f.split(at)
	// The only radius that goes with factors is the 0 of a path with no candidates.
	onlyFree := at == infinitePenalty || !at.penalized
	n := len(t.factors)
	box := &quadratic.Separable{Penalties: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	for j, factor := range t.factors {
		feature := j / r.Outputs
		box.Penalties[j] = penalty * factor
		if r.MeanSquare(feature) > 0 && (!onlyFree || factor == 0) {
			box.Lower[j], box.Upper[j] = r.FromTable(feature, t.lower[j]), r.FromTable(feature, t.upper[j])
		}
	}
	return box
}

// holdBounds undoes the rounding by which a change of units can pass or miss a bound. The
// coefficients are in the table's units.
func (t terms) holdBounds(coefficients []float64) {
	const rounding = 1 - 0x1p-50
	for j := range t.lower {
		if coefficients[j] <= rounding*t.lower[j] {
			coefficients[j] = t.lower[j] + 0
		} else if coefficients[j] >= rounding*t.upper[j] {
			coefficients[j] = t.upper[j] + 0
		}
	}
}
