package cgs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// stranger is a user's objective with method names that the solver might mistake
// for its own.
type stranger struct{ cgs.Objective }

func (stranger) Failure() error    { return nil }
func (stranger) Target() []float64 { return nil }
func (stranger) SavesSamples()     {}
func (stranger) Hooks()            {}

func TestAStrangersMethodsDoNotChangeTheProblem(t *testing.T) {
	targets := [][]float64{{1, 0, 0}, {0, 0.6, 0.4}}
	results, errs := together(2, func(rank int, w cgs.Workers) (*cgs.Result, error) {
		share := cgs.Problem{Objective: stranger{distanceTo(targets[rank]...)}, Set: set.Simplex(3), Workers: w}
		return cgs.Minimize(t.Context(), share, &cgs.Settings{Tolerance: 1e-10})
	})
	for rank, res := range results {
		if errs[rank] != nil || !floats.EqualApprox(res.X, []float64{0.5, 0.3, 0.2}, 1e-4) {
			t.Errorf("worker %d got %+v and %v, not the mean of the targets", rank, res, errs[rank])
		}
	}
}

// noisyBowl is ½‖x − centre‖² with a noisy gradient. It records the noise.
type noisyBowl struct {
	cgs.Objective
	noise []float64
}

func (f *noisyBowl) Sample(grad, x []float64, batch int, rng *rand.Rand) float64 {
	value := f.Gradient(grad, x)
	noise := rng.NormFloat64()
	grad[0] += noise / math.Sqrt(float64(batch))
	f.noise = append(f.noise, noise)
	return value
}

func TestWorkersDrawIndependently(t *testing.T) {
	const steps = 12
	run := func(centres ...float64) (noise [][]float64, answer []float64) {
		noise = make([][]float64, len(centres))
		results, errs := together(len(centres), func(rank int, w cgs.Workers) (*cgs.Result, error) {
			f := &noisyBowl{Objective: distanceTo(centres[rank], 0.3)}
			defer func() { noise[rank] = f.noise[len(f.noise)-steps:] }()
			return cgs.Minimize(t.Context(), cgs.Problem{Objective: f, Set: set.Simplex(2), Workers: w}, &cgs.Settings{
				Method: cgs.SCGS, Tolerance: 1e-12, MaxIterations: steps, Constants: cgs.Constants{Lipschitz: 3, Variance: 3},
			})
		})
		if errs[0] != nil {
			t.Fatal(errs[0])
		}
		return noise, results[0].X
	}
	// Workers with the same data are the hardest to tell apart.
	for _, centres := range [][]float64{{0.1, 0.5, 0.9}, {0.2, 0.2, 0.2}} {
		noise, answer := run(centres...)
		if distinct := slices.Compact(slices.Sorted(slices.Values(slices.Concat(noise...)))); len(distinct) != 3*steps {
			t.Errorf("centres %v: only %d of %d draws differ", centres, len(distinct), 3*steps)
		}
		if _, again := run(centres...); !floats.EqualApprox(answer, again, 1e-12) {
			t.Errorf("centres %v: the answer %v did not repeat: %v", centres, answer, again)
		}
	}
}

// An iterative oracle errs on the high side, by little. A proven bound never does.
func TestWrappersKeepASpectralSetsBound(t *testing.T) {
	const n = 120
	// The least eigenvalue is −1, in a cluster.
	g := mat.NewDense(n, n, nil)
	for i := range n {
		g.Set(i, i, -1+math.Pow(float64(i)/n, 6))
	}
	slopes := g.RawMatrix().Data
	cone, ones := set.Spectrahedron(n, 1), slices.Repeat([]float64{1}, n*n)
	for name, c := range map[string]struct {
		set   set.Set
		g     []float64
		least float64
	}{
		"product":        {set.Product(cone, set.Simplex(2)), append(slices.Clone(slopes), 3, 2), 1},
		"shifted":        {set.Shifted(cone, ones), slopes, floats.Sum(slopes) - 1},
		"scaled product": {set.Scaled(set.Product(cone, cone), 3), slices.Concat(slopes, slopes), -6},
	} {
		prove := slide.HooksOf(c.set, slide.Standalone()).Support
		if prove == nil {
			t.Fatalf("%s: the safeguarded bound was dropped", name)
		}
		const slack = 1e-3
		support, err := prove(t.Context(), c.g, slack)
		if err != nil || support.Value > c.least || support.Value < c.least-slack {
			t.Errorf("%s: got %.12g and %v, want at most %g below %.12g", name, support.Value, err, slack, c.least)
		}
		linear := objective.Func(func(grad, x []float64) float64 {
			copy(grad, c.g)
			return floats.Dot(c.g, x)
		})
		problem := cgs.Problem{Objective: linear, Set: c.set}
		res := converge(t, problem, cgs.Settings{Method: cgs.FrankWolfe})
		if res.LowerBound > c.least {
			t.Errorf("%s: the bound %.15g is above the optimum %.15g", name, res.LowerBound, c.least)
		}
	}
}

func TestTheSummaryNamesTheSlideAndCountsPasses(t *testing.T) {
	f := distanceTo(0.5, 0.4, 0.3, 0.1)
	for want, c := range map[string]struct {
		set    cgs.Set
		method cgs.Method
	}{
		"projection": {set.L2Ball(4, 0.3), cgs.Sliding}, "atoms": {bare(set.Simplex(4)), cgs.Sliding},
		"frank-wolfe": {set.Simplex(4), cgs.CGS}, "none": {set.Simplex(4), cgs.BPCG},
	} {
		calls := 0
		counted := objective.Func(func(grad, x []float64) float64 {
			calls++
			return f.Gradient(grad, x)
		})
		res := converge(t, cgs.Problem{Objective: counted, Set: c.set}, cgs.Settings{Method: c.method, Constants: cgs.Constants{Lipschitz: 1}})
		if res.Slide != want || res.Passes != calls {
			t.Errorf("slide %q and %d passes, want %q and %d", res.Slide, res.Passes, want, calls)
		}
	}
}
