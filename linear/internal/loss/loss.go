// Package loss holds the losses of the linear models, as functions of the margins
// of a batch of rows. Every loss is convex and not negative.
package loss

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
	// Caution, from 0 to 1, raises the curvature of the Huber loss, where that is
	// linear, towards that of a quadratic which lies above it.
	Caution float64
}

// Sums are totals over a batch.
type Sums struct {
	Loss float64
	// Curvature is the trace of the second derivative. Only the losses of
	// classifiers whose curvature changes slowly set it.
	Curvature float64
	// Smoothed is the smoothed loss, and Offset the constant term of the linear
	// function below the loss whose slopes were returned. Only Piecewise sets them.
	Smoothed, Offset float64
}

// Loss is the cost of a row.
type Loss interface {
	Evaluate(b Batch) Sums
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
