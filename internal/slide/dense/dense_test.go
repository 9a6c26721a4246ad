package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/hessian"
)

type simplex struct{}

func (simplex) Oracle(v, g []float64) error {
	clear(v)
	v[floats.MinIdx(g)] = 1
	return nil
}

type projectedSimplex struct{ simplex }

func (projectedSimplex) Project(dst, x []float64) error {
	prox.ProjectSimplex(dst, x, nil, 1)
	return nil
}

var weightedSimplex = slide.SetHooks{WeightedProx: func(dst, x, steps []float64) error {
	prox.ProjectSimplex(dst, x, steps, 1)
	return nil
}}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// A model is φ on the simplex, with its metric written out.
type model struct {
	slide.Request
	matrix *mat.Dense
}

func newModel(rng *rand.Rand, n int, m *slide.Metric) model {
	u := slide.Point{X: normals(rng, n)}
	prox.ProjectSimplex(u.X, u.X, nil, 1)
	q := slide.Request{G: normals(rng, n), U: &u, Beta: 0.5 + rng.Float64(), L: 2}
	matrix, unit := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		unit[i] = 1
		m.Apply(matrix.RawRowView(i), unit, q.L)
		unit[i] = 0
	}
	return model{q, matrix}
}

func (m model) squaredMove(x []float64) float64 {
	d := mat.NewVecDense(len(x), floats.SubTo(make([]float64, len(x)), x, m.U.X))
	return mat.Inner(d, m.matrix, d)
}

func (m model) phi(x []float64) float64 {
	return floats.Dot(m.G, x) - floats.Dot(m.G, m.U.X) + m.Beta/2*m.squaredMove(x)
}

// leastOfAllFaces solves the optimality conditions on every face of the simplex.
func (m model) leastOfAllFaces() float64 {
	n, least := len(m.G), math.Inf(1)
	for face := 1; face < 1<<n; face++ {
		// The unknowns are x and the multiplier of its sum.
		system, right := mat.NewDense(n+1, n+1, nil), make([]float64, n+1)
		right[n] = 1
		for i := range n {
			system.Set(n, i, 1)
			if face>>i&1 == 0 {
				system.Set(i, i, 1)
				continue
			}
			floats.ScaleTo(system.RawRowView(i)[:n], m.Beta, m.matrix.RawRowView(i))
			system.Set(i, n, 1)
			right[i] = m.Beta*floats.Dot(m.matrix.RawRowView(i), m.U.X) - m.G[i]
		}
		var solution mat.VecDense
		if solution.SolveVec(system, mat.NewVecDense(n+1, right)) != nil {
			continue // a singular face has its minimum on a smaller one
		}
		if x := solution.RawVector().Data[:n]; slices.Min(x) > -1e-12 {
			least = min(least, m.phi(x))
		}
	}
	return least
}

// check slides, and demands all but the given share of the fall in φ that is possible.
func (m model) check(t *testing.T, s slide.Slider, least, share float64) {
	t.Helper()
	x := slide.Point{X: make([]float64, len(m.G))}
	move, err := s.Slide(t.Context(), &x, m.Request)
	if err != nil {
		t.Fatal(err)
	}
	if slices.Min(x.X) < 0 || math.Abs(floats.Sum(x.X)-1) > 1e-12 {
		t.Fatalf("%v is not in the simplex", x.X)
	}
	if got := m.phi(x.X); !(got <= least*(1-share)+1e-12) {
		t.Errorf("φ is %v, and its minimum %v", got, least)
	}
	if want := m.squaredMove(x.X); math.Abs(move.Squared-want) > 1e-6*want+1e-9 {
		t.Errorf("the squared move is given as %v, but is %v", move.Squared, want)
	}
	if x.Mix != nil {
		rebuilt := slide.Point{X: make([]float64, len(x.X)), Mix: x.Mix}
		rebuilt.Rebuild()
		if !floats.EqualApprox(rebuilt.X, x.X, 1e-12) {
			t.Errorf("the atoms give %v, not %v", rebuilt.X, x.X)
		}
	}
}

