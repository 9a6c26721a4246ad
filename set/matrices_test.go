package set_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func singularValues(rows, columns int, x []float64) []float64 {
	var svd mat.SVD
	svd.Factorize(mat.NewDense(rows, columns, x), mat.SVDNone)
	return svd.Values(nil)
}

// eigenvalues returns those of the symmetric part of x, ascending, and the size of
// the rest of x.
func eigenvalues(n int, x []float64) (values []float64, skew float64) {
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			s.SetSym(i, j, (x[i*n+j]+x[j*n+i])/2)
			skew = max(skew, math.Abs(x[i*n+j]-x[j*n+i]))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(s, true) // without vectors it fails on tiny entries
	return eigen.Values(nil), skew
}

func nuclear(name string, rows, columns int, radius float64) specimen {
	return roundBall(name, set.NuclearBall(rows, columns, radius),
		func(x []float64) float64 { return floats.Sum(singularValues(rows, columns, x)) },
		func(g []float64) float64 { return singularValues(rows, columns, g)[0] }, radius, 2*radius)
}

// lifted describes the symmetric matrices whose eigenvalues lie in a polytope.
func lifted(name string, s set.Set, n int, excess func([]float64) float64, levels ...float64) specimen {
	vertices := grid(n, levels, excess)
	return specimen{
		name: name, set: s, diameter: diameterOf(vertices),
		least: func(g []float64) float64 {
			values, _ := eigenvalues(n, g)
			return lowest(vertices, func(v []float64) float64 { return floats.Dot(values, v) })
		},
		excess: func(x []float64) float64 {
			values, skew := eigenvalues(n, x)
			return max(skew, excess(values))
		},
	}
}

func spectral() []specimen {
	return []specimen{
		nuclear("nuclear ball", 4, 6, 2),
		nuclear("tall nuclear ball", 7, 2, 0.5),
		nuclear("square nuclear ball", 2, 2, 1),
		nuclear("nuclear ball of one entry", 1, 1, 2),
		nuclear("nuclear ball of one row", 1, 4, 2),
		nuclear("nuclear ball of one column", 4, 1, 2),
		nuclear("nuclear ball of radius 0", 2, 3, 0),
		lifted("spectrahedron", set.Spectrahedron(5, 2), 5, capped(2, 2, 2), 0, 2),
		lifted("spectrahedron of side 2", set.Spectrahedron(2, 1), 2, capped(1, 1, 1), 0, 1),
		lifted("spectrahedron of side 1", set.Spectrahedron(1, 3), 1, capped(3, 3, 3), 3),
		lifted("sub-spectrahedron", set.SubSpectrahedron(3, 2), 3, capped(0, 2, 2), 0, 2),
		lifted("sub-spectrahedron of side 1", set.SubSpectrahedron(1, 2), 1, capped(0, 2, 2), 0, 2),
		lifted("Fantope", set.Fantope(5, 2), 5, capped(2, 2, 1), 0, 1),
		lifted("nearly full Fantope", set.Fantope(4, 3), 4, capped(3, 3, 1), 0, 1),
		lifted("full Fantope", set.Fantope(2, 2), 2, capped(2, 2, 1), 0, 1),
	}
}

// Repeated, opposite and missing eigenvalues trouble iterative solvers, which a
// run uses and seeds. The larger size is beyond any dense shortcut.
func TestDegenerateSpectra(t *testing.T) {
	for _, n := range []int{3, 90} {
		diagonal := func(first, second, rest float64) []float64 {
			d := slices.Repeat([]float64{rest}, n)
			d[0], d[1] = first, second
			return mat.DenseCopyOf(mat.NewDiagDense(n, d)).RawMatrix().Data
		}
		u := mat.NewVecDense(n, normals(rand.New(rand.NewPCG(1, 1)), n))
		var rankOne mat.Dense
		rankOne.Outer(1/mat.Dot(u, u), u, u)
		for _, g := range [][]float64{diagonal(1, 1, 1), diagonal(2, 2, 1), diagonal(-2, -2, -1), diagonal(1, -1, 0), rankOne.RawMatrix().Data} {
			values, _ := eigenvalues(n, g)
			linear := objective.Func(func(grad, x []float64) float64 { copy(grad, g); return floats.Dot(g, x) })
			for _, c := range []struct {
				set  set.Set
				want float64
			}{
				{set.NuclearBall(n, n, 1), -floats.Norm(values, math.Inf(1))},
				{set.Spectrahedron(n, 1), values[0]},
				{set.Fantope(n, 2), values[0] + values[1]},
			} {
				if got := floats.Dot(g, oracle(t, c.set, g)); math.Abs(got-c.want) > accuracy {
					t.Errorf("side %d: the oracle reaches %g, want %g", n, got, c.want)
				}
				for seed := range uint64(4) {
					for _, method := range []cgs.Method{cgs.Sliding, cgs.FrankWolfe} {
						res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: linear, Set: c.set}, &cgs.Settings{Method: method, Seed: seed, AbsTolerance: 1e-3})
						if err != nil || res.Status != cgs.Converged || res.LowerBound > c.want+accuracy || res.Objective < c.want-accuracy {
							t.Fatalf("side %d, seed %d: got %v and %+v, want %g", n, seed, err, res.Summary, c.want)
						}
					}
				}
			}
		}
	}
}

