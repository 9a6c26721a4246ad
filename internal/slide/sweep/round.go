package sweep

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
)

// pace is how boldly the sweeps step.
type pace struct {
	// momentum is the share of the last sweep's change that the next starts with.
	momentum float64
	// relaxation multiplies each row's exact step. Any below 2 descends.
	relaxation float64
	// featureStep multiplies the step of the loadings.
	featureStep float64
}

// briskPace is the first. Momentum is stable only for steps up to 1 + 1/(1 + 2·momentum) of
// the exact one.
var briskPace = pace{momentum: 0.7, relaxation: 1.1, featureStep: 1}

// sweepsPerRound shares the cost of balancing and assessing among several sweeps.
const sweepsPerRound = 3

// slowDown follows a round that raised the objective. In the limit every step descends.
func (p *pace) slowDown() {
	const kept = 0.8
	p.momentum *= kept
	p.featureStep *= kept
}

// speedUp follows a round that lowered it. A long run is a poorly conditioned one, which
// needs a momentum near 1.
func (p *pace) speedUp() {
	const kept, greatestMomentum = 0.95, 0.98
	p.momentum = min(greatestMomentum, 1-kept*(1-p.momentum))
	p.featureStep = 1 - kept*(1-p.featureStep)
}

// round improves the matrix for the current targets.
func (f *Factors) round() error {
	if err := f.grow(); err != nil {
		return err
	}
	sweeps := sweepsPerRound
	if f.rank() == 0 && f.edge == 0 {
		sweeps = 1 // enough to turn random probes into the first directions
	}
	for range sweeps {
		f.sweep()
	}
	f.shareWithOffsets()
	if err := f.balance(); err != nil {
		return err
	}
	return f.assess()
}

// Improve takes one round outside the solver, with no certificate.
//
// With a positive reweighting κ it descends on a concave penalty, which spares the strong
// directions: one of size s bears the ridge λ/(1 + κ·z), where z = s·c/λ and c is the
// loss's curvature along an even direction. So z says how far the direction stands above
// the threshold.
func (f *Factors) Improve(penalty, reweighting float64) error {
	f.SetPenalty(penalty, reweighting)
	f.refreshTargets()
	return f.round()
}

// SetPenalty sets λ and κ without taking a step.
func (f *Factors) SetPenalty(penalty, reweighting float64) {
	curvature := f.totalMass
	for _, s := range f.sides() {
		curvature *= s.meanSquares(kernel.Packed(s.size(), 1, ones(s.size())), f.totalMass)[0] / max(1, s.filled)
	}
	f.penalty, f.easing = penalty, reweighting*curvature/penalty
}

// Growing reports whether the next round will add a direction that is steeper than the
// penalty by more than the given share.
func (f *Factors) Growing(share float64) bool {
	return len(f.last.rates) > f.rank() && f.last.rates[f.rank()] > (1+share)*f.penalty
}

// Account adds the work so far to two counters, and forgets it.
func (f *Factors) Account(passes, oracleCalls *int) {
	*passes += f.passes
	*oracleCalls += f.oracleCalls
	f.passes, f.oracleCalls = 0, 0
}

// Size returns the norm of the matrix.
func (f *Factors) Size() float64 { return floats.Sum(f.singular) }

// Reweight makes the problem convex, by moving the easing of the current directions into
// the norm: K gains γUUᵀ, and K′ likewise, where the ridge was λ/(1 + γs). A stationary
// point under the concave penalty is then the optimum. It is the adaptive lasso for matrices.
func (f *Factors) Reweight() error {
	if f.easing == 0 || f.rank() == 0 {
		f.easing = 0
		return nil
	}
	roots := make([]float64, f.rank())
	for k, s := range f.singular {
		roots[k] = math.Sqrt(f.easingOf(s))
	}
	for _, s := range f.sides() {
		directions := s.now.factor.SliceCols(0, f.rank()).Clone()
		directions.ScaleColumns(roots)
		if err := s.setFeatures(beside(s.features.Dense, directions)); err != nil {
			return err
		}
	}
	f.easing = 0
	return f.load(f.snapshot().factors())
}

// NoiseRate returns about the rate of the steepest direction, if each cell's slope were noise
// of variance 1 times its weight. The features are left out.
func (f *Factors) NoiseRate() float64 {
	weight := 1.0
	if w := f.problem.Weights; w != nil {
		weight = math.Sqrt(f.Total(kernel.Dot(w, w)) / max(1, floats.Sum(f.columns.counts)))
	}
	return weight * (math.Sqrt(f.rows.meanCount) + math.Sqrt(f.columns.meanCount))
}

func ones(n int) []float64 {
	x := make([]float64, n)
	floats.AddConst(1, x)
	return x
}