// randomFactor returns an F whose rows fall in size, so that FᵀF has about this condition number.
func randomFactor(rng *rand.Rand, rows, n int, condition float64) kernel.Dense {
	f := kernel.NewDense(rows, n)
	for i := range rows {
		floats.ScaleTo(f.Row(i), math.Pow(condition, 0.25-float64(i)/float64(2*rows)), normals(rng, n))
	}
	return f
}

func hessianOf(f kernel.Dense) *slide.Metric {
	h := kernel.NewDense(f.Cols, f.Cols)
	serial.TMul(h, 1, f, f, 0)
	return &slide.Metric{Hessian: hessian.NewExplicit(h)}
}

func learnt(rng *rand.Rand, n, steps int) *slide.Metric {
	truth, b, origin := hessianOf(randomFactor(rng, n, n, 1e4)), hessian.NewSecant(n, 1), make([]float64, n)
	for range steps {
		s, y := normals(rng, n), make([]float64, n)
		truth.Apply(y, s, 1)
		b.Learn(origin, s, origin, y)
	}
	return &slide.Metric{Hessian: b, Newton: b.Newton}
}

func TestEverySlideAgainstBruteForce(t *testing.T) {
	const n = 7
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 1))
		diagonal := floats.LogSpan(make([]float64, n), 1e-2, 1)
		for name, metric := range map[string]*slide.Metric{
			"Euclidean":         nil,
			"diagonal":          {Diagonal: diagonal},
			"rank one":          {LowRank: randomFactor(rng, 1, n, 1e4)},
			"diagonal rank one": {Diagonal: diagonal, LowRank: randomFactor(rng, 1, n, 1e4)},
			"diagonal rank two": {Diagonal: diagonal, LowRank: randomFactor(rng, 2, n, 1)},
			"Hessian":           hessianOf(randomFactor(rng, n, n, 100)),
			"singular Hessian":  hessianOf(randomFactor(rng, 3, n, 1)),
			"few secants":       learnt(rng, n, 2),
			"many secants":      learnt(rng, n, 12),
		} {
			m := newModel(rng, n, metric)
			m.Eta = 1e-10
			least := m.leastOfAllFaces()
			for kind, c := range map[string]struct {
				geometry slide.Geometry
				share    float64
			}{
				"atoms":       {GeometryOf(slide.Standalone(), simplex{}, slide.SetHooks{}, n), 1e-8},
				"axial atoms": {GeometryOf(slide.Standalone(), simplex{}, slide.SetHooks{Axial: true}, n), 1e-8},
				"projection":  {GeometryOf(slide.Standalone(), projectedSimplex{}, slide.SetHooks{}, n), 0.02},
				"weighted":    {GeometryOf(slide.Standalone(), projectedSimplex{}, weightedSimplex, n), 0.02},
			} {
				t.Run(fmt.Sprint(name, "/", kind, "/", seed), func(t *testing.T) { m.check(t, c.geometry.Slider(metric), least, c.share) })
			}
		}
	}
}

func TestSplittingAloneOnBadlyConditionedMetrics(t *testing.T) {
	const n = 8
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		metric := hessianOf(randomFactor(rng, n, n, 1e8))
		m := newModel(rng, n, metric)
		s := newSplitting(New(slide.Standalone(), bodyOf(projectedSimplex{}, slide.SetHooks{}), n))
		x := slide.Point{X: make([]float64, n)}
		result, err := s.solve(t.Context(), &x, m.Request, metric.Hessian, 1e-8, newtonRounds)
		if least := m.leastOfAllFaces(); err != nil || !result.solved || m.phi(x.X) > least+1e-8 {
			t.Errorf("seed %d: φ is %v, and its minimum %v, after %d projections: %v", seed, m.phi(x.X), least, s.env.OracleCalls, err)
		}
	}
}

