package slide

// Proof is a lower bound on the optimum that a model has worked out from a feasible point
// of its dual problem.
type Proof struct {
	Bound float64
	// Smoothed is about the same bound for a saddle function under its current smoothing.
	// It only tells when to lessen that.
	Smoothed float64
	// Magnitude is the size of the terms behind Bound, which sets its rounding.
	Magnitude float64
}
