package objective_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
	"github.com/cgs-go/cgs/sparse"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// randomMatrix has a third of its entries zero, and an empty second row.
func randomMatrix(rng *rand.Rand, rows, columns int) *mat.Dense {
	a := mat.NewDense(rows, columns, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		if i == 1 || i+j > 0 && rng.IntN(3) == 0 {
			return 0
		}
		return rng.NormFloat64()
	}, a)
	return a
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func compress(a mat.Matrix) *sparse.Matrix {
	rows, columns := a.Dims()
	s := &sparse.Matrix{Rows: rows, Columns: columns, Start: []int{0}}
	for i := range rows {
		for j := range columns {
			if value := a.At(i, j); value != 0 {
				s.Index, s.Value = append(s.Index, int32(j)), append(s.Value, value)
			}
		}
		s.Start = append(s.Start, len(s.Value))
	}
	return s
}

// forms returns a in every form that the constructors take.
func forms(a *mat.Dense) map[string]mat.Matrix {
	rows, columns := a.Dims()
	wider := mat.NewDense(rows, columns+3, slices.Repeat([]float64{math.NaN()}, rows*(columns+3)))
	view := wider.Slice(0, rows, 1, columns+1).(*mat.Dense)
	view.Copy(a)
	return map[string]mat.Matrix{
		"dense": a, "view": view, "transposed": mat.DenseCopyOf(a.T()).T(),
		"sparse": compress(a), "transposed sparse": compress(a.T()).T(),
		"operator": objective.Operator{
			Rows: rows, Columns: columns,
			Apply:          func(dst, x []float64) { copy(dst, times(a, x)) },
			ApplyTranspose: func(dst, y []float64) { copy(dst, times(a.T(), y)) },
		},
	}
}

func threaded[F cgs.Objective](f F, threads int) F {
	env := slide.NewEnv(team.New(kernel.Threads(threads), nil), 0)
	return slide.HooksOf(f, env).Bound.(F)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func singularValues(a mat.Matrix) []float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Values(nil)
}

func TestValuesAndGradients(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{1, 1}, {1, 7}, {7, 1}, {13, 9}, {9001, 37}} {
		a, b, x := randomMatrix(rng, shape[0], shape[1]), normals(rng, shape[0]), normals(rng, shape[1])
		r := times(a, x)
		floats.Sub(r, b)
		for form, a := range forms(a) {
			for name, c := range map[string]struct {
				f    cgs.Objective
				want float64
			}{
				"least squares": {objective.LeastSquares(a, b), floats.Dot(r, r) / 2},
				"max":           {objective.Max(a, b), slices.Max(r)},
				"max-abs":       {objective.MaxAbs(a, b), floats.Norm(r, math.Inf(1))},
				"sum-abs":       {objective.SumAbs(a, b), floats.Norm(r, 1)},
			} {
				t.Run(fmt.Sprint(name, " ", form, " ", shape), func(t *testing.T) {
					serial, parallel := make([]float64, len(x)), make([]float64, len(x))
					one, three := c.f.Gradient(serial, x), threaded(c.f, 3).Gradient(parallel, x)
					if !near(one, c.want, 1e-12) || !near(three, c.want, 1e-12) || !floats.EqualApprox(serial, parallel, 1e-10) {
						t.Errorf("the value is %v, and %v on three threads, want %v; or the gradients differ", one, three, c.want)
					}
					if len(b) < 100 || form == "dense" && name == "least squares" {
						if err := cgs.CheckGradient(c.f, x); err != nil {
							t.Error(err)
						}
					}
				})
			}
		}
	}
}

// checkConstants allows L to be a little high and μ a little low.
func checkConstants(t *testing.T, name string, f cgs.Objective, mu, lipschitz float64) {
	t.Helper()
	gotL, gotMu := f.(cgs.Smooth).Lipschitz(), f.(cgs.StronglyConvex).StrongConvexity()
	if !(gotL >= lipschitz*(1-1e-12) && gotL <= lipschitz*1.001 && gotMu <= mu*(1+1e-9) && gotMu >= mu*0.99) {
		t.Errorf("%s: μ = %v and L = %v, want %v and %v", name, gotMu, gotL, mu, lipschitz)
	}
}

func TestLeastSquaresConstants(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, shape := range [][2]int{{1, 1}, {40, 12}, {12, 40}, {400, 150}} {
		a := randomMatrix(rng, shape[0], shape[1])
		s, mu := singularValues(a), 0.0
		if shape[0] >= shape[1] {
			mu = s[len(s)-1] * s[len(s)-1]
		}
		for form, a := range forms(a) {
			checkConstants(t, form, objective.LeastSquares(a, nil), mu, s[0]*s[0])
		}
	}
}

