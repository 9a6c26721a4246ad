package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

const (
	// A step on the dual aims at this share of the gap. Each ends with a few passes over all
	// the data, which shorter steps would repeat too often; longer ones would toil on a part
	// of the data that has yet to be corrected.
	dualGapShare = 1.0 / 10
	// It aims no lower than this share of the tolerance, as its own estimate is rough.
	dualToleranceShare = 0.5
)

// dualAscent is the default method for an objective that takes steps on its own dual. The
// points that these give need not descend, so the answer is the best of them.
type dualAscent struct {
	*run
	x *point
}

func newDualAscent(r *run) *dualAscent {
	d := &dualAscent{run: r}
	r.assign(&d.x, r.best)
	r.slideName = "dual"
	return d
}

func (d *dualAscent) step(ctx context.Context) error {
	target := max(dualGapShare*d.gap(), dualToleranceShare*d.tolerance())
	x := d.renew(&d.x)
	proof, err := d.hooks.DualStep(ctx, x.X, target)
	if err != nil {
		d.assign(&d.x, d.best)
		return err
	}
	x.Mix = nil
	if err := d.geometry.Settle(&x.Point, true); err != nil {
		return err
	}
	d.evaluate(x)
	d.offer(x)
	d.takeProof(proof)
	return nil
}

func (d *dualAscent) latest() *point { return d.x }

func (*dualAscent) bounds() (guarantee, tail float64) { return math.Inf(1), math.Inf(1) }

// takeProof raises the lower bound to one that the model has proved.
func (r *run) takeProof(p slide.Proof) {
	r.raiseBound(p.Bound, p.Magnitude, nil)
	r.smoothedBound = max(r.smoothedBound, p.Smoothed)
}
