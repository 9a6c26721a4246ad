package cgs

import "context"

// This file says when one schedule of Sliding hands the loop to another.

// When quasi-Newton steps are worth their slides. Nothing is known of what a gradient
// costs, and results must not depend on timing, so these go by sizes and counts.
const (
	// quickAtoms is the dimension up to which a slide on atoms can afford to factor their
	// Gram matrix anew at every step.
	quickAtoms = 256
	// slowSteps is the number of accelerated steps that show a problem to be badly
	// conditioned, so that a metric saves more than it costs.
	slowSteps = 100
)

// startsQuasiNewton reports whether to take quasi-Newton steps from the start.
func (s *backtracking) startsQuasiNewton() bool {
	if !s.suitsQuasiNewton() || s.traits.Costly {
		return false
	}
	// Accelerated steps take one pass each on a quadratic, and are quick to a rough answer on a
	// Saddle.
	if s.quadratic || s.saddle != nil {
		return false
	}
	return s.traits.Projects || s.primal.length <= quickAtoms
}

// acceleratedTooLong reports whether to try quasi-Newton steps after all.
func (s *backtracking) acceleratedTooLong() bool {
	return s.iterations >= 2*s.gaveUpAt+slowSteps && s.suitsQuasiNewton() && !s.traits.Costly
}

// turnToQuasiNewton hands the loop to quasi-Newton steps from y.
func (s *backtracking) turnToQuasiNewton(ctx context.Context, l *loop) (plan, error) {
	s.leaveEdge(l)
	if s.metric != euclideanMetric { // L is of another metric
		s.slider = s.geometry.Slider(nil)
		s.metric = euclideanMetric
		if err := s.guessLipschitz(ctx, l.y); err != nil {
			return plan{}, err
		}
	}
	return l.handOver(ctx, newQuasiNewtonSteps(s, l))
}

// turnToAccelerated hands the loop to accelerated steps in the Euclidean metric.
func (s *backtracking) turnToAccelerated(ctx context.Context, l *loop) (plan, error) {
	if err := s.startAfresh(ctx, l); err != nil {
		return plan{}, err
	}
	return l.handOver(ctx, newAcceleratedSteps(s))
}

// startAfresh goes on from the best point in the Euclidean metric, with a new guess at L.
func (s *backtracking) startAfresh(ctx context.Context, l *loop) error {
	s.useEuclideanMetric()
	s.rejections = 0
	s.stepped = false
	if err := s.restart(ctx, l); err != nil {
		return err
	}
	s.leaveEdge(l)
	return s.guessLipschitz(ctx, l.y)
}

// leaveEdge goes back to the last point with a finite gradient, if y has none.
func (s *backtracking) leaveEdge(l *loop) {
	s.differentiate(l.y)
	if !s.usable(l.y) && s.lastFinite != nil {
		l.restart(s.lastFinite)
	}
}

// mayTurnAtEdge reports whether quasi-Newton steps may take over from a trial that was not
// finite. They keep a margin from the edge of the domain.
func (s *backtracking) mayTurnAtEdge() bool {
	return s.leftDomain && !s.triedQuasiNewton && s.suitsQuasiNewton()
}
