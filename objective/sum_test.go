package objective_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func randomLabels(rng *rand.Rand, n int) []float64 {
	labels := make([]float64, n)
	for i := range labels {
		labels[i] = float64(rng.IntN(3) - 1)
	}
	return labels
}

func positives(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.1 + rng.Float64()
	}
	return x
}

// differencedHessian estimates the Hessian from the gradients around x.
func differencedHessian(f cgs.Objective, x []float64) *mat.Dense {
	const step = 1e-5
	n := len(x)
	h, below := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range x {
		at, row := slices.Clone(x), h.RawRowView(i)
		at[i] = x[i] + step
		f.Gradient(row, at)
		at[i] = x[i] - step
		f.Gradient(below, at)
		floats.Sub(row, below)
		floats.Scale(0.5/step, row)
	}
	return h
}

func TestLogisticAgainstItsFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int{1, 13, 1100} {
		a, labels, x := randomMatrix(rng, rows, 5), randomLabels(rng, rows), normals(rng, 5)
		want := 0.0
		for i, product := range times(a, x) {
			if labels[i] == 1 {
				product = -product
			}
			want += math.Log(1 + math.Exp(product))
		}
		for form, a := range forms(a) {
			f := threaded(objective.Logistic(a, labels), 2)
			grad, sampled := make([]float64, 5), make([]float64, 5)
			if got := f.Gradient(grad, x); !near(got, want, 1e-12) {
				t.Errorf("%s: the value is %v, want %v", form, got, want)
			}
			if err := cgs.CheckGradient(f, x); err != nil {
				t.Errorf("%s: %v", form, err)
			}
			if h := f.(cgs.Curved).Curvature(x).Hessian; form != "operator" && !mat.EqualApprox(h, differencedHessian(f, x), 1e-6) {
				t.Errorf("%s: the Hessian is wrong", form)
			}
			const batch = 5000
			value := f.(cgs.Sampler).Sample(sampled, x, batch, rng)
			spread := math.Sqrt(f.(cgs.Noisy).Variance(x) / batch)
			if floats.Distance(sampled, grad, 2) > 4*spread+1e-9 || !near(value, want, 0.1) {
				t.Errorf("%s: the samples give %v and %v, want %v and %v", form, value, sampled, want, grad)
			}
		}
	}
}

func TestLogisticWithHugeMargins(t *testing.T) {
	f, grad := objective.Logistic(mat.NewDense(2, 1, []float64{1, 1}), []float64{1, 0}), []float64{0}
	if value := f.Gradient(grad, []float64{1e6}); value != 1e6 || grad[0] != 1 {
		t.Errorf("got %v and %v, want 1e6 and 1", value, grad)
	}
}

func TestEntropyAtTheEdgeOfItsDomain(t *testing.T) {
	f, grad := objective.Entropy(), make([]float64, 3)
	if value := f.Gradient(grad, []float64{0.5, 0.5, 0}); !near(value, -math.Ln2, 1e-15) || !math.IsInf(grad[2], -1) {
		t.Errorf("got %v and %v", value, grad)
	}
	if value := f.Gradient(grad, []float64{0.5, -0.1, 0.6}); !math.IsInf(value, 1) {
		t.Errorf("outside the domain the value is %v", value)
	}
}

