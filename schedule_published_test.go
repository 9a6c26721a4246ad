package cgs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// paperStep is one step of a method as the paper states it. This file works the
// methods out again from there, over the simplex, with none of the solver's code.
type paperStep struct {
	gamma, beta, eta, batch, tau float64
	guarantee                    float64
}

// paperLoop returns each yₖ. The distance has the gradient omega, and its slide
// takes steps of 2/(t+1) unless it is exact.
func paperLoop(start []float64, steps []paperStep, gradient func(z []float64, s paperStep) []float64,
	omega func(i int, x float64) float64, exact bool) (ys [][]float64) {
	mix := func(a, b []float64, share float64) []float64 {
		c := make([]float64, len(a))
		for i := range c {
			c[i] = (1-share)*a[i] + share*b[i]
		}
		return c
	}
	x, y := start, start
	for _, s := range steps {
		if s.gamma == 1 {
			x = y
		}
		g, u := gradient(mix(y, x, s.gamma), s), x
		for t := 1.0; ; t++ {
			h, v := make([]float64, len(x)), make([]float64, len(x))
			for i := range h {
				h[i] = g[i] + s.beta*(omega(i, x[i])-omega(i, u[i]))
			}
			v[floats.MinIdx(h)] = 1
			gap, length := floats.Dot(h, x)-floats.Dot(h, v), 0.0
			if gap <= s.eta {
				break
			}
			for i := range v {
				length += (omega(i, v[i]) - omega(i, x[i])) * (v[i] - x[i])
			}
			if exact {
				x = mix(x, v, min(1, gap/(s.beta*length)))
			} else {
				x = mix(x, v, 2/(t+1))
			}
		}
		y = mix(y, x, s.gamma)
		ys = append(ys, y)
	}
	return ys
}

func euclidean(_ int, x float64) float64 { return x }

// biased stands in for sampling, with an error that depends on the batch alone.
type biased struct {
	cgs.Objective
	batches *[]float64
}

func bias(grad []float64, batch float64) []float64 {
	for i := range grad {
		grad[i] += math.Sin(float64(i)+batch) / math.Sqrt(batch)
	}
	return grad
}

func (b biased) Sample(grad, x []float64, batch int, _ *rand.Rand) float64 {
	*b.batches = append(*b.batches, float64(batch))
	defer bias(grad, float64(batch))
	return b.Gradient(grad, x)
}

type biasedSaddle struct {
	cgs.Saddle
	batches *[]float64
}

func (b biasedSaddle) SampleNorm() float64 { return b.OperatorNorm() }

func (b biasedSaddle) SampleSmoothed(grad, x []float64, tau float64, batch int, _ *rand.Rand) {
	*b.batches = append(*b.batches, float64(batch))
	b.Smoothed(grad, make([]float64, b.DualSpace().Dim), x, tau)
	bias(grad, float64(batch))
}

// trace runs all the steps that the settings allow, and returns their progress.
func trace(t *testing.T, problem cgs.Problem, settings cgs.Settings) (steps []cgs.Progress) {
	t.Helper()
	never := math.Inf(-1)
	settings.StopAt = &never
	settings.Observer = func(p cgs.Progress) error {
		steps = append(steps, p)
		return nil
	}
	if res := minimize(t, problem, settings); res.Status != cgs.IterationLimit || len(steps) != settings.MaxIterations {
		t.Fatalf("%s: %s after %d steps: %s", settings.Method, res.Status, len(steps), res.Message)
	}
	return steps
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*math.Abs(want) && !math.IsInf(want, 0)
}

// weighted is the distance Σ (1 + i/10)·xᵢ²/2 + quartic·xᵢ⁴/4.
type weighted struct{ quartic float64 }

func (w weighted) slope(i int, x float64) float64 { return (1+float64(i)/10)*x + w.quartic*x*x*x }
func (w weighted) IsQuadratic() bool              { return w.quartic == 0 }

func (w weighted) Gradient(grad, x []float64) (value float64) {
	for i, v := range x {
		grad[i] = w.slope(i, v)
		value += (grad[i] - w.quartic*v*v*v/2) * v / 2
	}
	return value
}

