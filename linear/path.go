package linear

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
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

const (
	// leastL1Ratio stands for a smaller α in the first penalty, as in glmnet. A ridge alone
	// keeps no coefficient at zero.
	leastL1Ratio = 1e-3
	// firstMargin raises the first penalty, so that rounding frees no coefficient there.
	firstMargin = 1 + 1e-9
	// firstPrediction is the share of a useful prediction that the first radius allows.
	firstPrediction = 0.05
	// unrelated is the correlation with the loss's slopes that rounding alone gives a feature.
	unrelated = 1e-12
)

// newPath starts at the penalty that just keeps every penalized coefficient at zero, or at
// a radius that barely changes the predictions.
func (f *fit) newPath(ctx context.Context) (path, error) {
	r := f.whole
	value, pulls, err := f.firstPulls(ctx)
	if err != nil {
		return path{}, err
	}
	var hardest, telling, correlation float64
	for c, pull := range pulls {
		pull = math.Abs(pull)
		hardest = max(hardest, pull)
		if deviation := r.Deviations()[c/r.Outputs]; deviation > 0 && pull/deviation > correlation {
			telling, correlation = pull, pull/deviation
		}
	}
	prediction, slope := f.typicalSizes(value)
	if !(correlation > unrelated*slope) {
		return path{}, nil
	}
	// Under a small α it takes further steps until the ridge lets the coefficients grow.
	alpha := max(f.l1Ratio(), leastL1Ratio)
	p := path{null: value, penalized: f.Set.takesPenalty(), delay: int(stepsPerDecade * math.Log10(hardest/telling/alpha))}
	if p.penalized {
		first, err := f.shape.dualNorm(pulls)
		p.first = firstMargin * first / alpha
		return p, err
	}
	spread, err := f.shape.spread(r.Deviations())
	p.first = firstPrediction * prediction / spread
	return p, err
}

// firstPulls returns the mean loss of the best model whose penalized coefficients are zero,
// and the slope there in each of them, over its penalty factor. A slope against a bound
// counts as 0.
func (f *fit) firstPulls(ctx context.Context) (value float64, pulls []float64, err error) {
	r := f.whole
	x := r.Null()
	if slices.Contains(f.terms.factors, 0) {
		if x, err = f.fitUnpenalized(ctx); err != nil {
			return 0, nil, err
		}
	}
	g := make([]float64, r.Dim())
	value = r.Gradient(g, x)
	f.ledger.Spent.Gradients++
	if notFinite(value) {
		return 0, nil, cmp.Or(r.Failure(), errOverflow)
	}
	pulls = g[:r.Coefficients()]
	for c, factor := range f.terms.factors {
		if blocked := pulls[c] > 0 && f.terms.lower[c] == 0 || pulls[c] < 0 && f.terms.upper[c] == 0; blocked || factor == 0 {
			pulls[c] = 0
		} else {
			pulls[c] /= factor
		}
	}
	return value, pulls, r.Failure()
}

// fitUnpenalized returns the best model of the features whose penalty factor is 0. Its
// result must not depend on a limit, since a resumed fit needs the same path.
func (f *fit) fitUnpenalized(ctx context.Context) ([]float64, error) {
	const tolerance, maxSteps = 1e-6, 100
	r := f.whole.On(f.whole.Design)
	problem, err := f.problem(task{risk: r, at: infinitePenalty})
	if err != nil {
		return nil, err
	}
	res, err := cgs.Minimize(context.WithoutCancel(ctx), problem, &cgs.Settings{Tolerance: tolerance, MaxIterations: maxSteps, Threads: 1})
	if err != nil {
		return nil, err
	}
	f.ledger.Spent.Gradients += res.Gradients
	return res.X, nil
}

// typicalSizes returns those of a useful prediction and of the loss's slopes, where the
// mean loss is value.
func (f *fit) typicalSizes(value float64) (prediction, slope float64) {
	switch {
	case f.Loss == Squared, f.Loss == Huber && value < f.HuberDelta*f.HuberDelta/2:
		return math.Sqrt(2 * value), math.Sqrt(2 * value)
	case f.Loss == Huber:
		return value / f.HuberDelta, f.HuberDelta
	case f.Loss == Poisson:
		return 1, f.whole.TargetMeans()[0]
	case f.Loss.Classifies():
		return 1, 1
	}
	return value, 1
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