func TestSumKeepsWhatItsTermsKnow(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	const n = 6
	a, b, x := randomMatrix(rng, 9, n), normals(rng, 9), positives(rng, n)
	var square mat.Dense
	square.Mul(a.T(), a)
	terms := []objective.Term{
		{Weight: 2, Objective: objective.LeastSquares(a, b)},
		{Weight: 0.5, Objective: objective.Logistic(compress(a), randomLabels(rng, 9))},
		{Weight: 3, Objective: objective.Quadratic(&square, normals(rng, n))},
		{Weight: 1, Objective: objective.Linear(normals(rng, n))},
		{Weight: 0.1, Objective: objective.Sum(objective.Term{Weight: 2, Objective: objective.Entropy()})},
	}
	f, want := threaded(objective.Sum(terms...), 2), 0.0
	for _, term := range terms {
		want += term.Weight * term.Objective.Gradient(make([]float64, n), x)
	}
	if got := f.Gradient(make([]float64, n), x); !near(got, want, 1e-13) {
		t.Errorf("the value is %v, want %v", got, want)
	}
	if err := cgs.CheckGradient(f, x); err != nil {
		t.Error(err)
	}
	for _, at := range [][]float64{x, positives(rng, n)} {
		if !mat.EqualApprox(f.(cgs.Curved).Curvature(at).Hessian, differencedHessian(f, at), 1e-6) {
			t.Error("the Hessian is wrong")
		}
	}
	if f.(cgs.Quadratic).IsQuadratic() || !objective.Sum(terms[0], terms[2], terms[3]).(cgs.Quadratic).IsQuadratic() {
		t.Error("a sum is quadratic exactly if its terms are")
	}
	losses, top := objective.Sum(terms[:2]...), singularValues(a)[0]
	if got := losses.(cgs.Smooth).Lipschitz(); !near(got, (2+0.5/4)*top*top, 1e-3) {
		t.Errorf("L is %v", got)
	}
	if losses.(cgs.Floored).Floor() != 0 || !math.IsInf(f.(cgs.Floored).Floor(), -1) {
		t.Error("a sum has a floor exactly if its terms do")
	}
	hidden := objective.Sum(terms[0], objective.Term{Weight: 1, Objective: objective.Func(f.Gradient)})
	if m := hidden.(cgs.Curved).Curvature(x); m.Hessian != nil || m.Diagonal != nil {
		t.Error("a sum with an unknown term offers curvature")
	}
}

func TestALargeSumOffersItsDiagonalAndDominantDirection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	const rows, n = 40, 300
	x := positives(rng, n)
	f := objective.Sum(
		objective.Term{Weight: 2, Objective: objective.LeastSquares(mat.NewDense(rows, n, positives(rng, rows*n)), nil)},
		objective.Term{Weight: 3, Objective: objective.Entropy()},
	)
	m, want := f.(cgs.Curved).Curvature(x), differencedHessian(f, x)
	for j, d := range m.Diagonal {
		if got := d + m.LowRank.At(0, j)*m.LowRank.At(0, j); !near(got, want.At(j, j), 1e-5) {
			t.Fatalf("entry %d of the diagonal is %v, want %v", j, got, want.At(j, j))
		}
	}
	if len(m.Diagonal) != n {
		t.Errorf("the diagonal has %d entries", len(m.Diagonal))
	}
}

// ½‖x − b‖² + λ‖x‖₁ is least at b shrunk by λ.
func TestASumWithANonsmoothTerm(t *testing.T) {
	identity := mat.NewDiagDense(3, []float64{1, 1, 1})
	f := objective.Sum(
		objective.Term{Weight: 1, Objective: objective.LeastSquares(identity, []float64{3, 0.5, -4})},
		objective.Term{Weight: 2, Objective: objective.SumAbs(identity, nil)},
	)
	res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: f, Set: set.L2Ball(3, 10)}, &cgs.Settings{Tolerance: 1e-6})
	if err != nil {
		t.Fatal(err)
	}
	const optimum = 10.125
	if res.Status != cgs.Converged || res.LowerBound > optimum+1e-12 || !floats.EqualApprox(res.X, []float64{1, 0, -2}, 1e-2) {
		t.Errorf("got %v: %+v", res.X, res.Summary)
	}
	if !floats.EqualApprox(res.Dual, []float64{1, 0.25, -1}, 1e-2) {
		t.Errorf("the dual point is %v", res.Dual)
	}
}

func TestBadTermsAndLabels(t *testing.T) {
	a := mat.NewDense(2, 2, nil)
	term := func(weight float64, f cgs.Objective) objective.Term {
		return objective.Term{Weight: weight, Objective: f}
	}
	for want, f := range map[string]cgs.Objective{
		"label 1 is 2":                       objective.Logistic(a, []float64{1, 2}),
		"the vector has 0 entries":           objective.Logistic(a, nil),
		"the vector is empty":                objective.Linear(nil),
		"no term has a positive weight":      objective.Sum(term(0, objective.Entropy())),
		"the weight is -1":                   objective.Sum(term(-1, objective.Entropy())),
		"is nil (term 0 of a sum)":           objective.Sum(term(1, nil)),
		"holds NaN or Inf (term 1 of a sum)": objective.Sum(term(1, objective.Entropy()), term(1, objective.Linear([]float64{math.NaN()}))),
		"term 1 has 1 coordinates":           objective.Sum(term(1, objective.LeastSquares(a, nil)), term(1, objective.Linear([]float64{1}))),
	} {
		if err := f.(cgs.Validator).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
