// Package prox holds the proximal maps and projections of the norms that both the
// catalogue of sets and the linear models use. Each minimizes
//
//	Σ (vⱼ − xⱼ)²/(2·stepsⱼ) + h(v)
//
// over v, for a penalty or a constraint h. The steps are positive, and nil steps are
// all 1, which is the Euclidean case. The result dst may be x unless a function says
// otherwise.
package prox

import "math"

// stepAt returns steps[j], or 1 if steps is nil.
func stepAt(steps []float64, j int) float64 {
	if steps == nil {
		return 1
	}
	return steps[j]
}

// PositivePart is max(x, 0) without a branch or a test for NaN.
func PositivePart(x float64) float64 {
	bits := math.Float64bits(x)
	return math.Float64frombits(bits &^ uint64(int64(bits)>>63))
}

// withSignOf returns the magnitude with the sign of x. A zero stays +0.
func withSignOf(magnitude, x float64) float64 { return math.Copysign(magnitude, x) + 0 }

// Clip projects x onto the ball {max|v| ≤ limit}, which is the same for any steps.
func Clip(dst, x []float64, limit float64) {
	for j, value := range x {
		dst[j] = min(max(value, -limit), limit) + 0 // not −0
	}
}

// ShrinkL1 is the proximal map of penalty·Σ|v|, or soft thresholding. It returns Σ|dst|.
func ShrinkL1(dst, x, steps []float64, penalty float64) (norm float64) {
	for j, value := range x {
		magnitude := PositivePart(math.Abs(value) - penalty*stepAt(steps, j))
		dst[j] = withSignOf(magnitude, value)
		norm += magnitude
	}
	return norm
}

// ProjectL1 projects x onto the ball {Σ|v| ≤ radius}.
func ProjectL1(dst, x, steps []float64, radius float64) {
	s := borrow(len(x))
	defer s.release()
	magnitudes, norm := s.magnitudes[:len(x)], 0.0
	for j, value := range x {
		magnitudes[j] = math.Abs(value)
		norm += math.Abs(value)
	}
	if norm <= radius {
		copy(dst, x)
		return
	}
	s.projectSimplex(magnitudes, magnitudes, steps, radius)
	for j, magnitude := range magnitudes {
		dst[j] = withSignOf(magnitude, x[j])
	}
}

// ShrinkLInf is the proximal map of penalty·max|v|. It clips x at the level for which
// Σ max(|x| − level, 0)/steps is the penalty.
func ShrinkLInf(dst, x, steps []float64, penalty float64) {
	s := borrow(len(x))
	defer s.release()
	var weights []float64
	if steps != nil {
		weights = make([]float64, len(x))
		for j, step := range steps {
			weights[j] = 1 / step
		}
	}
	for j, value := range x {
		s.magnitudes[j] = math.Abs(value) * stepAt(weights, j)
	}
	origin, shift := s.threshold(s.magnitudes, weights, penalty)
	Clip(dst, x, PositivePart(origin+shift))
}
