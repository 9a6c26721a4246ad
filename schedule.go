package cgs

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
)

// schedule is what tells the sliding methods apart. The files schedule_*.go have
// one each.
type schedule interface {
	// plan returns the next step's parameters. It may restart the loop, set the
	// smoothing, and hand the loop over to another schedule.
	plan(ctx context.Context, l *loop) (plan, error)
	// accept judges the trial step that l holds. If it declines, the step is
	// planned again.
	accept(l *loop, p plan) (bool, error)
	// bounds is that of method.
	bounds() (guarantee, tail float64)
}

// plan holds the parameters of one step of the sliding loop.
type plan struct {
	gamma, beta, eta float64 // γₖ, βₖ and ηₖ of the paper's Algorithm 1
	lipschitz        float64
	// lag is the share of γ by which z stays behind, towards y. It is 0 in the paper.
	lag    float64
	slider slide.Slider
	// batch is the number of samples in the gradient, or 0 for the exact one.
	batch int
	// anchor, if set, is a point whose exact gradient reduces the samples' variance.
	anchor *point
	// withGradient asks for the gradient at the new point together with its value.
	withGradient bool
	// answerFromX means that y is followed by its coordinates alone, without atoms,
	// so that the answer must come from x.
	answerFromX bool
	// skipValues leaves every evaluation but the gradient at z to the schedule.
	skipValues bool
}

// unguaranteed is part of a method that states no a-priori bound.
type unguaranteed struct{}

func (unguaranteed) bounds() (guarantee, tail float64) { return math.Inf(1), math.Inf(1) }
