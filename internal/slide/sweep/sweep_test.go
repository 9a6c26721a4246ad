package sweep

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// huber is Σ weight·huber(x − value). An infinite delta makes it the squared error.
type huber struct {
	values, weights []float64
	delta           float64
}

func (h huber) Floor() float64 { return 0 }

func (h huber) Gradient(grad, x []float64) (loss float64) {
	for e, value := range h.values {
		weight, residual := 1.0, x[e]-value
		if h.weights != nil {
			weight = h.weights[e]
		}
		slope := min(max(residual, -h.delta), h.delta)
		grad[e] = weight * slope
		loss += weight * slope * (residual - slope/2)
	}
	return loss
}

// groupedProblem has two groups of rows and of columns. Most cells, and the high values,
// lie within a group. The first row has no cells.
func groupedProblem(seed uint64, rows, columns int, weighted bool, delta float64) Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := Problem{
		Pattern:   kernel.Pattern{Rows: rows, Cols: columns, Start: []int{0}},
		Curvature: 1, RowRidge: 2, ColumnRidge: 0.7, RowOffsets: make([]float64, rows), ColumnOffsets: make([]float64, columns),
	}
	loss := huber{delta: delta}
	for i := range rows {
		for j := range columns {
			same := float64((i + j + 1) % 2)
			if i == 0 || rng.Float64() > 0.3+0.6*same {
				continue
			}
			p.Pattern.Index = append(p.Pattern.Index, int32(j))
			loss.values = append(loss.values, 2*same+math.Sin(float64(i))*math.Cos(float64(j))+0.5*rng.NormFloat64())
			if weighted {
				loss.weights = append(loss.weights, float64(rng.IntN(4))/2)
			}
		}
		p.Pattern.Start = append(p.Pattern.Start, len(loss.values))
	}
	for range columns {
		p.Keys = append(p.Keys, rng.Uint64())
	}
	p.Loss, p.Weights = loss, loss.weights
	if math.IsInf(delta, 1) {
		p.Quadratic, p.Targets = true, loss.values
	}
	return p
}

// rootOfK returns the symmetric A with AAᵀ = S(I + FFᵀ)S.
func rootOfK(s *side) *mat.Dense {
	n := s.size()
	k := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			k.SetSym(i, j, s.scale[i]*s.scale[j]*(team.Vote(i == j)+floats.Dot(s.features.Row(i), s.features.Row(j))))
		}
	}
	var root mat.SymDense
	if err := root.PowPSD(k, 0.5); err != nil {
		panic(err)
	}
	return mat.DenseCopyOf(&root)
}

// denseObjective returns the objective at a dense point, and the loss's gradient in X.
func denseObjective(p Problem, x mat.Matrix, b, c []float64, penalty float64) (float64, *mat.Dense) {
	cells, gradient := make([]float64, len(p.Pattern.Index)), mat.NewDense(len(b), len(c), nil)
	each := func(f func(e, i, j int)) {
		for i := range b {
			for e := p.Pattern.Start[i]; e < p.Pattern.Start[i+1]; e++ {
				f(e, i, int(p.Pattern.Index[e]))
			}
		}
	}
	each(func(e, i, j int) { cells[e] = b[i] + c[j] + x.At(i, j) })
	slopes := slices.Clone(cells)
	loss := p.Loss.Gradient(slopes, cells)
	each(func(e, i, j int) { gradient.Set(i, j, slopes[e]) })
	return loss + p.RowRidge/2*floats.Dot(b, b) + p.ColumnRidge/2*floats.Dot(c, c) + penalty, gradient
}