func TestQuadratic(t *testing.T) {
	const n = 12
	rng := rand.New(rand.NewPCG(3, 3))
	root, skew, b, x := randomMatrix(rng, 30, n), randomMatrix(rng, n, n), normals(rng, n), normals(rng, n)
	var symmetric, skewed mat.Dense
	symmetric.Mul(root.T(), root)
	skewed.Sub(skew, skew.T())
	skewed.Add(&skewed, &symmetric)
	s := singularValues(&symmetric)
	want := floats.Dot(x, times(&symmetric, x))/2 + floats.Dot(b, x)
	for _, a := range []*mat.Dense{&symmetric, &skewed} {
		for form, a := range forms(a) {
			f := objective.Quadratic(a, b)
			if got := f.Gradient(make([]float64, n), x); !near(got, want, 1e-12) {
				t.Errorf("%s: the value is %v, want %v", form, got, want)
			}
			if err := cgs.CheckGradient(f, x); err != nil {
				t.Errorf("%s: %v", form, err)
			}
			checkConstants(t, form, f, s[n-1], s[0])
		}
		if h := objective.Quadratic(a, b).(cgs.Curved).Curvature(x).Hessian; !mat.EqualApprox(h, &symmetric, 1e-12) {
			t.Error("the Hessian is not the symmetric part")
		}
	}
}

func TestSmoothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	a, b, x := randomMatrix(rng, 11, 6), normals(rng, 11), normals(rng, 6)
	longestRow := 0.0
	for i := range 11 {
		longestRow = max(longestRow, floats.Norm(a.RawRowView(i), 2))
	}
	for form, m := range forms(a) {
		for _, c := range []struct {
			f        cgs.Saddle
			dualNorm float64 // the p of a unit ball that holds Y
			norm     float64
		}{
			{objective.Max(m, b), 1, longestRow}, {objective.MaxAbs(m, b), 1, longestRow},
			{objective.SumAbs(m, b), math.Inf(1), singularValues(a)[0]},
		} {
			if got := c.f.OperatorNorm(); !near(got, c.norm, 1e-3) {
				t.Errorf("%s: ‖A‖ = %v, want %v", form, got, c.norm)
			}
			for _, tau := range []float64{1e-300, 0.01, 1, 1e5} {
				grad, dual, radius := make([]float64, 6), make([]float64, 11), c.f.DualSpace().Radius
				s := c.f.Smoothed(grad, dual, x, tau)
				most := s.Exact + tau*radius*radius
				if s.Exact != c.f.(cgs.Valuer).Value(x) || s.Smoothed < s.Exact || s.Smoothed > most || tau > 1 && !near(s.Smoothed, most, 1e-3) {
					t.Errorf("%s: at τ = %g the values are %+v, and at most %v", form, tau, s, most)
				}
				if floats.Norm(dual, c.dualNorm) > 1+1e-12 || !floats.EqualApprox(grad, times(a.T(), dual), 1e-12) || !near(s.Offset, -floats.Dot(b, dual), 1e-12) {
					t.Errorf("%s: at τ = %g the dual point %v does not give the gradient and the offset", form, tau, dual)
				}
				smoothed := objective.Func(func(grad, x []float64) float64 { return c.f.Smoothed(grad, dual, x, tau).Smoothed })
				if err := cgs.CheckGradient(smoothed, x); err != nil {
					t.Errorf("%s: at τ = %g: %v", form, tau, err)
				}
			}
		}
	}
}

// checkSamples checks that samples have the mean want, and returns their variance.
func checkSamples(t *testing.T, name string, want []float64, sample func(grad []float64, batch int)) (variance float64) {
	t.Helper()
	const draws = 20000
	grad := make([]float64, len(want))
	for range draws {
		sample(grad, 1)
		variance += math.Pow(floats.Distance(grad, want, 2), 2) / draws
	}
	if sample(grad, draws); floats.Distance(grad, want, 2) > 3*math.Sqrt(variance/draws)+1e-12 {
		t.Errorf("%s: the samples have the mean %v, want %v", name, grad, want)
	}
	return variance
}