func TestStepsFollowThePaper(t *testing.T) {
	const (
		n, rows, N                  = 12, 30, 40
		L, D, D0, mu, delta, sigma2 = 83.0, 1.43, 0.91, 17.0, 9.7, 411.3
		norm                        = 6.1 // ‖A‖, and L_A
	)
	rng, inf := newRand(1), math.Inf(1)
	a, b := normalMatrix(rng, rows, n), normals(rng, rows)
	start := make([]float64, n)
	start[3] = 1

	phased := func(length, betaFactor float64) func(float64) paperStep {
		return func(step float64) paperStep {
			k, s := math.Mod(step-1, length)+1, math.Floor((step-1)/length)+1
			target, done := delta*math.Pow(2, -s), math.Floor(step/length)
			return paperStep{2 / (k + 1), betaFactor * L / k, 8 * L * target / (mu * length * k),
				mu * sigma2 * length * (k + 1) * (k + 1) / (4 * L * L * target), 0, delta / math.Pow(2, done)}
		}
	}
	atEnd := func(k, bound float64) float64 {
		if k < N {
			return inf
		}
		return bound
	}
	DY2 := math.Log(rows)
	C := norm * D * math.Sqrt(DY2)
	plain := func(k float64) paperStep {
		return paperStep{3 / (k + 2), 3 * L / (k + 1), L * D * D / (k * (k + 1)), 0, 0, 15 * L * D * D / (2 * (k + 1) * (k + 2))}
	}
	unpromised := func(k float64) paperStep { s := plain(k); s.guarantee = inf; return s }

	for _, c := range []struct {
		method   cgs.Method
		factor   float64
		distance *weighted
		step     func(k float64) paperStep
	}{
		{method: cgs.CGS, step: plain},
		{method: cgs.CGS, distance: &weighted{0}, step: unpromised},
		{method: cgs.CGS, distance: &weighted{0.5}, step: unpromised},
		{method: cgs.CGS, factor: 0.1, step: func(k float64) paperStep {
			return paperStep{3 / (k + 2), 3 * L / (k + 1), 0.1 * L * D * D / (k * k), 0, 0, inf}
		}},
		{method: cgs.CGSHorizon, step: func(k float64) paperStep {
			return paperStep{2 / (k + 1), 2 * L / k, 2 * L * D0 * D0 / (N * k), 0, 0, atEnd(k, 6*L*D0*D0/(N*(N+1)))}
		}},
		{method: cgs.CGSStrong, step: phased(math.Ceil(2*math.Sqrt(6*L/mu)), 2)},
		{method: cgs.SCGS, step: func(k float64) paperStep {
			return paperStep{3 / (k + 2), 4 * L / (k + 2), L * D * D / (k * (k + 1)), sigma2 * (k + 2) * (k + 2) * (k + 2) / (L * L * D * D), 0,
				6*L*D*D/((k+2)*(k+2)) + 9*L*D*D/(2*(k+1)*(k+2))}
		}},
		{method: cgs.SCGSHorizon, step: func(k float64) paperStep {
			return paperStep{2 / (k + 1), 3 * L / k, 2 * L * D0 * D0 / (N * k), sigma2 * N * (k + 1) * (k + 1) / (L * L * D0 * D0), 0,
				atEnd(k, 8*L*D0*D0/(N*(N+1)))}
		}},
		{method: cgs.SCGSStrong, step: phased(math.Ceil(4*math.Sqrt(2*L/mu)), 3)},
		{method: cgs.SaddlePoint, step: func(k float64) paperStep {
			tau := 2 * C / (DY2 * k)
			Lk := norm * norm / tau
			return paperStep{3 / (k + 2), 3 * Lk / (k + 1), Lk * D * D / (k * k), 0, tau, 39 * C / (4 * (k + 2))}
		}},
		{method: cgs.SaddleStochastic, step: func(k float64) paperStep {
			tau := 2 * C / (DY2 * k)
			Lk := norm * norm / tau
			return paperStep{3 / (k + 2), 4 * Lk / (k + 2), Lk * D * D / (k * k), 4 * sigma2 * (k + 2) / (norm * norm * DY2), tau, 10 * C / (k + 2)}
		}},
	} {
		t.Run(string(c.method), func(t *testing.T) {
			var steps []paperStep
			for k := range N {
				steps = append(steps, c.step(float64(k+1)))
			}
			var batches, wantBatches []float64
			problem := cgs.Problem{Objective: biased{objective.LeastSquares(a, b), &batches}, Set: set.Simplex(n), Start: start}
			if steps[0].tau > 0 {
				problem.Objective = biasedSaddle{objective.Max(a, b), &batches}
			}
			settings := cgs.Settings{Method: c.method, MaxIterations: N, Constants: cgs.Constants{
				Lipschitz: L, Diameter: D, StartDistance: D0, StrongConvexity: mu, StartGap: delta,
				Variance: sigma2, OperatorNorm: norm, SlideFactor: c.factor,
			}}
			omega, exact := euclidean, true
			if c.distance != nil {
				settings.Distance, omega, exact = c.distance, c.distance.slope, c.distance.IsQuadratic()
			}
			ys := paperLoop(start, steps, func(z []float64, s paperStep) []float64 {
				r := times(a, z)
				if floats.Sub(r, b); s.tau > 0 {
					for i := range r {
						r[i] = math.Exp(r[i] / s.tau)
					}
					floats.Scale(1/floats.Sum(r), r)
				}
				if !slices.Contains(sampledMethods, c.method) {
					return times(a.T(), r)
				}
				wantBatches = append(wantBatches, math.Ceil(s.batch))
				return bias(times(a.T(), r), math.Ceil(s.batch))
			}, omega, exact)

			for k, p := range trace(t, problem, settings) {
				if want := valueAt(problem, ys[k]); !near(p.Latest, want, 1e-10) || !near(p.Guarantee, steps[k].guarantee, 1e-12) {
					t.Fatalf("step %d reaches %.12g and promises %g, want %.12g and %g", k+1, p.Latest, p.Guarantee, want, steps[k].guarantee)
				}
			}
			if !slices.Equal(batches, wantBatches) {
				t.Errorf("the batches are %v, want %v", batches, wantBatches)
			}
			if slices.Equal(ys[N/2], start) {
				t.Error("the steps do not move, so they show nothing")
			}
		})
	}
}

