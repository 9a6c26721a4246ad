package functions

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// A hardProblem is generated at full size or, if quick is set, at a small one.
type hardProblem struct {
	name     string
	generate func(rng *rand.Rand, quick bool) cgs.Problem
}

// The first two follow examples of FrankWolfe.jl.
var hardProblems = []hardProblem{
	{"polynomial regression, ℓ1 ball", polynomial},
	{"quadratic, k-sparse polytope", kSparse},
	{"entropic transport, ε = 0.1", transport(0.1)},
	{"entropic transport, ε = 0.01", transport(0.01)},
}

func size(quick bool, small, full int) int {
	if quick {
		return small
	}
	return full
}

// polynomial fits all 3,876 monomials of degree at most 4 in 15 variables to 500 points.
// Their sizes span four orders of magnitude.
func polynomial(rng *rand.Rand, quick bool) cgs.Problem {
	const degree = 4
	variables, points := size(quick, 7, 15), size(quick, 60, 500)
	// A monomial is a choice, with repeats, of four from the variables and the constant 1.
	monomials := combin.Combinations(variables+degree, degree)
	coefficients := make([]float64, len(monomials))
	for j, factors := range monomials {
		power := 0.0
		for k := range factors {
			factors[k] -= k
			if factors[k] < variables {
				power++
			}
		}
		if rng.Float64() < 1-0.95*power/degree {
			coefficients[j] = 10 * rng.Float64()
		}
	}
	a, b := mat.NewDense(points, len(monomials), nil), normals(rng, points)
	for i := range points {
		point, row := normals(rng, variables), a.RawRowView(i)
		floats.Scale(0.1, point)
		point = append(point, 1)
		for j, factors := range monomials {
			row[j] = 1
			for _, k := range factors {
				row[j] *= point[k]
			}
		}
		b[i] += floats.Dot(row, coefficients)
	}
	return cgs.Problem{Objective: objective.LeastSquares(a, b), Set: set.L1Ball(len(monomials), 0.95*floats.Sum(coefficients))}
}

func uniforms(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.Float64()
	}
	return x
}

// kSparse has the Hessian MMᵀ, for a uniform 1000 × 1000 matrix M. Its condition number is
// above 10¹⁰, and nearly every coordinate of the optimum is free.
func kSparse(rng *rand.Rand, quick bool) cgs.Problem {
	n := size(quick, 150, 1000)
	var hessian mat.SymDense
	hessian.SymOuterK(1, mat.NewDense(n, n, uniforms(rng, n*n)))
	return cgs.Problem{Objective: objective.Quadratic(&hessian, uniforms(rng, n)), Set: set.KSparse(n, n/10, 100)}
}

// transport matches 30 random points of the unit square to 30 others, at their squared
// distances plus ε·Σ x log x. The solver is given it as a plain function.
func transport(epsilon float64) func(*rand.Rand, bool) cgs.Problem {
	return func(rng *rand.Rand, quick bool) cgs.Problem {
		n := size(quick, 8, 30)
		from, to := uniforms(rng, 2*n), uniforms(rng, 2*n)
		costs := make([]float64, n*n)
		for k := range costs {
			distance := floats.Distance(from[k/n*2:][:2], to[k%n*2:][:2], 2)
			costs[k] = distance * distance
		}
		f := objective.Func(func(grad, x []float64) (value float64) {
			for k, cost := range costs {
				logarithm := math.Log(x[k])
				value += x[k] * (cost + epsilon*logarithm)
				grad[k] = cost + epsilon*(logarithm+1)
			}
			return value
		})
		return cgs.Problem{Objective: f, Set: set.Birkhoff(n), Start: slices.Repeat([]float64{1 / float64(n)}, n*n)}
	}
}