// denseOptimum solves the problem in Z, b and c by restarted FISTA on gonum's decomposition.
func denseOptimum(p Problem, a, b *mat.Dense, penalty float64) float64 {
	m, n := p.Pattern.Rows, p.Pattern.Cols
	const greatestWeight = 1.5
	spread := math.Pow(mat.Norm(a, 1)*mat.Norm(b, 1), 2) // at least the squared spectral norms
	step := 1 / (greatestWeight*(spread+float64(m+n)) + p.RowRidge + p.ColumnRidge)
	evaluate := func(point []float64, norm float64) (float64, *mat.Dense) {
		var x mat.Dense
		x.Product(a, mat.NewDense(m, n, point[:m*n]), b)
		return denseObjective(p, &x, point[m*n:][:m], point[m*n+m:], penalty*norm)
	}
	point, ahead := make([]float64, m*n+m+n), make([]float64, m*n+m+n)
	best, run := math.Inf(1), 0.0
	for {
		_, gradient := evaluate(ahead, 0)
		next := slices.Clone(ahead)
		for i := range m {
			next[m*n+i] -= step * (mat.Sum(gradient.RowView(i)) + p.RowRidge*ahead[m*n+i])
		}
		for j := range n {
			next[m*n+m+j] -= step * (mat.Sum(gradient.ColView(j)) + p.ColumnRidge*ahead[m*n+m+j])
		}
		var pulled, u, v mat.Dense
		pulled.Product(a, gradient, b)
		floats.AddScaled(next[:m*n], -step, pulled.RawMatrix().Data)
		var svd mat.SVD
		z := mat.NewDense(m, n, next[:m*n])
		svd.Factorize(z, mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		values := svd.Values(nil)
		for k := range values {
			values[k] = max(0, values[k]-step*penalty)
		}
		z.Product(&u, mat.NewDiagDense(len(values), values), v.T())

		objective, _ := evaluate(next, floats.Sum(values))
		switch {
		case objective < best:
			best = objective
			run++
			kernel.Combine(ahead, 1+run/(run+3), next, -run/(run+3), point)
			point = next
		case run == 0:
			return best
		default:
			run = 0
			copy(ahead, point)
		}
	}
}

func TestBoundBracketsTheDenseOptimum(t *testing.T) {
	const penalty = 2.5
	for seed := range uint64(8) {
		weighted, delta, reweighting := seed&1 != 0, []float64{math.Inf(1), 0.6}[seed>>1&1], float64(seed>>2)
		t.Run(fmt.Sprintf("weights %v, delta %v, reweighting %v", weighted, delta, reweighting), func(t *testing.T) {
			p := groupedProblem(seed, 16, 10, weighted, delta)
			for _, tolerance := range []float64{0.1, 1e-4, 1e-8} {
				f := reweightedFactors(t, p, penalty, reweighting)
				a, b := rootOfK(f.rows), rootOfK(f.columns)
				res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: p.Loss, Set: Set{f}}, &cgs.Settings{Tolerance: tolerance})
				if err != nil || res.Status != cgs.Converged {
					t.Fatalf("at %v: got %+v and %v", tolerance, res.Summary, err)
				}
				optimum := denseOptimum(p, a, b, penalty)
				if res.LowerBound > optimum*(1+1e-12) || res.Objective < optimum*(1-1e-9) {
					t.Errorf("the optimum %.12g is not between %.12g and %.12g", optimum, res.LowerBound, res.Objective)
				}
				checkAnswer(t, f, res, a, b)
			}
		})
	}
}

func reweightedFactors(t *testing.T, p Problem, penalty, reweighting float64) *Factors {
	t.Helper()
	f := New(team.New(1, nil), p)
	for _, step := range []func() error{
		func() error { return f.Restart(nil) },
		func() error { return f.UsePattern(0.2) },
		func() error { return f.Improve(penalty, reweighting) },
		func() error { return f.Improve(penalty, reweighting) },
		f.Reweight,
	} {
		if err := step(); err != nil {
			t.Fatal(err)
		}
	}
	if f.rows.pattern == nil && f.columns.pattern == nil {
		t.Fatal("the case has no features")
	}
	return f
}

