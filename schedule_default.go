package cgs

import (
	"context"

	"github.com/cgs-go/cgs/internal/slide"
)

// newDefaultSchedule returns the first schedule of Sliding. The schedules are:
//
//   - [majorizedSteps] for a slide whose metric bounds the Hessian;
//   - [subspaceSteps] for a factored matrix whose curvature is known;
//   - [newtonSteps] if the objective offers its Hessian;
//   - [quasiNewtonSteps] for a plain function, and when other steps are slow or meet the edge
//     of the objective's domain;
//   - [acceleratedSteps] where those would cost more than they save, and after they fail;
//   - [cuttingPlaneSteps] once quasi-Newton steps have met a kink, in few dimensions;
//   - [universalSteps] once accelerated steps have.
//
// All but the first two share one [backtracking], and hand the loop to each other.
func newDefaultSchedule(r *run) schedule {
	if r.traits.Majorized {
		return newMajorizedSteps(r)
	}
	if r.hooks.UnitHessian && r.traits.Factored {
		return newSubspaceSteps(r)
	}
	return &undecided{backtracking: &backtracking{run: r}}
}

// undecided waits for the first step before it asks for a metric, which can be
// costly. A run that starts at its optimum takes no step.
type undecided struct{ *backtracking }

func (s *undecided) plan(ctx context.Context, l *loop) (plan, error) {
	if s.saddle != nil {
		s.startSmoothing()
	}
	s.differentiate(l.y)
	s.useEuclideanMetric()
	s.metricVaries = true
	if err := s.refreshMetric(ctx, l.y); err != nil {
		return plan{}, err
	}
	if err := s.guessLipschitz(ctx, l.y); err != nil {
		return plan{}, err
	}
	if s.metric != hessianMetric && s.startsQuasiNewton() {
		return s.turnToQuasiNewton(ctx, l)
	}
	return l.handOver(ctx, s.scheduleForMetric())
}

// accept is never called, since plan hands the loop over.
func (*undecided) accept(*loop, plan) (bool, error) { return false, nil }

// metricKind is the kind of metric that the slide works in.
type metricKind int

const (
	euclideanMetric metricKind = iota
	weightedMetric             // a diagonal plus a few dominant directions
	hessianMetric
)

func kindOf(m *slide.Metric) metricKind {
	switch {
	case m == nil:
		return euclideanMetric
	case m.Hessian == nil:
		return weightedMetric
	}
	return hessianMetric
}

// scheduleForMetric returns the schedule that suits the current metric.
func (s *backtracking) scheduleForMetric() schedule {
	if s.metric == hessianMetric {
		return &newtonSteps{backtracking: s}
	}
	return newAcceleratedSteps(s)
}

// useEuclideanMetric slides in the Euclidean metric from now on.
func (s *backtracking) useEuclideanMetric() {
	s.slider = s.geometry.Slider(nil)
	s.metric = euclideanMetric
	s.metricVaries = false
}

// refreshMetric asks the objective for its curvature at p, unless that is known
// not to change.
func (s *backtracking) refreshMetric(ctx context.Context, p *point) error {
	if !s.metricVaries {
		return nil
	}
	if s.hooks.Newton != nil {
		return s.takeNewtonSlide(ctx, p)
	}
	// One worker's curvature says little of the sum, and a factored geometry has no
	// slide in another metric.
	f, curved := s.objective.(Curved)
	if !curved || s.sumsTerms || s.traits.Factored {
		s.metricVaries = false
		return nil
	}
	metric, err := f.Curvature(p.X).internal(len(p.X))
	if err != nil {
		return err
	}
	if metric != nil && metric.Diagonal != nil && s.suitsWorkingSet() {
		s.useWorkingSet() // columns of such uneven sizes are slow in any simpler metric
		return nil
	}
	s.slider = s.geometry.Slider(metric)
	s.metric = kindOf(metric)
	s.metricVaries = metric != nil && !s.quadratic
	return nil
}

// suitsWorkingSet reports whether a Hessian that is too large to form can still serve, on the
// few coordinates that a sparse answer uses.
func (r *run) suitsWorkingSet() bool { return r.hooks.Factor != nil && r.traits.Axial && !r.sumsTerms }

// useWorkingSet slides in that Hessian's metric from now on.
func (s *backtracking) useWorkingSet() {
	s.slider = s.geometry.Slider(&slide.Metric{Factor: s.hooks.Factor})
	s.metric = hessianMetric
	s.metricVaries = false
	s.lipschitz = 1
	s.triedWorkingSet = true
}

// takeNewtonSlide takes the slide that the objective builds for its Hessian at p.
func (s *backtracking) takeNewtonSlide(ctx context.Context, p *point) error {
	s.differentiate(p)
	slider, err := s.hooks.Newton(ctx, s.geometry, p.X, p.grad, s.tau)
	switch {
	case err != nil:
		return err
	case slider == nil:
		s.useEuclideanMetric()
	default:
		s.slider = slider
		s.metric = hessianMetric
	}
	return nil
}
