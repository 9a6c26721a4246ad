package cgs_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func normalMatrix(rng *rand.Rand, rows, columns int) *mat.Dense {
	return mat.NewDense(rows, columns, normals(rng, rows*columns))
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// blackBox hides every extra of an objective.
func blackBox(f cgs.Objective) cgs.Objective { return objective.Func(f.Gradient) }

// oracleOnly hides every extra of a set but its dimension.
type oracleOnly struct {
	cgs.Set
	cgs.Sized
}

func bare(s cgs.Set) cgs.Set { return oracleOnly{s, s.(cgs.Sized)} }

// oracleFunc makes a set of a function.
type oracleFunc func(v, g []float64) error

func (f oracleFunc) Oracle(v, g []float64) error { return f(v, g) }

// distanceTo returns ½‖x − target‖², with all its extras.
func distanceTo(target ...float64) cgs.Objective {
	identity := mat.NewDense(len(target), len(target), nil)
	for i := range target {
		identity.Set(i, i, 1)
	}
	return objective.LeastSquares(identity, target)
}

func minimize(t testing.TB, problem cgs.Problem, settings cgs.Settings) *cgs.Result {
	t.Helper()
	res, err := cgs.Minimize(t.Context(), problem, &settings)
	if err != nil {
		t.Fatalf("%s: %v", settings.Method, err)
	}
	return res
}

func converge(t testing.TB, problem cgs.Problem, settings cgs.Settings) *cgs.Result {
	t.Helper()
	res := minimize(t, problem, settings)
	if res.Status != cgs.Converged {
		t.Fatalf("%s: %s after %d steps: %s; objective %g, gap %g", res.Method, res.Status, res.Iterations, res.Message, res.Objective, res.Gap)
	}
	return res
}

// valueAt recomputes the objective, with the set's penalty.
func valueAt(problem cgs.Problem, x []float64) float64 {
	value := problem.Objective.Gradient(make([]float64, len(x)), x)
	if p, ok := problem.Set.(cgs.Penalized); ok {
		value += p.Penalty(x)
	}
	return value
}

// checkResult checks a result against its own point and the known optimum.
func checkResult(t testing.TB, problem cgs.Problem, res *cgs.Result, optimum, slack float64) {
	t.Helper()
	if value := valueAt(problem, res.X); !(math.Abs(value-res.Objective) <= slack) {
		t.Errorf("%s: the objective is reported as %.12g, but is %.12g", res.Method, res.Objective, value)
	}
	if !(res.LowerBound <= optimum+slack && optimum <= res.Objective+slack) {
		t.Errorf("%s: the optimum %.12g is not between %.12g and %.12g", res.Method, optimum, res.LowerBound, res.Objective)
	}
	if res.Gap != res.Objective-res.LowerBound {
		t.Errorf("%s: the gap is %g, but the bounds are %g apart", res.Method, res.Gap, res.Objective-res.LowerBound)
	}
}

// planted returns a least-squares objective with the gradient g at the solution,
// and its value there. That is the optimum over any set on which the solution
// minimizes ⟨g, ·⟩. The matrix must be tall.
func planted(rng *rand.Rand, a *mat.Dense, solution, g []float64) (cgs.Objective, float64) {
	// The residual r has Aᵀr = g, and a random part that Aᵀ does not see.
	rows, _ := a.Dims()
	r := normals(rng, rows)
	floats.Scale(0.3, r)
	var correction mat.VecDense
	wanted := floats.SubTo(make([]float64, len(g)), g, times(a.T(), r))
	if err := correction.SolveVec(a.T(), mat.NewVecDense(len(g), wanted)); err != nil {
		panic(err)
	}
	floats.Add(r, correction.RawVector().Data)
	b := times(a, solution)
	floats.Sub(b, r)
	return objective.LeastSquares(a, b), floats.Dot(r, r) / 2
}
