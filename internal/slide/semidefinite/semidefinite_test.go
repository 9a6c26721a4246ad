package semidefinite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// randomMatrix has about a third of its cells, and a rank-one part if asked.
func randomMatrix(rng *rand.Rand, order int, rankOne bool) Matrix {
	var m Matrix
	for i := range int32(order) {
		for j := i; j < int32(order); j++ {
			if rng.IntN(3) == 0 {
				m.Cells = append(m.Cells, Cell{Row: i, Column: j, Value: rng.NormFloat64()})
			}
		}
	}
	if rankOne {
		m.Ones = rng.NormFloat64()
	}
	return m
}

// randomProblem deals the rows out to the groups in turn.
func randomProblem(seed uint64, order, groups, constraints int, rankOne bool) *Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := &Problem{Blocks: []int{0, order}, Objective: randomMatrix(rng, order, rankOne), Reference: 1}
	for i := range order {
		p.Group = append(p.Group, int32(i%groups))
		if rankOne {
			p.Ones = append(p.Ones, rng.NormFloat64())
		}
	}
	for range groups {
		p.Traces = append(p.Traces, 0.5+rng.Float64())
	}
	for range constraints {
		p.Constraints = append(p.Constraints, randomMatrix(rng, order, rankOne))
		p.Values = append(p.Values, 0.1*rng.NormFloat64())
	}
	return p
}

// written returns m with all its entries.
func written(p *Problem, m Matrix) *mat.SymDense {
	whole := mat.NewSymDense(p.order(), nil)
	for _, c := range m.Cells {
		whole.SetSym(int(c.Row), int(c.Column), c.Value)
	}
	if m.Ones != 0 {
		whole.SymRankOne(whole, m.Ones, mat.NewVecDense(p.order(), p.Ones))
	}
	return whole
}

// lagrangian returns the objective plus the constraints times their multipliers.
func lagrangian(p *Problem, multipliers []float64) *mat.SymDense {
	sum := written(p, p.Objective)
	for k, m := range p.Constraints {
		term := written(p, m)
		term.ScaleSym(multipliers[k], term)
		sum.AddSym(sum, term)
	}
	return sum
}

func viewOf(a kernel.Dense) *mat.Dense { return mat.NewDense(a.Rows, a.Cols, a.Data[:a.Rows*a.Cols]) }

// valueAt returns ⟨m, UUᵀ⟩.
func valueAt(m mat.Matrix, u *mat.Dense) float64 {
	var product mat.Dense
	product.Product(u.T(), m, u)
	return mat.Trace(&product)
}

func leastEigenvalue(t *testing.T, m *mat.SymDense) float64 {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(m, false) {
		t.Fatal("no eigenvalues")
	}
	return floats.Min(eigen.Values(nil))
}

func start(t *testing.T, p *Problem) *Solver {
	t.Helper()
	s := New(slide.Standalone(), p)
	if _, _, err := s.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	return s
}

// descend takes steps, and lets the solver widen its factor whenever it has solved the subproblem.
func descend(t *testing.T, s *Solver, steps int) {
	t.Helper()
	const tolerance = 1e-9
	for range steps {
		if s.Iterate().Solved {
			if err := s.Update(t.Context(), tolerance); err != nil {
				t.Fatal(err)
			}
		}
		if err := s.Step(t.Context(), tolerance); err != nil {
			t.Fatal(err)
		}
	}
	if err := s.Settle(); err != nil {
		t.Fatal(err)
	}
}

func TestLinearMapAgreesWithWrittenMatrices(t *testing.T) {
	for seed := range uint64(6) {
		p := randomProblem(seed, 11, 3, 4, seed%2 == 0)
		s := start(t, p)
		u := viewOf(s.at.u)

		values := make([]float64, len(p.Constraints))
		objective := s.linear.apply(values, s.at.u)
		if want := valueAt(written(p, p.Objective), u); !scalar.EqualWithinAbs(objective, want, 1e-12) {
			t.Errorf("seed %d: the objective is %v, want %v", seed, objective, want)
		}
		for k, m := range p.Constraints {
			got, want := values[k]*s.linear.norms[k], valueAt(written(p, m), u)
			if !scalar.EqualWithinAbs(got, want, 1e-12) {
				t.Errorf("seed %d: constraint %d is %v, want %v", seed, k, got, want)
			}
		}

		weights := []float64{0.3, -2, 0, 1.5}
		var adjoint symmetric
		s.linear.adjoint(&adjoint, 1, weights)
		got := packed(kernel.Dense{}, s.at.u.Rows, s.at.u.Cols)
		s.linear.multiply(got, &adjoint, s.at.u)
		floats.Div(weights, s.linear.norms)
		var want mat.Dense
		want.Mul(lagrangian(p, weights), u)
		if !mat.EqualApprox(viewOf(got), &want, 1e-12) {
			t.Errorf("seed %d: the adjoint's product differs from the written matrix's", seed)
		}
	}
}

