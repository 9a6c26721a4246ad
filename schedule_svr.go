package cgs

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
	textbookslide "github.com/cgs-go/cgs/internal/slide/textbook"
)

// The published batches are far too large to be useful. These are first guesses, and
// the batch doubles whenever a phase fails.
const (
	// With n terms a phase has √n steps, within these limits, and draws n samples.
	shortestPhase, longestPhase, leastBatch = 20, 200, 4
	// These serve if n is unknown.
	defaultPhase, defaultBatch = 50, 32
	// idleSVRPhases make a stall. That leaves room for the batch to grow.
	idleSVRPhases = 20
)

// varianceReduced is the schedule of SVR, after Hazan and Luo (2016). Each phase
// takes one exact gradient, at the best point, and then sampled steps that
// together cost about as much. Its γ and β are those of Corollary 9, (3.19).
type varianceReduced struct {
	*run
	unguaranteed
	lipschitz, diameter float64
	slider              slide.Slider
	anchor              *point
	k, phase            float64 // the steps taken in this phase, and its length
	batch               float64
}

func newVarianceReduced(r *run) (*varianceReduced, error) {
	resolve := resolver{run: r}
	s := &varianceReduced{run: r, lipschitz: resolve.lipschitz(0), phase: defaultPhase, batch: defaultBatch}
	if n := float64(r.terms()); n > 0 {
		s.phase = min(max(math.Round(math.Sqrt(n)), shortestPhase), longestPhase)
		s.batch = max(leastBatch, n/s.phase)
	}
	s.slider = r.geometry.Slider(nil)
	if r.traits.Factored {
		// The subspace slide does not keep the factors of y, which a phase ends on.
		s.slider = textbookslide.New(r.env, r.geometry, r.primal.length, nil)
		s.diameter = resolve.diameter()
	}
	r.patience = idleSVRPhases * int(s.phase)
	r.assign(&s.anchor, r.best)
	return s, resolve.missing
}

func (s *varianceReduced) plan(ctx context.Context, l *loop) (plan, error) {
	if s.k == s.phase {
		if err := s.nextPhase(ctx, l); err != nil {
			return plan{}, err
		}
	}
	k := s.k + 1
	p := plan{gamma: 2 / (k + 1), beta: 3 * s.lipschitz / k, lipschitz: s.lipschitz, slider: s.slider, anchor: s.anchor}
	if s.diameter > 0 {
		p.eta = min(2*s.lipschitz*s.diameter*s.diameter/s.phase, s.gap()) / k
	}
	var err error
	p.batch, err = s.batchOf(s.batch)
	return p, err
}

// nextPhase makes y the anchor if it is better, and restarts from the anchor.
func (s *varianceReduced) nextPhase(ctx context.Context, l *loop) error {
	s.differentiate(l.y)
	if !s.usable(l.y) || l.y.objective() > s.anchor.objective()+s.rounding() {
		s.batch *= 2 // the noise outweighed the progress
	} else {
		s.assign(&s.anchor, l.y)
	}
	s.k = 0
	s.offer(s.anchor)
	l.restart(s.anchor)
	return s.certifyAt(ctx, s.anchor)
}

func (s *varianceReduced) accept(l *loop, _ plan) (bool, error) {
	if l.nextY == nil {
		return false, errors.New("the sampled gradient is NaN or Inf")
	}
	s.k++
	return true, nil
}