// The working set takes only the vertices that descend from u, so it is exact once u settles.
func TestWorkingSetAgainstBruteForce(t *testing.T) {
	const rows, n = 4, 9
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		f := randomFactor(rng, rows, n, 1e4)
		m := newModel(rng, n, hessianOf(f))
		factor := &slide.Factor{Rows: rows, Apply: func(dst, x []float64) { serial.MulVec(dst, f, x) }}
		s := GeometryOf(slide.Standalone(), simplex{}, slide.SetHooks{Axial: true}, n).Slider(&slide.Metric{Factor: factor})
		q := m.Request
		for range 10 {
			x := slide.Point{X: make([]float64, n)}
			if _, err := s.Slide(t.Context(), &x, q); err != nil {
				t.Fatal(err)
			}
			var g mat.VecDense
			g.MulVec(m.matrix, mat.NewVecDense(n, floats.SubTo(make([]float64, n), x.X, m.U.X)))
			q.U, q.G = &x, floats.AddScaledTo(make([]float64, n), m.G, m.Beta, g.RawVector().Data)
		}
		if got, least := m.phi(q.U.X), m.leastOfAllFaces(); math.Abs(got-least) > 1e-8 {
			t.Errorf("seed %d: φ is %v, and its minimum %v", seed, got, least)
		}
	}
}

// With a diagonal metric the minimum is a weighted projection, and here has hundreds of atoms.
func TestManyAtoms(t *testing.T) {
	const n = 300
	rng := rand.New(rand.NewPCG(1, 4))
	steps, h := floats.LogSpan(make([]float64, n), 1e-4, 1e-3), kernel.NewDense(n, n)
	for i, step := range steps {
		h.Set(i, i, 1/step)
	}
	metric := &slide.Metric{Hessian: hessian.NewExplicit(h)}
	m := newModel(rng, n, metric)
	m.U.X, m.Beta, m.Eta = slices.Repeat([]float64{1. / n}, n), 1, 1e-10
	want := floats.SubTo(make([]float64, n), m.U.X, floats.MulTo(make([]float64, n), steps, m.G))
	prox.ProjectSimplex(want, want, steps, 1)

	m.check(t, GeometryOf(slide.Standalone(), simplex{}, slide.SetHooks{}, n).Slider(metric), m.phi(want), 1e-8)
	s := GeometryOf(slide.Standalone(), projectedSimplex{}, slide.SetHooks{Axial: true}, n).Slider(metric)
	m.check(t, s, m.phi(want), 1e-6)
	if s.Name() != "projection" {
		t.Errorf("the slide is still by %s", s.Name())
	}
}

func TestSeparationNeverExceedsTheDistance(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	for range 200 {
		n := 2 + rng.IntN(20)
		inside, nearest := normals(rng, n), make([]float64, n)
		prox.ProjectSimplex(inside, inside, nil, 1)
		outside := floats.AddScaledTo(make([]float64, n), inside, math.Pow(10, -4*rng.Float64()), normals(rng, n))
		prox.ProjectSimplex(nearest, outside, nil, 1)
		distance := floats.Distance(nearest, outside, 2)
		if got, err := Separation(simplex{}, inside); err != nil || got != 0 {
			t.Fatalf("%v is %v from the simplex: %v", inside, got, err)
		}
		got, err := Separation(simplex{}, outside)
		if err != nil || got > distance+1e-12 || distance > 10*StartTolerance && got < StartTolerance*floats.Norm(outside, 2) {
			t.Fatalf("%v is %v from the simplex, not %v: %v", outside, distance, got, err)
		}
	}
}

func TestMergingAtomsKeepsThePoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 6))
	before, after := slide.Point{X: make([]float64, 5)}, slide.Point{X: make([]float64, 5)}
	for range 9 {
		before.Mix = append(before.Mix, slide.Part{Atom: NewVertex(normals(rng, 5), rng.Float64()), Weight: rng.Float64()})
	}
	normalize(before.Mix)
	after.Mix = MergeLightest(before.Mix, 5)
	before.Rebuild()
	after.Rebuild()
	if len(after.Mix) != 5 || !floats.EqualApprox(before.X, after.X, 1e-14) || math.Abs(before.Penalty-after.Penalty) > 1e-14 {
		t.Errorf("got %v, want %v", after, before)
	}
}