// A bound must hold at any point, so the runs are cut short too.
func TestEveryBoundHasItsDualPoint(t *testing.T) {
	const order = 24
	for _, c := range []struct {
		groups, constraints int
		rankOne             bool
	}{{order, 0, false}, {order, 3, false}, {1, 3, true}, {4, 0, true}} {
		for _, steps := range []int{0, 3, 200} {
			t.Run(fmt.Sprintf("%+v after %d steps", c, steps), func(t *testing.T) {
				p := randomProblem(uint64(steps), order, c.groups, c.constraints, c.rankOne)
				s := start(t, p)
				descend(t, s, steps)
				bound, err := s.Bound(t.Context(), math.Inf(-1))
				if err != nil {
					t.Fatal(err)
				}

				dual := s.Dual(false)
				slack := lagrangian(p, dual.Multipliers)
				for i, group := range p.Group {
					slack.SetSym(i, i, slack.At(i, i)-dual.Shifts[group])
				}
				if least := leastEigenvalue(t, slack); least < -1e-10 {
					t.Errorf("the dual slack has the eigenvalue %v", least)
				}
				proved := floats.Dot(dual.Shifts, p.Traces) - floats.Dot(dual.Multipliers, p.Values)
				if bound > proved || bound < proved-1e-9 {
					t.Errorf("the bound is %v, but the dual point proves %v", bound, proved)
				}

				traces := make([]float64, c.groups)
				for i, group := range p.Group {
					row := s.State().Factor.Row(i)
					traces[group] += floats.Dot(row, row)
				}
				if !floats.EqualApprox(traces, p.Traces, 1e-12) {
					t.Errorf("the groups have the traces %v, want %v", traces, p.Traces)
				}
			})
		}
	}
}

func TestBothDescentsReachAKnownOptimum(t *testing.T) {
	// On an odd cycle the best unit vectors turn by π(n − 1)/n from each node to the next.
	const nodes = 15
	cycle := &Problem{Blocks: []int{0, nodes}, Reference: 1}
	for i := range int32(nodes) {
		next := (i + 1) % nodes
		cycle.Objective.Cells = append(cycle.Objective.Cells, Cell{Row: min(i, next), Column: max(i, next), Value: 0.5})
		cycle.Group = append(cycle.Group, i)
		cycle.Traces = append(cycle.Traces, 1)
	}
	// With only the trace fixed, all of it goes to the lowest eigenvector.
	free := randomProblem(7, 20, 1, 0, true)

	slides := map[string]bool{}
	for p, want := range map[*Problem]float64{
		cycle: -nodes * math.Cos(math.Pi/nodes),
		free:  free.Traces[0] * leastEigenvalue(t, written(free, free.Objective)),
	} {
		s := start(t, p)
		descend(t, s, 500)
		got := s.Iterate()
		slides[got.Slide] = true
		if !scalar.EqualWithinRel(got.Objective, want, 1e-7) {
			t.Errorf("%s: the objective is %v, want %v", got.Slide, got.Objective, want)
		}
	}
	if len(slides) != 2 {
		t.Errorf("the problems were solved by %v, and should take one descent each", slides)
	}
}

// The reference applies the BFGS update to a written matrix, once for each pair.
func TestHistoryGivesTheBFGSDirection(t *testing.T) {
	const dim = 9
	rng := rand.New(rand.NewPCG(3, 1))
	curvatures, metric := make([]float64, dim), make([]float64, dim)
	for i := range dim {
		curvatures[i], metric[i] = 1+9*rng.Float64(), 0.5+rng.Float64()
	}
	var points []*point
	h := history{threads: 1}
	h.reset(dim)
	for step := range 2 * pairs {
		p := &point{u: packed(kernel.Dense{}, 1, dim), gradient: packed(kernel.Dense{}, 1, dim), scaled: packed(kernel.Dense{}, 1, dim)}
		for i := range dim {
			p.u.Data[i] = rng.NormFloat64()
		}
		floats.MulTo(p.gradient.Data, curvatures, p.u.Data)
		floats.MulTo(p.scaled.Data, metric, p.gradient.Data)
		points = append(points, p)
		if step == 0 {
			continue
		}
		h.add(points[step-1], p)

		inverse := mat.DenseCopyOf(mat.NewDiagDense(dim, metric))
		inverse.Scale(h.scale, inverse)
		for k := max(1, step+1-pairs); k <= step; k++ {
			s := floats.SubTo(make([]float64, dim), points[k].u.Data, points[k-1].u.Data)
			y := floats.SubTo(make([]float64, dim), points[k].gradient.Data, points[k-1].gradient.Data)
			updateInverse(inverse, mat.NewVecDense(dim, s), mat.NewVecDense(dim, y))
		}
		var want mat.VecDense
		want.MulVec(inverse, mat.NewVecDense(dim, p.gradient.Data))
		want.ScaleVec(-1, &want)
		got := make([]float64, dim)
		h.direction(got, p.scaled.Data)
		if !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
			t.Errorf("after %d steps the direction is %v, want %v", step, got, want.RawVector().Data)
		}
	}
}

// updateInverse makes H into (I − ρsyᵀ)H(I − ρysᵀ) + ρssᵀ, with ρ = 1/⟨s, y⟩.
func updateInverse(h *mat.Dense, s, y *mat.VecDense) {
	rho := 1 / mat.Dot(s, y)
	var left, product mat.Dense
	left.Outer(-rho, s, y)
	for i := range s.Len() {
		left.Set(i, i, left.At(i, i)+1)
	}
	product.Product(&left, h, left.T())
	h.RankOne(&product, rho, s, s)
}
