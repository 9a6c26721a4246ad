package linear

import (
	"math"
)

// stepsPerDecade is the number of candidates for each factor of ten in the strength.
const stepsPerDecade = 6

// path is the geometric sequence of strengths that cross-validation tries, from the
// simplest model on.
type path struct {
	first     float64 // 0 if there is nothing to fit
	penalized bool
	// delay is the number of steps until the most telling feature has a chance. It
	// is large where that feature's units are small.
	delay int
	// null is the mean loss of the model that ignores the features.
	null float64
}

// newPath starts at the penalty that just keeps every coefficient at zero, or at a
// radius that barely changes the predictions.
func (f *fit) newPath() (path, error) {
	r := f.whole
	g := make([]float64, r.Dim())
	value := r.Gradient(g, r.Null())
	f.ledger.Spent.Gradients++
	if err := r.Failure(); err != nil {
		return path{}, err
	}
	g, deviations := g[:r.Coefficients()], deviations(r)
	var hardest, telling, correlation float64
	for c, slope := range g {
		slope = math.Abs(slope)
		hardest = max(hardest, slope)
		if deviation := deviations[c/r.Outputs]; deviation > 0 && slope/deviation > correlation {
			telling, correlation = slope, slope/deviation
		}
	}
	// scale is the size of a useful prediction, and slopes that of the loss's slopes.
	scale, slopes := 1.0, 1.0
	switch {
	case f.Loss == Squared, f.Loss == Huber && value < f.HuberDelta*f.HuberDelta/2:
		scale = math.Sqrt(2 * value)
		slopes = scale
	case f.Loss == Huber:
		scale, slopes = value/f.HuberDelta, f.HuberDelta
	case !f.Loss.Classifies():
		scale = value
	}
	if notFinite(value) {
		return path{}, errOverflow
	}
	if !(correlation > 1e-12*slopes) {
		return path{}, nil
	}
	p := path{null: value, penalized: f.Set.takesPenalty(), delay: int(stepsPerDecade * math.Log10(hardest/telling))}
	if p.penalized {
		first, err := f.shape.dualNorm(g)
		p.first = first
		return p, err
	}
	spread, err := f.shape.spread(deviations)
	p.first = scale / 20 / spread
	return p, err
}

// at returns candidate k.
func (p path) at(k int) strength {
	factor := math.Pow(10, float64(k)/stepsPerDecade)
	if p.penalized {
		factor = 1 / factor
	}
	return strength{p.first * factor, p.penalized}
}

// bend returns the width to which the folds round a loss's kink: small beside the
// held-out error so far, and a power of two, so that it seldom changes. They then
// follow the path in a step or two, where the kink itself would take dozens.
func (p path) bend(points []PathPoint) float64 {
	least := p.null
	for _, point := range points {
		least = min(least, point.Error)
	}
	return math.Exp2(math.Floor(math.Log2(max(least, 1e-6*p.null) / 4)))
}
