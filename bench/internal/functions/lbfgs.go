package functions

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

const (
	// accuracy is the relative error that both sides must reach.
	accuracy = 1e-6
	// mostEvaluations ends a run of either side.
	mostEvaluations = 20000
)

// A smoothProblem is a plain function whose optimum lies inside its set.
type smoothProblem struct {
	f       objective.Func
	set     set.Set
	optimum float64
}

// A recipe describes a generated regression.
type recipe struct {
	logistic  bool
	columns   int
	condition float64 // of AᵀA
	// rotated mixes the columns. Otherwise they differ only in their units.
	rotated bool
}

func recipes(quick bool) (all []recipe) {
	sizes, conditions := []int{5, 20, 100}, []float64{1, 1e2, 1e4, 1e6}
	if quick {
		sizes, conditions = []int{5, 20}, []float64{1, 1e4}
	}
	for _, logistic := range []bool{false, true} {
		for _, columns := range sizes {
			for _, condition := range conditions {
				all = append(all, recipe{logistic, columns, condition, false}, recipe{logistic, columns, condition, true})
			}
		}
	}
	return all
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// generate finds the optimum by Newton's method, and puts a set around it: by turns a box,
// an ℓ2 ball and an ℓ1 ball, of 2, 10 or 1000 times its size.
func (r recipe) generate(seed int) (smoothProblem, error) {
	rng, n := rand.New(rand.NewPCG(uint64(seed), 0x1bf65)), r.columns
	a := mat.NewDense(10*n, n, normals(rng, 10*n*n))
	targets := make([]float64, 10*n)
	truth := normals(rng, n)
	for i := range targets {
		targets[i] = floats.Dot(a.RawRowView(i), truth)/math.Sqrt(float64(n)) + rng.NormFloat64()
		if r.logistic {
			targets[i] = math.Copysign(1, targets[i])
		}
	}
	a.Mul(a, mat.NewDiagDense(n, floats.LogSpan(make([]float64, n), 1, 1/math.Sqrt(r.condition))))
	if r.rotated {
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(mat.NewDense(n, n, normals(rng, n*n)))
		qr.QTo(&q)
		a.Mul(a, &q)
	}
	f := objective.LeastSquares(a, targets)
	if r.logistic {
		f = objective.Logistic(a, targets)
	}

	x, err := newton(f, n)
	if err != nil {
		return smoothProblem{}, err
	}
	room := []float64{2, 10, 1000}[seed/3%3]
	sets := []set.Set{
		set.LInfBall(n, room*floats.Norm(x, math.Inf(1))), set.L2Ball(n, room*floats.Norm(x, 2)), set.L1Ball(n, room*floats.Norm(x, 1)),
	}
	return smoothProblem{f: f.Gradient, set: sets[seed%3], optimum: f.Gradient(make([]float64, n), x)}, nil
}

// newton takes full Newton steps from 0, which suit these well-mixed data.
func newton(f cgs.Objective, n int) ([]float64, error) {
	x, grad := make([]float64, n), make([]float64, n)
	for range 10 {
		f.Gradient(grad, x)
		var step mat.VecDense
		if err := step.SolveVec(f.(cgs.Curved).Curvature(x).Hessian, mat.NewVecDense(n, grad)); err != nil {
			return nil, err
		}
		floats.Sub(x, step.RawVector().Data)
	}
	return x, nil
}

// effort is the number of evaluations after which a side has met each goal, or +Inf.
type effort struct {
	toValue float64 // an objective within the accuracy of the optimum
	toProof float64 // that, proved by one of its gradients
}

// A referee watches the evaluations of either side, and so holds both to the same tests.
type referee struct {
	smoothProblem
	effort
	evaluations float64
	best, bound float64
	vertex      []float64
}

func newReferee(p smoothProblem) *referee {
	inf := math.Inf(1)
	return &referee{smoothProblem: p, effort: effort{inf, inf}, best: inf, bound: -inf, vertex: make([]float64, p.set.Dim())}
}

func (r *referee) Gradient(grad, x []float64) float64 {
	value := r.f(grad, x)
	r.evaluations++
	r.best = min(r.best, value)
	if r.set.Oracle(r.vertex, grad) == nil {
		r.bound = max(r.bound, value+floats.Dot(grad, r.vertex)-floats.Dot(grad, x))
	}
	if r.best <= r.optimum*(1+accuracy) {
		r.toValue = min(r.toValue, r.evaluations)
	}
	if r.best-r.bound <= accuracy*r.best {
		r.toProof = min(r.toProof, r.evaluations)
	}
	return value
}

func (r *referee) done() bool { return r.evaluations >= min(r.toProof, mostEvaluations) }

// ours runs the default method.
func (p smoothProblem) ours(ctx context.Context) (effort, error) {
	r := newReferee(p)
	// The referee ends the run, so that neither side has a stopping rule of its own.
	never, errDone := math.Inf(-1), errors.New("done")
	_, err := cgs.Minimize(ctx, cgs.Problem{Objective: r, Set: p.set}, &cgs.Settings{StopAt: &never, Threads: 1, Observer: func(cgs.Progress) error {
		if r.done() {
			return errDone
		}
		return nil
	}})
	if errors.Is(err, errDone) {
		err = nil
	}
	return r.effort, err
}

// lbfgs runs gonum's L-BFGS with its default memory and line search, from the same start.
// A value and a gradient at one point count as one evaluation.
func (p smoothProblem) lbfgs() effort {
	r, n := newReferee(p), p.set.Dim()
	var at []float64
	var value float64
	gradient := make([]float64, n)
	evaluate := func(x []float64) float64 {
		if !slices.Equal(at, x) {
			at, value = slices.Clone(x), r.Gradient(gradient, x)
		}
		return value
	}
	problem := optimize.Problem{
		Func: evaluate,
		Grad: func(grad, x []float64) {
			evaluate(x)
			copy(grad, gradient)
		},
		Status: func() (optimize.Status, error) {
			if r.done() {
				return optimize.Success, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	settings := &optimize.Settings{Converger: optimize.NeverTerminate{}, GradientThreshold: math.SmallestNonzeroFloat64}
	// It fails once its line search drowns in rounding, which the effort then shows.
	_, _ = optimize.Minimize(problem, make([]float64, n), settings, &optimize.LBFGS{GradStopThreshold: math.NaN()})
	return r.effort
}