// checkAnswer recomputes the objective from the result's factors, and its cells from the Answer.
func checkAnswer(t *testing.T, f *Factors, res *cgs.Result, a, b *mat.Dense) {
	t.Helper()
	x, err := res.Factors()
	if err != nil {
		t.Fatal(err)
	}
	var half, z mat.Dense
	var svd mat.SVD
	if half.Solve(a, x) != nil || z.Solve(b, half.T()) != nil || !svd.Factorize(&z, mat.SVDNone) {
		t.Fatal("K is singular")
	}
	rows, columns := f.answer.offsets()
	objective, _ := denseObjective(f.problem, x, rows, columns, f.penalty*floats.Sum(svd.Values(nil)))
	if math.Abs(objective-res.Objective) > 1e-9*objective {
		t.Errorf("the point's objective is %.12g, but the result says %.12g", objective, res.Objective)
	}
	answer, err := f.Answer(false, f.penalty, 0)
	if err != nil {
		t.Fatal(err)
	}
	for i, p := 0, f.problem.Pattern; i < p.Rows; i++ {
		for e := p.Start[i]; e < p.Start[i+1]; e++ {
			j := int(p.Index[e])
			if got := answer.Mean + answer.RowOffsets[i] + answer.ColumnOffsets[j] + answer.Matrix.At(i, j); math.Abs(got-res.X[e]) > 1e-6 {
				t.Fatalf("cell %d is %v in the answer, and %v in the result", e, got, res.X[e])
			}
		}
	}
}

// starProblem has a few rows with many columns of their own, as readers of rare books have.
// The steepest directions then lie on single rows.
func starProblem(seed uint64) Problem {
	const rows, columns = 600, 3000
	rng := rand.New(rand.NewPCG(seed, 2))
	p := Problem{
		Pattern:   kernel.Pattern{Rows: rows, Cols: columns, Start: []int{0}},
		Curvature: 1, Quadratic: true, RowRidge: 2, ColumnRidge: 5,
		RowOffsets: make([]float64, rows), ColumnOffsets: make([]float64, columns),
	}
	for i := range rows {
		own := rng.Perm(columns)[:1+100/(i+1)]
		spread := 0.3 + 2*rng.Float64()
		slices.Sort(own)
		for _, j := range own {
			p.Pattern.Index = append(p.Pattern.Index, int32(j))
			p.Targets = append(p.Targets, spread*rng.NormFloat64())
		}
		p.Pattern.Start = append(p.Pattern.Start, len(p.Targets))
	}
	for range columns {
		p.Keys = append(p.Keys, rng.Uint64())
	}
	p.Loss = huber{values: p.Targets, delta: math.Inf(1)}
	return p
}

func TestVerySparseCellsConverge(t *testing.T) {
	for seed := range uint64(6) {
		p := starProblem(seed)
		f := New(team.New(1, nil), p)
		if err := f.Restart(nil); err != nil {
			t.Fatal(err)
		}
		threshold, err := f.Threshold(t.Context(), 0.01, seed)
		if err != nil {
			t.Fatal(err)
		}
		f.SetPenalty(0.7*threshold, 0)
		res, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: p.Loss, Set: Set{f}}, &cgs.Settings{Tolerance: 1e-5, MaxIterations: 100})
		if err != nil || res.Status != cgs.Converged {
			t.Errorf("seed %d: got %q and the error %v", seed, res.Message, err)
		}
	}
}

func TestCurvaturesAreSumsOverTheCells(t *testing.T) {
	p := groupedProblem(1, 16, 10, true, math.Inf(1))
	f := reweightedFactors(t, p, 2.5, 0)
	if err := f.round(); err != nil {
		t.Fatal(err)
	}
	got := f.curvatures()
	for k := range f.rank() {
		want := 0.0
		for i := range p.Pattern.Rows {
			for e := p.Pattern.Start[i]; e < p.Pattern.Start[i+1]; e++ {
				j := int(p.Pattern.Index[e])
				cell := f.rows.scale[i] * f.rows.now.factor.At(i, k) * f.columns.scale[j] * f.columns.now.factor.At(j, k)
				want += p.Weights[e] * cell * cell
			}
		}
		if math.Abs(got[k]-want) > 1e-5*want {
			t.Errorf("direction %d has the curvature %v, want %v", k, got[k], want)
		}
	}
	if f.rank() == 0 {
		t.Error("the case has no directions")
	}
}

// Each round rescales the probes. Nothing that goes with them may grow until it overflows.
func TestManyRoundsStayFinite(t *testing.T) {
	const penalty = 2.5
	f := reweightedFactors(t, groupedProblem(0, 40, 30, false, math.Inf(1)), penalty, 0)
	for round := range 1500 {
		if err := f.Improve(penalty, 0); err != nil {
			t.Fatalf("round %d: %v", round, err)
		}
	}
}
