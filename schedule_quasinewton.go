package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/hessian"
)

// The constants of quasi-Newton steps. They change the number of gradients, and never
// what is proved.
const (
	// flatDivisor divides the metric after a step that met no curvature, so that the
	// next is longer.
	flatDivisor = 4
	// maxFailures is the number of searches that may fail, without a step between them,
	// before accelerated steps take over and find out why.
	maxFailures = 2
	// maxMisjudged is the number of steps on which an offered Hessian may be wrong by more
	// than poorCurvature before the learnt one replaces it.
	maxMisjudged = 5
	// Plain steps go on while the gap stays below its first value times
	// headStart·plainPace^steps. A step with the metric costs several times as much, and
	// saves few gradients at that pace.
	plainPace, headStart = 0.85, 10
	// An objective below vanishingShare of the gap may be all rounding.
	vanishingShare = 1e-6
)

// quasiNewtonSteps is the proximal quasi-Newton method (Schmidt and others, 2009; Lee, Sun
// and Saunders, 2014). The slide minimizes a quadratic model over the set, without
// touching the data, and a line search runs from y towards its answer. The model's matrix
// is the objective's Hessian if it offers a good one, and is otherwise learnt from the
// gradients. Inside the set these are the steps of L-BFGS.
type quasiNewtonSteps struct {
	*backtracking
	secant *hessian.Secant
	// curved is the objective, for as long as its curvature is worth asking for.
	curved    Curved
	offered   *slide.Metric // its Hessian at y, or nil
	misjudged int

	// plain means that the slide is still the Euclidean one, with L the curvature of the
	// last step (Barzilai and Borwein, 1988). That lasts while the set stops every step
	// short, and the gap stays below pace.
	plain bool
	pace  float64

	edge   edgeWatch
	margin *margin // nil until a step meets the edge of the objective's domain

	failures      int  // since the last step that moved
	measuredNoise bool // whether a search has had the objective's resolution measured
	contradicted  bool // whether a value has lain below a tangent
	kinks         kinkWatch
	cuts          *cutModel // the latest tangents, once the run is long enough to suspect a kink
}

// suitsQuasiNewton reports whether a learnt metric can serve this problem at all.
func (r *run) suitsQuasiNewton() bool {
	return !r.traits.Factored && !r.traits.Partitioned && r.hooks.Newton == nil
}

// newQuasiNewtonSteps starts from the loop's y, with the current L as its metric.
func newQuasiNewtonSteps(b *backtracking, l *loop) *quasiNewtonSteps {
	s := &quasiNewtonSteps{backtracking: b, secant: hessian.NewSecant(len(l.y.X), b.lipschitz), kinks: newKinkWatch(b.run)}
	if !b.sumsTerms && !b.quadratic && b.saddle == nil && b.metricVaries {
		s.curved, _ = b.objective.(Curved)
	}
	if b.iterations == 0 && !b.leftDomain && s.curved == nil {
		s.plain, s.pace = true, headStart*b.gap()
	}
	s.edge.firstStep = b.iterations
	b.assign(&s.edge.first, l.y)
	b.triedQuasiNewton = true
	b.drop()
	l.restart(l.y)
	return s
}

func (s *quasiNewtonSteps) plan(ctx context.Context, l *loop) (plan, error) {
	if s.stepped && s.smoothingLimitsGap(l.y) {
		s.secant.Scale(s.refineSmoothing(l.y))
		s.failures = 0
	}
	if s.failures >= maxFailures || s.stepped && s.mayHaveKinks() && s.kinks.exhausted(s.run) {
		return s.giveUp(ctx, l)
	}
	troubled := s.failures > 0 || s.iterations >= kinkWindow
	if troubled && s.cuts == nil && s.mayHaveKinks() && len(l.y.X) <= maxCutCoordinates {
		s.cuts = newCutModel(len(l.y.X))
	}
	s.stepped = false
	s.differentiate(l.y)
	if s.plain {
		return plan{gamma: 1, beta: s.lipschitz, lipschitz: s.lipschitz, slider: s.slider, withGradient: true}, nil
	}
	metric := s.offered
	if metric == nil {
		metric = &slide.Metric{Hessian: s.secant, Newton: s.secant.Newton}
	}
	p := plan{gamma: 1, beta: 1, lipschitz: 1, slider: s.geometry.Slider(metric), withGradient: true}
	if s.margin != nil {
		p.slider = s.margin.around(p.slider, l.y)
	}
	return p, nil
}

// mayHaveKinks reports whether the steps could be hindered by kinks that nothing smooths.
func (s *quasiNewtonSteps) mayHaveKinks() bool {
	return s.saddle == nil && !s.quadratic && !s.leftDomain && !s.traits.Costly
}

// giveUp hands the loop to cutting planes if there are cuts that can be trusted. Otherwise
// accelerated steps tell a kink from a wrong gradient.
func (s *quasiNewtonSteps) giveUp(ctx context.Context, l *loop) (plan, error) {
	s.gaveUpAt = s.iterations
	if s.cuts != nil && !s.contradicted && s.gap() > wellBelow*s.rounding() {
		return l.handOver(ctx, newCuttingPlaneSteps(s.backtracking, s.cuts))
	}
	return s.turnToAccelerated(ctx, l)
}