var sampledMethods = []cgs.Method{cgs.SCGS, cgs.SCGSHorizon, cgs.SCGSStrong, cgs.SaddleStochastic}

// From (1, 0, 0) towards (0, 0.6, 0.4), by hand.
func TestFrankWolfeSteps(t *testing.T) {
	problem := cgs.Problem{Objective: distanceTo(0, 0.6, 0.4), Set: set.Simplex(3), Start: []float64{1, 0, 0}}
	for method, points := range map[cgs.Method][][]float64{
		cgs.FrankWolfe:           {{0, 1, 0}, {0, 1. / 3, 2. / 3}, {0, 2. / 3, 1. / 3}},
		cgs.FrankWolfeLineSearch: {{0.2, 0.8, 0}, {0.2 * 9 / 14, 0.8 * 9 / 14, 5. / 14}},
	} {
		for k, p := range trace(t, problem, cgs.Settings{Method: method, MaxIterations: len(points)}) {
			if want := valueAt(problem, points[k]); !near(p.Latest, want, 1e-12) {
				t.Errorf("%s: step %d reaches %g, want %g", method, k+1, p.Latest, want)
			}
		}
	}
}

func TestTailBoundsFollowThePaper(t *testing.T) {
	const L, D, D0, N, lambda = 3.0, 1.5, 1.25, 5, 2.5
	problem := cgs.Problem{Objective: distanceTo(0.2, 0.3, 0.4), Set: set.Simplex(3)}
	for method, want := range map[cgs.Method]float64{
		cgs.SCGS:        6*L*D*D/((N+2)*(N+2)) + 9*(1+lambda)*L*D*D/(2*(N+1)*(N+2)),
		cgs.SCGSHorizon: (8*L*D0*D0 + lambda*L*D0*(2*D+D0)) / (N * (N + 1)),
		cgs.CGS:         math.Inf(1),
	} {
		steps := trace(t, problem, cgs.Settings{
			Method: method, MaxIterations: N, Confidence: 1 - math.Exp(-lambda*lambda/3) - math.Exp(-lambda),
			Constants: cgs.Constants{Lipschitz: L, Diameter: D, StartDistance: D0},
		})
		if got := steps[N-1].TailBound; !near(got, want, 1e-9) {
			t.Errorf("%s: the tail bound is %g, want %g", method, got, want)
		}
	}
}
