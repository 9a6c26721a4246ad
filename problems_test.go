package cgs_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// known is a generated problem whose optimum is known by construction.
type known struct {
	cgs.Problem
	name     string
	solution []float64
	optimum  float64
	matrix   bool // whether the oracle is an eigenvalue problem
}

// rotated returns U·diag(d)·Vᵀ, row by row, for fixed reflections U and V.
func rotated(rows, columns int, d ...float64) []float64 {
	reflection := func(n int) *mat.Dense {
		w, q := mat.NewVecDense(n, normals(newRand(9), n)), mat.NewDense(n, n, nil)
		q.Outer(-2/mat.Dot(w, w), w, w)
		for i := range n {
			q.Set(i, i, q.At(i, i)+1)
		}
		return q
	}
	diagonal := mat.NewDense(rows, columns, nil)
	for i, value := range d {
		diagonal.Set(i, i, value)
	}
	var product mat.Dense
	product.Product(reflection(rows), diagonal, reflection(columns))
	return product.RawMatrix().Data
}

// smoothProblems pairs each set with a point on a face and a gradient for which
// that face is optimal.
func smoothProblems() (problems []known) {
	for i, c := range []struct {
		name        string
		set         cgs.Set
		solution, g []float64
	}{
		{"simplex", set.Simplex(6), []float64{0.5, 0.3, 0.2, 0, 0, 0}, []float64{1, 1, 1, 2, 4, 1.5}},
		{"ℓ1 ball", set.L1Ball(5, 2), []float64{1.5, -0.5, 0, 0, 0}, []float64{-3, 3, 1, -2, 0}},
		{"lasso", set.Penalized(set.L1Ball(5, 3), 3), []float64{1.5, -0.5, 0, 0, 0}, []float64{-3, 3, 1, -2, 0}},
		{"inside an ℓ2 ball", set.L2Ball(3, 2), []float64{1, -1, 0.5}, []float64{0, 0, 0}},
		{"ℓ3 ball", set.LpBall(3, 3, 6), []float64{3, -4, 5}, []float64{-9, 16, -25}},
		{"box", set.Box([]float64{0, 0, -1}, []float64{1, 2, 1}), []float64{1, 0.3, -1}, []float64{-2, 0, 1}},
		{"Birkhoff polytope", set.Birkhoff(3), []float64{0.7, 0.3, 0, 0, 0.7, 0.3, 0.3, 0, 0.7}, []float64{0, 0, 2, 1, 0, 0, 0, 3, 0}},
		{"nuclear ball", set.NuclearBall(4, 3, 2), rotated(4, 3, 1.5, 0.5), rotated(4, 3, -3, -3, 1)},
		{"spectrahedron", set.Spectrahedron(4, 1), rotated(4, 4, 0.7, 0.3), rotated(4, 4, 1, 1, 3, 5)},
	} {
		rng, n := newRand(uint64(i)), len(c.g)
		f, optimum := planted(rng, normalMatrix(rng, 6*n, n), c.solution, c.g)
		if p, ok := c.set.(cgs.Penalized); ok {
			optimum += p.Penalty(c.solution)
		}
		problems = append(problems, known{cgs.Problem{Objective: f, Set: c.set}, c.name, c.solution, optimum, n > 9})
	}
	return problems
}

// lopsided is rock, paper, scissors with uneven stakes. Its value is 0.
func lopsided() *mat.Dense { return mat.NewDense(3, 3, []float64{0, -1, 2, 1, 0, -3, -2, 3, 0}) }

func saddleProblems() []known {
	// Each row player's choice pays only against one column, so the value is harmonic.
	diagonal := mat.NewDiagDense(4, []float64{1, 2, 3, 6})
	// The best constants are the midrange, 4, and the median, 2.
	ones, data := mat.NewDense(5, 1, slices.Repeat([]float64{1}, 5)), []float64{-1, 1, 2, 4, 9}
	// The largest entry of a point of the spectrahedron is least at I/3.
	entries := mat.NewDiagDense(9, slices.Repeat([]float64{1}, 9))
	corner := rotated(3, 3, 1)
	return []known{
		{name: "game", Problem: cgs.Problem{Objective: objective.Max(diagonal, nil), Set: set.Simplex(4)}, optimum: 0.5},
		{name: "fair game", Problem: cgs.Problem{Objective: objective.Max(lopsided(), nil), Set: set.Simplex(3)}},
		{name: "midrange", Problem: cgs.Problem{Objective: objective.MaxAbs(ones, data), Set: set.L1Ball(1, 5)}, optimum: 5},
		{name: "median", Problem: cgs.Problem{Objective: objective.SumAbs(ones, data), Set: set.L2Ball(1, 5)}, optimum: 13},
		{name: "flat matrix", Problem: cgs.Problem{Objective: objective.MaxAbs(entries, nil), Set: set.Spectrahedron(3, 1), Start: corner}, optimum: 1. / 3, matrix: true},
	}
}

// scale is the size against which an error in the objective is judged.
func (p known) scale() float64 { return max(math.Abs(p.optimum), 1) }
