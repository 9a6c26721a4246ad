package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// searchAccuracy is the share of its first slope at which a line search ends.
const searchAccuracy = 1e-2

// frankWolfe steps towards the oracle's answer.
type frankWolfe struct {
	walker
	vertex *point
}

func newFrankWolfe(r *run) *frankWolfe {
	f := &frankWolfe{walker: walker{run: r}}
	r.assign(&f.x, r.best)
	r.patience = slowPatience
	return f
}

func (f *frankWolfe) step(ctx context.Context) error {
	gap, err := f.askOracle(ctx, &f.vertex)
	switch {
	case err != nil:
		return err
	case f.settings.Method == FrankWolfe:
		err = f.stepBy(f.vertex, 2/float64(f.iterations+2))
	case gap > 0:
		err = f.search(f.vertex, gap, searchAccuracy)
	}
	if err != nil {
		return err
	}
	return f.geometry.Settle(&f.x.Point, false)
}

// askOracle makes the role hold the oracle's answer at x, and returns the Wolfe
// gap, which also bounds the optimum.
func (w *walker) askOracle(ctx context.Context, role **point) (float64, error) {
	vertex := w.renew(role)
	d, err := w.geometry.Oracle(ctx, &vertex.Point, &w.x.Point, slide.Request{G: w.x.grad})
	if err != nil {
		return 0, err
	}
	bound := w.x.objective() - d.Gap
	if d.Exact {
		w.x.certified = true
		w.raiseBound(bound, math.Abs(w.x.value)+math.Abs(w.dot(w.x.grad, w.x.X))+math.Abs(d.Gap), nil)
	} else if w.boundIsDue(bound) {
		err = w.certifyAt(ctx, w.x)
	}
	return d.Gap, err
}
