package planted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
)

// A class is a group of objectives whose results are counted together.
type class string

const (
	smooth class = "smooth"
	saddle class = "nonsmooth, as a Saddle"
	kinked class = "nonsmooth, as a Func"
)

// A family is a kind of objective. Its draw returns one with the subgradient p.g at
// p.x, whose curvature has the given condition number.
type family struct {
	name  string
	class class
	draw  func(r generator, p kktPoint, condition float64) cgs.Objective
}

var families = []family{
	{"LeastSquares", smooth, generator.leastSquares},
	{"Quadratic", smooth, generator.quadratic},
	{"Logistic", smooth, generator.logistic},
	{"least squares", smooth, hidden(generator.leastSquares)},
	{"logistic", smooth, hidden(generator.logistic)},
	{"quartic", smooth, generator.quartic},
	{"Max", saddle, generator.maximum},
	{"MaxAbs", saddle, generator.maxAbs},
	{"SumAbs", saddle, generator.sumAbs},
	{"max", kinked, hidden(generator.maximum)},
	{"sum of magnitudes", kinked, hidden(generator.sumAbs)},
}

// hidden gives the solver an objective as a plain function.
func hidden(draw func(generator, kktPoint, float64) cgs.Objective) func(generator, kktPoint, float64) cgs.Objective {
	return func(r generator, p kktPoint, condition float64) cgs.Objective {
		return objective.Func(draw(r, p, condition).Gradient)
	}
}

// conditioned returns a tall matrix A with random singular vectors. The eigenvalues
// of AᵀA are evenly spaced in their logarithms, from 1/√condition to √condition.
func (r generator) conditioned(rows, columns int, condition float64) *mat.Dense {
	var svd mat.SVD
	svd.Factorize(mat.NewDense(rows, columns, r.vector(rows*columns, r.NormFloat64)), mat.SVDThin)
	var u, v, a mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	top := math.Pow(condition, 0.25)
	values := floats.LogSpan(make([]float64, max(2, columns)), top, 1/top)
	a.Product(&u, mat.NewDiagDense(columns, values[:columns]), v.T())
	return &a
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// withSubgradient changes the first row of a so that Aᵀy = g.
func withSubgradient(a *mat.Dense, y, g []float64) {
	missing := floats.SubTo(make([]float64, len(g)), g, times(a.T(), y))
	floats.AddScaled(a.RawRowView(0), 1/y[0], missing)
}

// offsetFor returns the b for which Ax − b has the given residuals.
func offsetFor(a *mat.Dense, x, residuals []float64) []float64 {
	b := times(a, x)
	floats.Sub(b, residuals)
	return b
}

// leastSquares fits every row exactly but the first, which is g.
func (r generator) leastSquares(p kktPoint, condition float64) cgs.Objective {
	n := len(p.x)
	var a mat.Dense
	a.Stack(mat.NewDense(1, n, p.g), r.conditioned(n+r.IntN(2*n), n, condition))
	residuals := make([]float64, a.RawMatrix().Rows)
	residuals[0] = 1
	return objective.LeastSquares(&a, offsetFor(&a, p.x, residuals))
}

func (r generator) quadratic(p kktPoint, condition float64) cgs.Objective {
	var h mat.SymDense
	h.SymOuterK(1, r.conditioned(len(p.x), len(p.x), condition).T())
	return objective.Quadratic(&h, floats.SubTo(make([]float64, len(p.x)), p.g, times(&h, p.x)))
}

// logistic adds the linear term that makes the gradient right.
func (r generator) logistic(p kktPoint, condition float64) cgs.Objective {
	n := len(p.x)
	loss := objective.Logistic(r.conditioned(3*n, n, condition), r.vector(3*n, func() float64 { return float64(r.IntN(2)) }))
	tilt := make([]float64, n)
	loss.Gradient(tilt, p.x)
	floats.SubTo(tilt, p.g, tilt)
	return objective.Sum(objective.Term{Weight: 1, Objective: loss}, objective.Term{Weight: 1, Objective: objective.Linear(tilt)})
}

// quartic has no curvature at all at its optimum.
func (r generator) quartic(p kktPoint, condition float64) cgs.Objective {
	a := r.conditioned(len(p.x), len(p.x), condition)
	return objective.Func(func(grad, x []float64) float64 {
		d := floats.SubTo(make([]float64, len(x)), x, p.x)
		value, slopes := 1+floats.Dot(p.g, d), times(a, d)
		for i, t := range slopes {
			value += t * t * t * t / 4
			slopes[i] = t * t * t
		}
		floats.AddTo(grad, p.g, times(a.T(), slopes))
		return value
	})
}

// largest returns an A and b for which some entries of Ax − b tie at 1, with g among
// the mixtures of their rows. The others lie between −1 and 1.
func (r generator) largest(p kktPoint, condition float64) (*mat.Dense, []float64) {
	n := len(p.x)
	a := r.conditioned(3*n, n, condition)
	y, residuals := make([]float64, 3*n), r.vector(3*n, func() float64 { return r.between(-1, 1) })
	for i := range 1 + r.IntN(n+1) {
		y[i], residuals[i] = r.size(), 1
	}
	floats.Scale(1/floats.Sum(y), y)
	withSubgradient(a, y, p.g)
	return a, offsetFor(a, p.x, residuals)
}

func (r generator) maximum(p kktPoint, condition float64) cgs.Objective {
	return objective.Max(r.largest(p, condition))
}

func (r generator) maxAbs(p kktPoint, condition float64) cgs.Objective {
	a, b := r.largest(p, condition)
	for i := range b {
		if r.IntN(2) == 0 {
			floats.Scale(-1, a.RawRowView(i))
			b[i] = -b[i]
		}
	}
	return objective.MaxAbs(a, b)
}

// sumAbs fits up to n of its rows exactly, where it has its kinks.
func (r generator) sumAbs(p kktPoint, condition float64) cgs.Objective {
	n := len(p.x)
	a := r.conditioned(3*n, n, condition)
	residuals := r.vector(3*n, r.NormFloat64)
	clear(residuals[3*n-r.IntN(n+1):])
	y := slices.Clone(residuals)
	for i, residual := range residuals {
		y[i] = math.Copysign(1, residual)
		if residual == 0 {
			y[i] = r.between(-1, 1)
		}
	}
	withSubgradient(a, y, p.g)
	return objective.SumAbs(a, offsetFor(a, p.x, residuals))
}
