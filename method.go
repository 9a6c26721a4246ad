package cgs

// Method names an algorithm. The textbook methods need some [Constants], and in
// return state an a-priori bound on their error.
type Method string

const (
	// Sliding is the default, and needs no constants. It learns the objective's
	// curvature or searches for L, smooths a Saddle by itself, and uses the best slide
	// that the set and the objective allow.
	Sliding Method = "sliding"

	// CGS is textbook sliding for a smooth objective. It needs L and D.
	CGS Method = "cgs"
	// CGSHorizon plans for exactly MaxIterations steps. It needs L and D or D₀.
	CGSHorizon Method = "cgs-horizon"
	// CGSStrong halves the error in each phase. It needs L and μ.
	CGSStrong Method = "cgs-strong"

	// SCGS is CGS on sampled gradients. It also needs a Sampler and σ².
	SCGS Method = "scgs"
	// SCGSHorizon is CGSHorizon on sampled gradients.
	SCGSHorizon Method = "scgs-horizon"
	// SCGSStrong is CGSStrong on sampled gradients.
	SCGSStrong Method = "scgs-strong"
	// SVR is sliding on variance-reduced gradients. It needs an Objective, a
	// Sampler and L.
	SVR Method = "svr"

	// SaddlePoint is textbook sliding on a Saddle. It needs D.
	SaddlePoint Method = "saddle"
	// SaddleStochastic is SaddlePoint on a SaddleSampler. The paper gives its
	// complexity but no parameters, so the schedule is our own.
	SaddleStochastic Method = "saddle-stochastic"

	// FrankWolfe takes steps of length 2/(k+1).
	FrankWolfe Method = "fw"
	// FrankWolfeLineSearch minimizes along each step.
	FrankWolfeLineSearch Method = "fw-linesearch"
	// BPCG is lazy blended pairwise Frank-Wolfe.
	BPCG Method = "bpcg"
)

// Methods returns every Method, the default first.
func Methods() []Method {
	return []Method{
		Sliding, CGS, CGSHorizon, CGSStrong, SCGS, SCGSHorizon, SCGSStrong, SVR,
		SaddlePoint, SaddleStochastic, FrankWolfe, FrankWolfeLineSearch, BPCG,
	}
}

// sampled reports whether the method steps without exact gradients.
func (m Method) sampled() bool {
	return m == SCGS || m == SCGSHorizon || m == SCGSStrong || m == SaddleStochastic
}