func TestAWarmStartOrthogonalToTheAnswer(t *testing.T) {
	const n = 80
	for _, s := range []set.Set{set.NuclearBall(n, n, 1), set.Spectrahedron(n, 1)} {
		var warm *cgs.Result
		for _, corner := range []int{0, n*n - 1} {
			target := make([]float64, n*n)
			target[corner] = 2
			distance := objective.Func(func(grad, x []float64) float64 { return floats.Dot(floats.SubTo(grad, x, target), grad) / 2 })
			res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: distance, Set: s}, &cgs.Settings{Warm: warm, Tolerance: 1e-6})
			if err != nil || res.LowerBound > 0.5+accuracy || res.Objective > 0.5+1e-6 {
				t.Fatalf("got %v and %+v, want 0.5", err, res.Summary)
			}
			warm = res
		}
	}
}

// large returns spectral sets on which the oracle iterates and the slide follows a subspace.
func large() []specimen {
	const n = 150
	trace := func(s set.Set, k int, excess func([]float64) float64) specimen {
		return specimen{
			name: "semidefinite", set: s,
			least: func(g []float64) float64 {
				values, _ := eigenvalues(n, g)
				return floats.Sum(values[:k])
			},
			excess: func(x []float64) float64 {
				values, skew := eigenvalues(n, x)
				return max(skew, excess(values))
			},
		}
	}
	all := []specimen{nuclear("wide", 110, 130, 1), nuclear("tall", 130, 110, 1)}
	for i, s := range all {
		all[i].excess = func(x []float64) float64 { return s.norm(x) - s.radius }
	}
	return append(all, trace(set.Spectrahedron(n, 1), 1, capped(1, 1, 1)), trace(set.Fantope(n, 2), 2, capped(2, 2, 1)))
}

func TestLargeOraclesAtEveryScale(t *testing.T) {
	for _, s := range large() {
		g := normals(rand.New(rand.NewPCG(2, 2)), s.set.Dim())
		want := s.least(g)
		for _, scale := range []float64{0, 1e-100, 1e100} {
			v := oracle(t, s.set, scaled(scale, g))
			if excess, got := s.excess(v), floats.Dot(g, v); !(excess <= accuracy) || scale > 0 && math.Abs(got-want) > accuracy {
				t.Errorf("%s, scale %g: the answer is %g outside and costs %g, want %g", s.name, scale, excess, got, want)
			}
		}
		if g[7] = math.NaN(); s.set.Oracle(unset(len(g)), g) == nil {
			t.Errorf("%s: a NaN was accepted", s.name)
		}
	}
}

// The answer has a low rank, and a dense factorization recomputes its gap.
func TestSubspaceSlideIsFeasibleAndCertified(t *testing.T) {
	for _, s := range large() {
		rng := rand.New(rand.NewPCG(3, 3))
		target, weights := scaled(0.1, normals(rng, s.set.Dim())), make([]float64, s.set.Dim())
		for i := range weights {
			weights[i] = 0.1 + rng.Float64()
		}
		f := objective.Func(func(grad, x []float64) (value float64) {
			for i, w := range weights {
				grad[i] = w * (x[i] - target[i])
				value += grad[i] * (x[i] - target[i]) / 2
			}
			return value
		})
		res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: f, Set: s.set}, &cgs.Settings{Tolerance: 1e-8})
		if err != nil || res.Status != cgs.Converged {
			t.Fatalf("%s: got %v and %+v", s.name, err, res.Summary)
		}
		grad := unset(len(target))
		value := f(grad, res.X)
		if gap := floats.Dot(grad, res.X) - s.least(grad); !(s.excess(res.X) <= accuracy && gap <= 1e-6*value && res.LowerBound <= value) {
			t.Errorf("%s: the answer is %g outside, with a gap of %g against the reported %g", s.name, s.excess(res.X), gap, res.Gap)
		}
	}
}
