package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// The constants of the search for L. They change the number of gradients by a
// modest factor, and never what is proved.
const (
	// maxRejections is the number of trials after which a step gives up. Each at
	// least doubles L, so this spans all that a float64 resolves.
	maxRejections = 60
	// After a rejection L goes a little above the curvature that was met, so that the
	// next trial passes, but one wild value may raise it only by maxGrowth.
	growthMargin, maxGrowth = 1.2, 1e3
	// After a step that met less curvature, L falls at least to slowestFall of itself
	// and at most to fastestFall. Between those it stays fallMargin above that
	// curvature, since the next direction may be stiffer.
	slowestFall, fastestFall, fallMargin = 0.95, 0.5, 3
	// leastShareOfGuess keeps L positive on a linear objective.
	leastShareOfGuess = 1e-9
	// trustedNoise is the share of L up to which the rounding of values is harmless.
	trustedNoise = 1.0 / 8
)

// backtracking is what the schedules of Sliding share: the slide with its metric,
// and the search for an L with which a step meets the descent inequality
//
//	f(y) ≤ f(z) + ⟨g, y − z⟩ + (L/2)‖y − z‖².
type backtracking struct {
	*run
	unguaranteed
	momentum

	slider       slide.Slider
	metric       metricKind
	metricVaries bool // whether the objective is asked again at each restart

	// What the run has been through, which decides the handovers.
	triedWorkingSet, triedQuasiNewton bool
	gaveUpAt                          int  // the step at which quasi-Newton or cutting-plane steps last failed
	leftDomain                        bool // whether a trial has been NaN or Inf

	firstGuess float64 // at L
	rejections int     // of the current step's trials
	stepped    bool    // whether a step has been accepted since the last plan
	lastFinite *point  // the last point with a finite gradient
}

// nextPlan returns the parameters of a step with the current L and momentum.
func (s *backtracking) nextPlan() plan {
	s.stepped = false
	p := s.next()
	p.slider = s.slider
	p.answerFromX = s.traits.Factored
	return p
}

// guessLipschitz chooses the L of a first step from p, whose curvature then
// corrects it.
func (s *backtracking) guessLipschitz(ctx context.Context, p *point) (err error) {
	s.differentiate(p)
	guess := 1.0
	switch {
	case s.metric == hessianMetric:
	case s.quadratic && s.metric == euclideanMetric && finite(s.floor):
		// With less curvature along its gradient, the objective would fall through its floor.
		guess = s.dot(p.grad, p.grad) / (2 * (p.value - s.floor))
	default:
		guess, err = s.lipschitzToCross(ctx, p)
	}
	if !(guess > 0 && finite(guess)) {
		guess = 1
	}
	s.lipschitz = guess
	s.firstGuess = guess
	return err
}

// lipschitzToCross returns the L with which a step from p would cross the whole
// set, to the oracle's answer.
func (s *backtracking) lipschitzToCross(ctx context.Context, p *point) (float64, error) {
	var vertex *point
	s.renew(&vertex)
	defer s.assign(&vertex, nil)
	d, err := s.geometry.Oracle(ctx, &vertex.Point, &p.Point, slide.Request{G: p.grad})
	if err != nil {
		return 0, err
	}
	return d.Gap / s.overShares(kernel.SquaredDistance(vertex.X, p.X)), nil
}

// restart drops the momentum, and goes on from the best point in a fresh metric.
func (s *backtracking) restart(ctx context.Context, l *loop) error {
	s.drop()
	// y is a mean of all the steps since the last restart, and often lags behind x.
	from := l.y
	if l.x != l.y {
		s.evaluate(l.y)
		s.evaluate(l.x)
		s.offer(l.x)
		if s.usable(l.x) && l.x.smoothed() < l.y.smoothed() {
			from = l.x
		}
	}
	bestIsBetter := s.saddle == nil && s.best.objective() < from.objective()-s.rounding()
	if s.traits.Factored || bestIsBetter {
		from = s.best
	}
	l.restart(from)
	return s.refreshMetric(ctx, l.y)
}

// finiteTrial reports whether the trial step's values and gradients are finite.
func (s *backtracking) finiteTrial(l *loop) bool {
	if l.nextY == nil || !s.usable(l.nextY) {
		return false
	}
	if !s.traits.Factored { // too large to keep one more of
		s.assign(&s.lastFinite, l.z)
	}
	return true
}

// retreat answers a value or gradient that is not finite with a shorter step.
func (s *backtracking) retreat(l *loop) error {
	s.rejections++
	s.leftDomain = true
	badGradient := l.nextY == nil
	if s.rejections > maxRejections || badGradient && s.lastFinite == nil {
		return errNoFiniteStep
	}
	s.lipschitz *= 2
	if badGradient {
		// z itself is at fault, as on the boundary of an entropy's domain.
		halfway := s.blend(&l.z, s.lastFinite, l.z, 0.5, false)
		l.restart(halfway)
		s.drop()
		s.evaluate(l.y)
	}
	return nil
}

// stoodStill reports whether the trial step went nowhere, and so shows no curvature.
func (s *backtracking) stoodStill(l *loop, p plan) bool {
	return l.squaredStep(p) == 0 && l.nextY.value <= l.z.value+s.rounding()
}

// measureCurvature returns the L with which the trial step would just meet the
// descent inequality. Near the optimum the values drown in rounding, and it turns to
// ⟨∇f(y) − g, y − z⟩/‖y − z‖², which does not.
func (s *backtracking) measureCurvature(l *loop, p plan) float64 {
	if s.stoodStill(l, p) {
		return s.lipschitz
	}
	length := l.squaredStep(p)
	curvature, noise := l.curvature(p)
	// A value near 0 is often a difference of terms as large as the first gap.
	noise += 4 * epsilon * s.firstGap / length
	if noise > trustedNoise*s.lipschitz && !s.quadratic && curvature-noise <= s.lipschitz {
		y, z := l.nextY, l.z
		s.differentiate(y)
		curvature = (s.slope(y.grad, z.X, y.X) - s.slope(z.grad, z.X, y.X)) / length
	}
	if math.IsNaN(curvature) {
		return s.lipschitz
	}
	return curvature
}

// reject raises L after a trial that met too much curvature.
func (s *backtracking) reject(curvature float64) error {
	s.rejections++
	if s.rejections > maxRejections {
		return noDescent()
	}
	wanted := max(2*s.lipschitz, growthMargin*curvature)
	s.lipschitz = min(wanted, maxGrowth*s.lipschitz)
	return nil
}

func noDescent() error {
	return endWith(Stalled, "no step lowers the objective as its gradient promises; the gradient may be wrong")
}

// followCurvature moves L towards the curvature of an accepted step.
func (s *backtracking) followCurvature(curvature float64) {
	switch {
	case curvature < s.lipschitz:
		wanted := min(slowestFall*s.lipschitz, fallMargin*curvature)
		s.lipschitz = max(wanted, fastestFall*s.lipschitz, leastShareOfGuess*s.firstGuess)
	case curvature > s.lipschitz:
		s.lipschitz = curvature
	}
}

// endSearch records that the trial step stands.
func (s *backtracking) endSearch(l *loop, p plan) {
	if p.answerFromX {
		s.evaluate(l.nextX)
	}
	s.rejections = 0
	s.stepped = true
}