func TestSamplesAreUnbiasedWithTheStatedVariance(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	a, b, x, exact := randomMatrix(rng, 9, 4), normals(rng, 9), normals(rng, 4), make([]float64, 4)
	for _, form := range []string{"dense", "sparse", "operator"} {
		a := forms(a)[form]
		f := objective.LeastSquares(a, b)
		f.Gradient(exact, x)
		variance := checkSamples(t, form, exact, func(grad []float64, batch int) { f.(cgs.Sampler).Sample(grad, x, batch, rng) })
		if stated := f.(cgs.Noisy).Variance(x); !near(stated, variance, 0.05) {
			t.Errorf("%s: the variance is %v, but stated as %v", form, variance, stated)
		}
		for _, f := range []cgs.Saddle{objective.Max(a, b), objective.MaxAbs(a, b), objective.SumAbs(a, b)} {
			sampler, space := f.(cgs.SaddleSampler), f.DualSpace()
			f.Smoothed(exact, make([]float64, 9), x, 2)
			variance := checkSamples(t, form, exact, func(grad []float64, batch int) { sampler.SampleSmoothed(grad, x, 2, batch, rng) })
			stated := 2 * math.Pow(sampler.SampleNorm()*space.Radius, 2) / space.Convexity
			if noisy, ok := f.(cgs.Noisy); ok {
				stated = noisy.Variance(x)
			}
			if variance > stated {
				t.Errorf("%s: the variance is %v, above the stated %v", form, variance, stated)
			}
		}
	}
}

func TestCurvatureOffersWhatTheDataHave(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	curvature := func(a mat.Matrix) cgs.Metric { return objective.LeastSquares(a, nil).(cgs.Curved).Curvature(nil) }
	tall := randomMatrix(rng, 60, 7)
	var gram mat.Dense
	gram.Mul(tall.T(), tall)
	for _, a := range []mat.Matrix{tall, compress(tall)} {
		if h := curvature(a).Hessian; h == nil || !mat.EqualApprox(h, &gram, 1e-12) {
			t.Errorf("a tall %T does not offer AᵀA", a)
		}
	}

	plain, positive, uneven := randomMatrix(rng, 100, 300), new(mat.Dense), new(mat.Dense)
	positive.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, plain)
	uneven.Apply(func(_, j int, v float64) float64 { return v * math.Pow(1e-3, float64(j)/300) }, plain)
	for form, a := range forms(plain) {
		if m := curvature(a); m.Diagonal != nil || m.LowRank != nil || m.Hessian != nil {
			t.Errorf("%s: centred data of one scale offer a metric", form)
		}
	}
	for form, a := range forms(positive) {
		if m := curvature(a); m.Diagonal != nil || m.LowRank == nil || !near(mat.Norm(m.LowRank, 2), singularValues(positive)[0], 0.02) {
			t.Errorf("%s: non-negative data do not offer just their dominant direction", form)
		}
	}
	faint := mat.NewDense(600, 900, nil) // too faint to show plainly in a sample of the rows
	faint.Apply(func(_, _ int, _ float64) float64 { return 0.25 + rng.NormFloat64() }, faint)
	if curvature(faint).LowRank == nil {
		t.Error("a mean that many rows add up is not offered")
	}
	if d := curvature(uneven).Diagonal; d == nil || d[0] < 1e5*d[299] {
		t.Error("uneven columns do not offer their scales")
	}
}

func TestBadArguments(t *testing.T) {
	a := mat.NewDense(2, 3, nil)
	for want, f := range map[string]cgs.Objective{
		"2 × 3, but the vector has 3":        objective.LeastSquares(a, make([]float64, 3)),
		"it must be square":                  objective.Quadratic(a, nil),
		"it is not convex":                   objective.Quadratic(mat.NewDense(2, 2, []float64{1, 2, 2, 1}), nil),
		"an eigenvalue of -1":                objective.Quadratic(mat.NewDiagDense(2, []float64{-1, -1}), nil),
		"row 1 of the matrix holds NaN":      objective.Max(mat.NewDense(2, 1, []float64{0, math.NaN()}), nil),
		"too large to square":                objective.Max(mat.NewDense(1, 1, []float64{1e200}), nil),
		"the vector holds NaN":               objective.SumAbs(a, []float64{0, math.Inf(1)}),
		"max-abs: the matrix is nil":         objective.MaxAbs(nil, nil),
		"squares: the matrix is nil":         objective.LeastSquares((*mat.Dense)(nil), nil),
		"must not be empty":                  objective.LeastSquares(&mat.Dense{}, nil),
		"needs both Apply":                   objective.LeastSquares(objective.Operator{Rows: 2, Columns: 2}, nil),
		"row starts":                         objective.LeastSquares(&sparse.Matrix{Rows: 2, Columns: 2}, nil),
		"2 coordinates, but the objective h": objective.LeastSquares(a, nil),
	} {
		_, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: f, Set: set.Simplex(2)}, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %q, want one with %q", err, want)
		}
	}
}
