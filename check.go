package cgs

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/slide"
)

// CheckGradient compares the gradient of f at x with differences of its values,
// and describes the first disagreement. It tries every coordinate, or 200 random
// ones, and then random directions. f must be finite and differentiable around x.
func CheckGradient(f Objective, x []float64) error {
	if _, err := (Problem{Objective: f, Set: absent{}, Start: x}).validate(); err != nil {
		return err
	}
	at, grad := slices.Clone(x), unset(len(x))
	value := f.Gradient(grad, at)
	switch {
	case !slices.Equal(at, x):
		return errors.New("the objective changed x")
	case !finite(value):
		return fmt.Errorf("the value at x is %v", value)
	case !slide.Finite(grad):
		return errors.New("the gradient at x holds NaN or Inf, or an element was not overwritten")
	}
	if v, ok := f.(Valuer); ok {
		if alone := v.Value(at); !(math.Abs(alone-value) <= 1e-9*math.Abs(value)+1e-12*math.Abs(floats.Dot(grad, x))) {
			return fmt.Errorf("the value at x is %.12g from Gradient, but %.12g from Value", value, alone)
		}
	}
	rng, direction := rand.New(rand.NewPCG(1, 1)), make([]float64, len(x))
	for _, i := range slices.Sorted(slices.Values(rng.Perm(len(x))[:min(len(x), 200)])) {
		direction[i] = 1
		if slope, ok := confirmSlope(f, x, grad, direction); !ok {
			return fmt.Errorf("element %d of the gradient is %.6g, but the values have a slope of %.6g", i, grad[i], slope)
		}
		direction[i] = 0
	}
	for range 5 {
		fillNormal(direction, rng)
		if slope, ok := confirmSlope(f, x, grad, direction); !ok {
			return fmt.Errorf("in a random direction the gradient has a slope of %.6g, but the values have %.6g", floats.Dot(grad, direction), slope)
		}
	}
	return nil
}

// confirmSlope returns a central difference, and whether it agrees with grad. The
// scale of f is unknown, so it shortens the step until the two agree, or until the
// differences have settled elsewhere and rounding is about to hide that.
func confirmSlope(f Objective, x, grad, direction []float64) (slope float64, ok bool) {
	claimed, size := floats.Dot(grad, direction), floats.Norm(x, math.Inf(1))
	trial, unused := make([]float64, len(x)), make([]float64, len(x))
	slope, settled := math.NaN(), false
	for step := 1e-2 * max(size, 1); step > 1e-12*size && step > 1e-150; step /= 8 {
		above := f.Gradient(unused, floats.AddScaledTo(trial, x, step, direction))
		below := f.Gradient(unused, floats.AddScaledTo(trial, x, -step, direction))
		next, noise := (above-below)/(2*step), 100*epsilon*(math.Abs(above)+math.Abs(below))/step
		if settled && 2*noise > math.Abs(slope-claimed) {
			break
		}
		discrepancy := math.Abs(next - claimed)
		if finite(next) && discrepancy <= 1e-5*math.Abs(claimed)+1e-8*floats.Norm(grad, 2)+noise {
			return next, true
		}
		slope, settled = next, math.Abs(next-slope) < discrepancy/4
	}
	return slope, false
}

// CheckOracle tries a set of points with dim coordinates on a few hundred
// gradients, and describes the first fault: an answer that is not finite, that
// another answer beats, that lies further from one than the Diameter, or that
// Project or Prox disagrees with. It cannot know what the set was meant to be.
func CheckOracle(s Set, dim int) error {
	if _, err := (Problem{Objective: absent{}, Set: s, Dim: dim}).validate(); err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	gradients := [][]float64{make([]float64, dim), slices.Repeat([]float64{1}, dim), slices.Repeat([]float64{-1}, dim)}
	for i := range min(100, 2+2_000_000/dim) {
		g := make([]float64, dim)
		fillNormal(g, rng)
		floats.Scale(math.Pow(10, float64(i%5-2)), g)
		gradients = append(gradients, g, floats.ScaleTo(make([]float64, dim), -1, g))
	}
	answers := make([][]float64, len(gradients))
	for i, g := range gradients {
		answers[i] = unset(dim)
		given := slices.Clone(g)
		switch err := s.Oracle(answers[i], given); {
		case err != nil:
			return fmt.Errorf("the oracle failed on the gradient %s: %w", brief(g), err)
		case !slices.Equal(given, g):
			return errors.New("the oracle changed g")
		case !slide.Finite(answers[i]):
			return fmt.Errorf("the oracle's answer to the gradient %s holds NaN or Inf, or an element was not overwritten", brief(g))
		}
	}
	return checkAnswers(s, gradients, answers)
}

func checkAnswers(s Set, gradients, answers [][]float64) error {
	penalties, size := make([]float64, len(answers)), 0.0
	for i, v := range answers {
		if p, ok := s.(Penalized); ok {
			penalties[i] = p.Penalty(v)
		}
		size = max(size, floats.Norm(v, 2))
	}
	diameter := math.Inf(1)
	if m, ok := s.(Measured); ok {
		diameter = m.Diameter()
	}
	for i, g := range gradients {
		cost, slack := floats.Dot(g, answers[i])+penalties[i], 1e-7*(floats.Norm(g, 2)*size+math.Abs(penalties[i]))
		for j, other := range answers {
			if rival := floats.Dot(g, other) + penalties[j]; rival < cost-slack {
				return fmt.Errorf("the oracle does not minimize: its answer to the gradient %s costs %.6g, but its answer to another costs %.6g", brief(g), cost, rival)
			}
			if distance := floats.Distance(answers[i], other, 2); !(distance <= diameter+1e-7*size) {
				return fmt.Errorf("two answers of the oracle are %.6g apart, but the diameter is %.6g", distance, diameter)
			}
		}
		if err := checkFixedPoint(s, answers[i], g, size); err != nil {
			return err
		}
	}
	return nil
}

// checkFixedPoint checks that a projected step along −g leaves the answer v to g
// where it is.
func checkFixedPoint(s Set, v, g []float64, size float64) (err error) {
	step := 1.0
	if norm := floats.Norm(g, 2); norm > 0 && size > 0 {
		step = size / norm
	}
	x := floats.AddScaledTo(make([]float64, len(v)), v, -step, g)
	_, penalized := s.(Penalized)
	if p, ok := s.(Proximal); ok {
		err = p.Prox(x, x, step)
	} else if p, ok := s.(Projector); ok && !penalized {
		err = p.Project(x, x)
	} else {
		return nil
	}
	if err != nil {
		return fmt.Errorf("the projection failed: %w", err)
	}
	if distance := floats.Distance(x, v, 2); !(distance <= 1e-5*size) {
		return fmt.Errorf("the projection and the oracle disagree by %.3g on the gradient %s", distance, brief(g))
	}
	return nil
}

// absent stands in for the half of a problem that a checker is not given.
type absent struct {
	Set
	Objective
}

// unset returns a vector that shows which elements a function did not store.
func unset(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func fillNormal(x []float64, rng *rand.Rand) {
	for i := range x {
		x[i] = rng.NormFloat64()
	}
}

func brief(x []float64) string {
	if len(x) > 6 {
		return fmt.Sprintf("%.3g…", x[:6])
	}
	return fmt.Sprintf("%.3g", x)
}
