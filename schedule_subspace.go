package cgs

import (
	"context"
	"errors"

	"github.com/cgs-go/cgs/internal/slide"
)

// The constants of steps on a factored matrix. They change the number of steps, and
// never what is proved.
const (
	// firstSubspacePeriod is the number of steps before the first restart. It grows by
	// a quarter after each period in which no step raised the objective.
	firstSubspacePeriod = 24
	// maxRises is the number of steps that may raise the objective before a restart.
	maxRises = 3
	// overshoot is the growth of the gap in one step that forces a restart at once.
	overshoot = 1.05
	// subspaceExcess is the curvature, over L, up to which a step stands. Redoing one
	// that is somewhat too long would cost more than it harms.
	subspaceExcess = 3
	// L stays subspaceMargin above the last curvature, and above a peak that fades by
	// peakMemory in each step. It falls at most to subspaceFall of itself in one step.
	subspaceMargin, peakMemory, subspaceFall = 1.2, 0.95, 0.4
	// leastSubspaceLipschitz keeps L positive when a step misses every cell.
	leastSubspaceLipschitz = 1e-9
	// Coasting begins only after calmSteps slides in a row that allow it.
	calmSteps = 4
	// Its L is coastingMargin above the greatest curvature so far. The stiffest directions
	// show only once they have grown, which costs more than short steps do.
	coastingMargin = 1.6
)

// subspaceSteps is the schedule of Sliding for a factored matrix that is fitted to a
// target on its cells. The curvature along a step is then the share of the step's
// squared length that falls on those cells, which is at most 1, and needs no value
// at y. The answer comes from x, whose rank stays low.
//
// It begins with Nesterov's momentum, and coasts once γ has fallen far enough.
type subspaceSteps struct {
	*run
	unguaranteed
	momentum
	slider slide.Slider
	coast  coasting
	// isCoasting means that coast plans the steps, in place of the momentum.
	isCoasting bool

	peak      float64 // the largest curvature of late
	greatest  float64 // the largest of all
	calm      int     // slides in a row that allowed coasting
	period    int     // the most steps between restarts
	rises     int     // steps since the last restart that raised the objective
	sinceBest int     // steps since the last that gave the best point
}

func newSubspaceSteps(r *run) *subspaceSteps {
	return &subspaceSteps{
		run: r, momentum: momentum{lipschitz: 1}, slider: r.geometry.Slider(nil), period: firstSubspacePeriod,
		coast: coasting{gamma: firstCoastingGamma},
	}
}

func (s *subspaceSteps) plan(_ context.Context, l *loop) (plan, error) {
	if s.needsRestart() {
		s.restart(l)
	}
	p := s.next()
	if !s.isCoasting && s.calm >= calmSteps && p.gamma < s.coast.gamma {
		s.isCoasting = true
		s.lipschitz = min(1, max(s.lipschitz, coastingMargin*s.greatest))
	}
	if s.isCoasting {
		p = s.coast.next(s.lipschitz)
	}
	p.slider = s.slider
	p.answerFromX = true
	p.skipValues = true
	return p, nil
}

// needsRestart reports whether the momentum does harm. The objective swings as a run coasts,
// so only a long time without a best point counts then.
func (s *subspaceSteps) needsRestart() bool {
	if s.isCoasting {
		return s.calm == 0 || s.sinceBest > s.coast.span()
	}
	return s.steps >= s.period || s.rises >= maxRises
}

// restart drops the momentum. It goes on from x, since a slide that has just shed
// directions may be worse for now and better soon, unless x has been worse for long.
func (s *subspaceSteps) restart(l *loop) {
	if s.isCoasting {
		s.isCoasting = false
		s.coast.steps = 0
		if s.calm > 0 {
			s.coast.gamma *= leastGammaShare // it has failed, so the next try must wait for longer
		}
	}
	if s.rises == 0 {
		s.period += s.period / 4
	}
	from := l.x
	if s.sinceBest > s.period {
		from = s.best
		s.sinceBest = 0
		s.lipschitz, s.peak = 1, 1
	}
	s.rises = 0
	s.drop()
	l.restart(from)
}

func (s *subspaceSteps) accept(l *loop, p plan) (bool, error) {
	if l.nextY == nil {
		return false, errors.New("the squared error overflows")
	}
	curvature := 1.0
	onCells := s.overShares(s.env.Threads.SquaredDistance(l.nextX.X, l.x.X))
	if onCells < l.move.Squared {
		curvature = onCells / l.move.Squared
	}
	s.peak = max(curvature, peakMemory*s.peak)
	if curvature > subspaceExcess*s.lipschitz {
		s.lipschitz = curvature
		return false, nil
	}
	s.greatest = max(curvature, s.greatest)
	s.noteObjective(l)
	s.calm++
	if !l.move.MayCoast {
		s.calm = 0
	}
	if !s.isCoasting {
		s.lipschitz = min(1, max(subspaceFall*s.lipschitz, subspaceMargin*curvature, s.peak, leastSubspaceLipschitz))
		s.advance(p)
		return true, nil
	}
	s.lipschitz = min(1, max(s.lipschitz, subspaceMargin*curvature))
	s.coast.advance(l.move.Squared)
	return true, nil
}

// noteObjective evaluates the new x, and counts what calls for a restart.
func (s *subspaceSteps) noteObjective(l *loop) {
	s.evaluate(l.nextX)
	objective := l.nextX.objective() - s.rounding()
	if s.steps > 0 && objective > l.x.objective() {
		s.rises++
	}
	if objective-s.bound > overshoot*(l.z.objective()-s.bound) {
		s.rises = maxRises
	}
	s.sinceBest++
	if objective <= s.best.objective() {
		s.sinceBest = 0
	}
}