func (s *quasiNewtonSteps) accept(l *loop, p plan) (bool, error) {
	if l.nextY == nil {
		return false, errNoFiniteStep
	}
	if s.margin == nil && !s.usable(l.nextX) {
		s.leftDomain = true
		s.keepFromEdge(l.y)
		return false, nil
	}
	// A mixture gives only an upper bound on the penalty, which could hide a descent.
	if err := s.geometry.Settle(&l.nextX.Point, false); err != nil {
		return false, err
	}
	search := newWolfeSearch(s.run, l.y, l.nextX, p.beta*l.move.Squared)
	search.cuts = s.cuts
	share, found := search.find(&l.nextY)
	if s.margin == nil && s.saddle == nil && (s.edge.tooSteep(search.steepEnd, s.iterations) || s.secant.SuspectsEdge()) {
		return false, s.stepBackFromEdge(l)
	}
	// The values may be noisier than their size suggests, if large terms cancel in them. A search
	// then fails, or near 0 cuts its step short for a value that is low by chance.
	lucky := share < 1 && s.iterations > 0 && math.Abs(l.y.objective()) < vanishingShare*s.gap()
	if (!found || lucky) && !s.measuredNoise {
		s.measuredNoise = true
		s.measureResolution()
		return false, nil
	}
	s.contradicted = s.contradicted || search.contradicted
	if !found {
		s.fail()
		return false, nil
	}
	return true, s.takeStep(l, &search, share)
}

// takeStep makes the point that the search found, at this share of its segment, both x and y.
func (s *quasiNewtonSteps) takeStep(l *loop, search *wolfeSearch, share float64) error {
	if share < 1 {
		if err := s.geometry.Settle(&l.nextY.Point, false); err != nil {
			return err
		}
	}
	if s.margin != nil {
		s.margin.advance(share)
	}
	if s.offered != nil {
		s.judgeOffer(search.curvature(l.nextY, share))
	}
	if s.plain {
		s.reviewPlainStep(l, search.curvature(l.nextY, share))
	}
	s.assign(&l.nextX, l.nextY)
	s.assign(&s.lastFinite, l.nextY)
	s.stepped = true
	return s.learn(l.y, l.nextY)
}

// fail answers a step that found nothing or went nowhere, by trying the simplest metric.
func (s *quasiNewtonSteps) fail() {
	s.failures++
	s.plain = false
	s.secant.Forget()
	s.curved, s.offered = nil, nil
}

// reviewPlainStep decides whether the next step is plain too. The curvature is over L.
func (s *quasiNewtonSteps) reviewPlainStep(l *loop, curvature float64) {
	const whole = 0.99 // of its squared length: a step that the set has hardly shortened
	unhindered := s.lipschitz*l.move.Squared >= whole*s.dot(l.g, l.g)/s.lipschitz
	s.pace *= plainPace
	s.plain = !unhindered && s.gap() <= s.pace && curvature > 0 && finite(curvature)
	if s.plain {
		s.lipschitz *= curvature
	}
}

// stepBackFromEdge keeps a margin from halfway back to the first point, since y may be on
// an edge where the objective stays finite.
func (s *quasiNewtonSteps) stepBackFromEdge(l *loop) error {
	halfway := s.blend(&l.z, l.y, s.edge.first, 0.5, true)
	s.differentiate(halfway)
	if !s.usable(halfway) {
		return errNoFiniteStep
	}
	l.restart(halfway)
	s.keepFromEdge(halfway)
	return nil
}

// keepFromEdge keeps a margin from now on, around the loop's point y.
func (s *quasiNewtonSteps) keepFromEdge(y *point) {
	s.plain = false
	s.margin = newMargin(s.run, y)
	s.secant.ExpectEdge()
	s.secant.Forget()
}

// judgeOffer gives up an offered Hessian that keeps misjudging the curvature, which is
// measured against it.
func (s *quasiNewtonSteps) judgeOffer(curvature float64) {
	if !(curvature < 1.0/poorCurvature || curvature > poorCurvature) {
		return
	}
	s.misjudged++
	if s.misjudged > maxMisjudged {
		s.curved, s.offered = nil, nil
	}
}

// learn brings the metric up to date after a step.
func (s *quasiNewtonSteps) learn(from, to *point) error {
	if err := s.askCurvature(to); err != nil {
		return err
	}
	squaredStep := s.env.Threads.SquaredDistance(from.X, to.X)
	s.kinks.note(squaredStep, s.env.Threads.SquaredDistance(from.grad, to.grad))
	if !(squaredStep > roundingStep*s.dot(to.X, to.X)) {
		s.fail()
		return nil
	}
	s.failures = 0
	if !s.secant.Learn(from.X, to.X, from.grad, to.grad) {
		s.secant.Scale(1.0 / flatDivisor)
	}
	return nil
}

// askCurvature takes what the objective offers at p.
func (s *quasiNewtonSteps) askCurvature(p *point) error {
	s.secant.Suggest(nil)
	if s.curved == nil {
		return nil
	}
	metric, err := s.curved.Curvature(p.X).internal(len(p.X))
	s.offered = nil
	switch kindOf(metric) {
	case hessianMetric:
		s.offered = metric
	case weightedMetric:
		s.secant.Suggest(metric.Diagonal)
	}
	return err
}
