package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// The constants of cutting-plane steps.
const (
	// maxCutCoordinates is the dimension up to which cuts are kept. A model needs more of
	// them than there are coordinates.
	maxCutCoordinates = 200
	// A step goes between these shares of the way to the model's minimum. The share doubles
	// after a descent, and halves otherwise.
	leastCutShare, firstCutShare = 1.0 / 16, 1.0 / 4
	// modelAccuracy is the share of the run's gap to which the model is minimized, in at
	// most modelSteps steps.
	modelAccuracy, modelSteps = 0.1, 400
	// The steps are given up if the gap has not halved in cutPatience of them, plus
	// cutPatiencePerCoordinate for each coordinate.
	cutPatience, cutPatiencePerCoordinate = 20, 3
)

// cuttingPlaneSteps is Kelley's method (1960) for a plain function with kinks, steadied by
// going only part of the way from the best point (Ben-Ameur and Neto, 2007). The slide
// minimizes the largest of the known tangents over the set, as a run of its own. Its dual
// point gives the lower bound. Each step then either descends, or finds a tangent that
// rules out the model's minimum.
type cuttingPlaneSteps struct {
	*backtracking
	cuts  *cutModel
	share float64

	lastGap  float64 // when it last halved
	lastStep int
	name     string // of the model's own slide
}

func newCuttingPlaneSteps(b *backtracking, cuts *cutModel) *cuttingPlaneSteps {
	b.patience += cutPatiencePerCoordinate * b.primal.length
	return &cuttingPlaneSteps{backtracking: b, cuts: cuts, share: firstCutShare, lastGap: math.Inf(1), name: b.slideName}
}

func (s *cuttingPlaneSteps) plan(ctx context.Context, l *loop) (plan, error) {
	if s.gap() < s.lastGap/2 {
		s.lastGap, s.lastStep = s.gap(), s.iterations
	}
	l.restart(s.best)
	s.differentiate(l.y)
	if s.iterations-s.lastStep > cutPatience+cutPatiencePerCoordinate*len(l.y.X) || s.gap() <= s.rounding() {
		s.gaveUpAt = s.iterations
		return s.turnToAccelerated(ctx, l)
	}
	s.cuts.add(s.minorantAt(l.y))
	return plan{gamma: s.share, slider: s, skipValues: true}, nil
}

func (s *cuttingPlaneSteps) accept(l *loop, _ plan) (bool, error) {
	if l.nextY == nil {
		return false, errNoFiniteStep
	}
	for range maxRejections {
		s.differentiate(l.nextY)
		if s.usable(l.nextY) {
			s.cuts.add(s.minorantAt(l.nextY))
			if l.nextY.objective() < l.y.objective() {
				s.share = min(1, 2*s.share)
			} else {
				s.share = max(leastCutShare, s.share/2)
			}
			return true, nil
		}
		s.blend(&l.nextY, l.y, l.nextY, 0.5, true)
	}
	return false, errNoFiniteStep
}

// Name implements slide.Slider.
func (s *cuttingPlaneSteps) Name() string { return s.name }

// Slide implements slide.Slider.
func (s *cuttingPlaneSteps) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	res, err := Minimize(ctx, Problem{Objective: s.cuts, Set: s.problem.Set, Dim: len(dst.X)}, &Settings{
		Tolerance: epsilon, AbsTolerance: modelAccuracy * max(q.Gap, s.tolerance()), MaxIterations: modelSteps,
		Threads: 1, Seed: s.settings.Seed, Warm: &Result{X: q.U.X, mix: q.U.Mix},
	})
	if err != nil {
		return slide.Move{}, err
	}
	s.env.OracleCalls += res.OracleCalls
	// The run's own geometry must know the atoms.
	if err := s.geometry.Start(ctx, dst, slide.Point{X: res.X, Mix: res.mix}); err != nil {
		return slide.Move{}, err
	}
	if res.Dual == nil {
		return slide.Move{}, nil
	}
	return slide.Move{}, s.certify(ctx, s.cuts.mean(res.Dual))
}
