// Package loss holds the losses of the linear models, as functions of the margins
// of a batch of rows. Every loss is convex and not negative.
package loss

import "math"

// Batch holds some rows. Margins and Curvature have a column for each output.
type Batch struct {
	// Margins are replaced by the derivatives of the loss.
	Margins []float64
	// Curvature receives the second derivatives.
	Curvature []float64
	// Targets has, for each row, its responses or its class's number.
	Targets []float64
	// Tau is the smoothing of a Piecewise loss. Zero gives a subgradient.
	Tau float64
	// Base receives, from a Piecewise loss, each derivative less Curvature times the
	// margin. Expanded means that the two hold those of the last step on entry.
	Base     []float64
	Expanded bool
	// Damping, from 0 to 1, raises the curvature of the Huber loss, where that is
	// linear, towards that of a quadratic which lies above it.
	Damping float64
	// Exact asks a Piecewise loss for its true curvature, rather than the one that suits a step.
	Exact bool
}

// Row returns the batch of row r alone, which shares b's memory.
func (b Batch) Row(r, rows int) Batch {
	part := func(all []float64) []float64 {
		width := len(all) / rows
		return all[r*width:][:width]
	}
	b.Margins, b.Curvature, b.Targets, b.Base = part(b.Margins), part(b.Curvature), part(b.Targets), part(b.Base)
	return b
}

// Sums are totals over a batch.
type Sums struct {
	Loss float64
	// Curvature is the trace of the second derivative. Only the losses whose
	// curvature changes slowly set it: Logistic, Softmax and Poisson.
	Curvature float64
	// Smoothed is the smoothed loss, and Offset the constant term of the linear
	// function below the loss whose slopes were returned. Only Piecewise sets them.
	Smoothed, Offset float64
}

// Loss is the cost of a row.
type Loss interface {
	Evaluate(b Batch) Sums
	// Slack bounds how far the loss at the margin lies above the highest line of the tilted
	// slope that stays below the loss. That is the Fenchel–Young gap, φ(z) + φ*(θ) − θz. It
	// may be +Inf, and is if there is no such line.
	Slack(t Tilt) float64
}

// Tilt is a change to the slope that an Exact evaluation gave one margin.
type Tilt struct {
	Margin, Target           float64
	Slope, Curvature, Change float64
}

// maxRelativeChange is the share of its curvature by which the slope of a Logistic, Softmax
// or Poisson loss may be tilted. Up to 1, the probabilities or means behind the slope stay
// positive. A change near 1 is the mark of an optimum at infinity.
const maxRelativeChange = 0.5

// divergenceSlack is the Slack of a negative log-likelihood in its natural parameter. There
// the gap is a Kullback–Leibler divergence, which is at most the χ² one.
func divergenceSlack(t Tilt) float64 {
	if t.Change == 0 {
		return 0
	}
	if !(math.Abs(t.Change) <= maxRelativeChange*t.Curvature) {
		return math.Inf(1)
	}
	return t.Change / t.Curvature * t.Change
}

// Smooth is a Loss with a Lipschitz gradient.
type Smooth interface {
	Loss
	// MaxCurvature bounds the eigenvalues of the second derivative.
	MaxCurvature() float64
}

// Residual is a Loss that depends only on the margin less the response.
type Residual interface {
	Loss
	// Reach returns the least and greatest such differences whose loss is at most
	// value, or a wider interval.
	Reach(value float64) (lo, hi float64)
}
