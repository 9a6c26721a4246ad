package cgs_test

import (
	"context"
	"errors"
	"fmt"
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
	"github.com/cgs-go/cgs/sparse"
)

func ExampleConstraints() {
	// The least variance of three assets, at a mean return of at least 8%.
	covariance := mat.NewSymDense(3, []float64{0.09, 0.01, 0, 0.01, 0.04, 0, 0, 0, 0.01})
	result, err := cgs.Minimize(context.Background(), cgs.Problem{
		Objective:   objective.Quadratic(covariance, nil),
		Set:         set.Simplex(3),
		Constraints: &cgs.Constraints{Matrix: mat.NewDense(1, 3, []float64{0.12, 0.08, 0.03}), Lower: []float64{0.08}},
	}, &cgs.Settings{Tolerance: 1e-8})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %.2f\n", result.Status, result.X)
	// Output: converged: [0.33 0.41 0.26]
}

func equations(c mat.Matrix, values ...float64) *cgs.Constraints {
	return &cgs.Constraints{Matrix: c, Lower: values, Upper: values}
}

// checkConstrained requires a true bound, and an objective and constraints within the
// tolerance. Slack is the error of the optimum itself.
func checkConstrained(t *testing.T, problem cgs.Problem, res *cgs.Result, optimum, tolerance, slack float64) {
	t.Helper()
	if res.LowerBound > optimum+slack || math.Abs(res.Objective-optimum) > tolerance*math.Abs(optimum)+slack {
		t.Errorf("objective %.12g and bound %.12g, but the optimum is %.12g", res.Objective, res.LowerBound, optimum)
	}
	if value := valueAt(problem, res.X); math.Abs(value-res.Objective) > 1e-12*(1+math.Abs(value)) {
		t.Errorf("the objective is %v, but %v is reported", value, res.Objective)
	}
	c := problem.Constraints
	var violation, size float64
	for i, value := range times(c.Matrix, res.X) {
		nearest := value
		if c.Lower != nil {
			nearest = max(nearest, c.Lower[i])
		}
		if c.Upper != nil {
			nearest = min(nearest, c.Upper[i])
		}
		if length := floats.Norm(mat.Row(nil, i, c.Matrix), 2); length > 0 {
			violation, size = math.Hypot(violation, (value-nearest)/length), math.Hypot(size, nearest/length)
		}
	}
	if infeasibility := violation / (1 + size); infeasibility > tolerance || infeasibility > 1.5*res.Infeasibility+1e-15 {
		t.Errorf("the infeasibility is %g, and %g is reported", infeasibility, res.Infeasibility)
	}
}

// The points are on the frontier that is published with Beasley's OR-Library.
func TestEfficientFrontier(t *testing.T) {
	covariance, means := readMatrix(t, "portfolio/port1-covariance.csv"), readMatrix(t, "portfolio/port1-means.csv")
	for mean, variance := range map[float64]float64{.0100606843: .0034741830, .0068266003: .0010585969, .0044012308: .0006875932} {
		problem := cgs.Problem{Objective: objective.Quadratic(covariance, nil), Set: set.Simplex(31), Constraints: equations(means, mean)}
		res := converge(t, problem, cgs.Settings{Tolerance: 1e-6})
		checkConstrained(t, problem, res, variance/2, 1e-6, 1e-10)
	}
}

// smallProgram is to minimize ½xᵀQx + bᵀx over the cube [−1, 1]ⁿ, under constraints.
type smallProgram struct {
	q            *mat.Dense
	b            []float64
	c            *mat.Dense
	lower, upper []float64
}

// newSmallProgram draws small whole numbers, which make many programs degenerate: they
// have repeated and zero rows, ties, and feasible sets of one point or none.
func newSmallProgram(rng *rand.Rand, quadratic bool) smallProgram {
	n, m := 2+rng.IntN(3), 1+rng.IntN(4)
	whole := func(count int) []float64 {
		values := make([]float64, count)
		for i := range values {
			values[i] = float64(rng.IntN(5) - 2)
		}
		return values
	}
	p := smallProgram{q: mat.NewDense(n, n, nil), b: whole(n), c: mat.NewDense(m, n, whole(m*n)), lower: whole(m)}
	if quadratic {
		rank := 1 + rng.IntN(n)
		root := mat.NewDense(rank, n, whole(rank*n))
		p.q.Mul(root.T(), root)
	}
	p.upper = slices.Clone(p.lower)
	for i := range m {
		switch rng.IntN(4) {
		case 0:
			p.lower[i] = math.Inf(-1)
		case 1:
			p.upper[i] = math.Inf(1)
		case 2:
			p.upper[i]++
		}
	}
	return p
}

// enumerate returns the optimum, or +Inf if there is no feasible point. It solves the
// optimality conditions for every choice of active bounds.
func (p smallProgram) enumerate() float64 {
	m, n := p.c.Dims()
	rows := mat.NewDense(m+n, n, nil)
	rows.Copy(p.c)
	lower, upper := slices.Clone(p.lower), slices.Clone(p.upper)
	for j := range n {
		rows.Set(m+j, j, 1)
		lower, upper = append(lower, -1), append(upper, 1)
	}
	best := math.Inf(1)
	var visit func(next int, active []int, values []float64)
	visit = func(next int, active []int, values []float64) {
		if x := p.stationary(rows, active, values); x != nil {
			feasible := true
			for i, value := range times(rows, x) {
				feasible = feasible && value >= lower[i]-1e-10 && value <= upper[i]+1e-10
			}
			if feasible {
				best = min(best, floats.Dot(times(p.q, x), x)/2+floats.Dot(p.b, x))
			}
		}
		for i := next; i < m+n && len(active) < n; i++ {
			for _, bound := range slices.Compact([]float64{lower[i], upper[i]}) {
				if !math.IsInf(bound, 0) {
					visit(i+1, append(active, i), append(values, bound))
				}
			}
		}
	}
	visit(0, nil, nil)
	return best
}

// stationary returns the minimizer with the active rows at their values, if there is just one.
func (p smallProgram) stationary(rows *mat.Dense, active []int, values []float64) []float64 {
	n := len(p.b)
	system := mat.NewDense(n+len(active), n+len(active), nil)
	system.Copy(p.q)
	for k, i := range active {
		for j, entry := range rows.RawRowView(i) {
			system.Set(n+k, j, entry)
			system.Set(j, n+k, entry)
		}
	}
	right := append(floats.ScaleTo(make([]float64, n), -1, p.b), values...)
	var solution mat.VecDense
	// The determinant is a whole number.
	if math.Abs(mat.Det(system)) < 0.5 || solution.SolveVec(system, mat.NewVecDense(len(right), right)) != nil {
		return nil
	}
	return solution.RawVector().Data[:n]
}

// checkRay requires y to prove that no point of the cube meets the constraints.
func (p smallProgram) checkRay(t *testing.T, y []float64) {
	t.Helper()
	least, most := -floats.Norm(times(p.c.T(), y), 1), 0.0
	for i, weight := range y {
		if weight != 0 {
			most += max(weight*p.lower[i], weight*p.upper[i])
		}
	}
	if !(least > most) {
		t.Errorf("the multipliers %v prove nothing: %v against %v", y, least, most)
	}
}

func TestSmallProgramsAgreeWithEnumeration(t *testing.T) {
	const tolerance = 1e-6
	infeasible := 0
	for seed := range uint64(200) {
		p := newSmallProgram(newRand(seed), seed%2 == 1)
		problem := cgs.Problem{
			Objective: objective.Quadratic(p.q, p.b), Set: set.LInfBall(len(p.b), 1),
			Constraints: &cgs.Constraints{Matrix: p.c, Lower: p.lower, Upper: p.upper},
		}
		if seed%3 == 0 {
			problem.Set = bare(problem.Set)
		}
		res, optimum := minimize(t, problem, cgs.Settings{Tolerance: tolerance}), p.enumerate()
		switch {
		case math.IsInf(optimum, 1) && res.Status == cgs.Infeasible:
			p.checkRay(t, res.Multipliers)
			infeasible++
		case res.Status == cgs.Converged && !math.IsInf(optimum, 1):
			checkConstrained(t, problem, res, optimum, tolerance, 1e-8)
		default:
			t.Errorf("%s (%s), but the optimum is %v", res.Status, res.Message, optimum)
		}
		if t.Failed() {
			t.Fatalf("seed %d: %+v", seed, res.Summary)
		}
	}
	if infeasible < 30 || infeasible > 100 {
		t.Errorf("%d of the programs are infeasible, so one kind is hardly tested", infeasible)
	}
}

// transport returns the problem of moving mass between points of a line at the squared
// distance, with its optimum, which moves the mass in order.
func transport(rng *rand.Rand, sources, sinks int) (cgs.Problem, float64) {
	draw := func(n int) (places, masses []float64) {
		for range n {
			places, masses = append(places, rng.Float64()), append(masses, 0.1+rng.ExpFloat64())
		}
		slices.Sort(places)
		floats.Scale(1/floats.Sum(masses), masses)
		return places, masses
	}
	from, supply := draw(sources)
	to, demand := draw(sinks)
	var costs []float64
	marginals := &sparse.Matrix{Rows: sources + sinks, Columns: sources * sinks, Start: []int{0}}
	for k := range sources + sinks {
		for cell := range sources * sinks {
			i, j := cell/sinks, cell%sinks
			if k == 0 {
				costs = append(costs, (from[i]-to[j])*(from[i]-to[j]))
			}
			if i == k || sources+j == k {
				marginals.Index, marginals.Value = append(marginals.Index, int32(cell)), append(marginals.Value, 1)
			}
		}
		marginals.Start = append(marginals.Start, len(marginals.Index))
	}
	problem := cgs.Problem{
		Objective: objective.Linear(costs), Set: set.Simplex(len(costs)),
		Constraints: equations(marginals, slices.Concat(supply, demand)...),
	}
	optimum := 0.0
	for i, j := 0, 0; i < sources && j < sinks; {
		moved := min(supply[i], demand[j])
		optimum += moved * costs[i*sinks+j]
		supply[i] -= moved
		demand[j] -= moved
		if supply[i] == 0 {
			i++
		} else {
			j++
		}
	}
	return problem, optimum
}

func TestTransportWithUnequalMarginals(t *testing.T) {
	for seed := range uint64(3) {
		problem, optimum := transport(newRand(seed), 12, 20)
		res := converge(t, problem, cgs.Settings{Tolerance: 1e-6})
		checkConstrained(t, problem, res, optimum, 1e-6, 1e-14)
	}
}

// Powers of two scale a row without rounding, so the runs must be the same.
func TestScaleAndStorageOfTheRowsDoNotMatter(t *testing.T) {
	problem, optimum := transport(newRand(1), 4, 70)
	settings := cgs.Settings{Tolerance: 1e-4}
	problem.Constraints.Matrix = mat.DenseCopyOf(problem.Constraints.Matrix)
	plain := converge(t, problem, settings)

	scaled, values := mat.DenseCopyOf(problem.Constraints.Matrix), slices.Clone(problem.Constraints.Lower)
	factors := make([]float64, len(values))
	for i := range values {
		factors[i] = math.Ldexp(1, 100*(i%5-2))
		floats.Scale(factors[i], scaled.RawRowView(i))
		values[i] *= factors[i]
	}
	problem.Constraints = equations(scaled, values...)
	res := converge(t, problem, settings)
	floats.Mul(res.Multipliers, factors)
	if !slices.Equal(res.X, plain.X) || !slices.Equal(res.Multipliers, plain.Multipliers) {
		t.Errorf("scaled rows give %+v, not %+v", res.Summary, plain.Summary)
	}

	rows, columns := scaled.Dims()
	withOperator := problem
	withOperator.Constraints = equations(objective.Operator{
		Rows: rows, Columns: columns,
		Apply:          func(dst, x []float64) { copy(dst, times(scaled, x)) },
		ApplyTranspose: func(dst, y []float64) { copy(dst, times(scaled.T(), y)) },
	}, values...)
	checkConstrained(t, problem, converge(t, withOperator, settings), optimum, 1e-4, 0)
}

func TestConstraintsOnEveryKindOfProblem(t *testing.T) {
	sum := mat.NewDense(1, 3, []float64{1, 1, 1})
	first := mat.NewDense(1, 3, []float64{1, 0, 0})
	identity := mat.NewDiagDense(3, []float64{1, 1, 1})
	triangle := mat.NewDense(3, 3, []float64{0, 1, 1, 1, 0, 1, 1, 1, 0})
	diagonal := mat.NewDense(3, 9, nil)
	for i := range 3 {
		diagonal.Set(i, 4*i, 1)
	}
	for name, c := range map[string]struct {
		problem    cgs.Problem
		method     cgs.Method
		optimum    float64
		multiplier float64 // of the first row
	}{
		"ball":      {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.L2Ball(3, 5), Constraints: equations(sum, 3)}, "", 1.5, -1},
		"tiny set":  {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.L2Ball(3, 5e-9), Constraints: equations(sum, 3e-9)}, "", 1.5e-18, -1e-9},
		"huge set":  {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.LInfBall(3, 1e6), Constraints: equations(sum, 3)}, "", 1.5, -1},
		"inactive":  {cgs.Problem{Objective: distanceTo(1, 1, 1), Set: set.Simplex(3), Constraints: &cgs.Constraints{Matrix: first, Upper: []float64{0.9}}}, "", 2.0 / 3, 0},
		"bpcg":      {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.Simplex(3), Constraints: equations(first, 0.6)}, cgs.BPCG, 0.22, -0.4},
		"fw":        {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.Simplex(3), Constraints: equations(first, 0.6)}, cgs.FrankWolfeLineSearch, 0.22, -0.4},
		"saddle":    {cgs.Problem{Objective: objective.Max(identity, nil), Set: set.Simplex(3), Constraints: &cgs.Constraints{Matrix: first, Upper: []float64{0.2}}}, "", 0.4, 0.5},
		"penalized": {cgs.Problem{Objective: distanceTo(0, 0, 0), Set: set.Penalized(set.L1Ball(3, 10), 2), Constraints: equations(sum, 3)}, "", 7.5, -3},
		"entropy": {
			cgs.Problem{Objective: objective.Entropy(), Set: set.Simplex(3), Constraints: equations(first, 0.6)},
			"", 0.6*math.Log(0.6) + 0.4*math.Log(0.2), -math.Log(3),
		},
		"spectrahedron": {
			cgs.Problem{Objective: objective.Linear(triangle.RawMatrix().Data), Set: set.SubSpectrahedron(3, 5), Constraints: equations(diagonal, 1, 1, 1)},
			"", -3, 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			res := converge(t, c.problem, cgs.Settings{Tolerance: 1e-5, Method: c.method})
			checkConstrained(t, c.problem, res, c.optimum, 1e-5, 1e-14*math.Abs(c.optimum))
			if math.Abs(res.Multipliers[0]-c.multiplier) > 0.02*math.Abs(c.multiplier) {
				t.Errorf("the multipliers are %v, not %v", res.Multipliers, c.multiplier)
			}
		})
	}
}

// At the planted point, eight rows of Ax − b are 1 and the rest are less. The first
// constraint's row is a positive mixture of those eight, so no feasible point does better.
func TestWorstCaseUnderConstraints(t *testing.T) {
	const n, active = 20, 8
	rng := newRand(5)
	a, c, solution := normalMatrix(rng, 30, n), normalMatrix(rng, 10, n), normals(rng, n)
	b := times(a, solution)
	clear(c.RawRowView(0))
	for i := range b {
		if i < active {
			b[i]--
			floats.AddScaled(c.RawRowView(0), 0.1+rng.Float64(), a.RawRowView(i))
		} else {
			b[i] -= rng.Float64()
		}
	}
	// A Saddle of the user's own cannot have its smoothing recentred, and is slower.
	for tolerance, f := range map[float64]cgs.Objective{1e-6: objective.Max(a, b), 1e-3: struct{ cgs.Saddle }{objective.Max(a, b)}} {
		problem := cgs.Problem{Objective: f, Set: set.LInfBall(n, 4), Constraints: &cgs.Constraints{Matrix: c, Lower: times(c, solution)}}
		res := converge(t, problem, cgs.Settings{Tolerance: tolerance, MaxIterations: 10000})
		checkConstrained(t, problem, res, 1, tolerance, 1e-12)
		if weight := floats.Sum(res.Dual[:active]); math.Abs(weight-1) > 0.05 {
			t.Errorf("the dual point has the weight %v on the active rows", weight)
		}
	}
}

func TestInfeasibleOnCurvedAndPenalizedSets(t *testing.T) {
	sum := mat.NewDense(1, 4, []float64{1, 1, 1, 1})
	for _, s := range []set.Set{set.L2Ball(4, 1), set.Penalized(set.L2Ball(4, 1), 1e6), set.NuclearBall(2, 2, 1)} {
		// The sum is at most 2 on each.
		for value, want := range map[float64]cgs.Status{1.99: cgs.Converged, 2.01: cgs.Infeasible} {
			problem := cgs.Problem{Objective: distanceTo(1, 0, 0, -1), Set: s, Constraints: equations(sum, value)}
			if res := minimize(t, problem, cgs.Settings{Tolerance: 1e-4}); res.Status != want {
				t.Errorf("%T with a sum of %v: %s (%s)", s, value, res.Status, res.Message)
			}
		}
	}
}

func TestConstrainedLimitsAndWarmStart(t *testing.T) {
	problem, optimum := transport(newRand(2), 8, 9)
	steps := 0
	limited := minimize(t, problem, cgs.Settings{MaxIterations: 20, Observer: func(p cgs.Progress) error {
		steps++
		if p.Iterations != steps || p.LowerBound > optimum || len(p.Best().Multipliers) != 17 {
			t.Errorf("step %d shows %+v", steps, p.Summary)
		}
		return nil
	}})
	if limited.Status != cgs.IterationLimit || steps != 20 || limited.Gradients < steps || math.IsInf(limited.LowerBound, 0) {
		t.Errorf("after %d steps: %+v", steps, limited.Summary)
	}

	cold := converge(t, problem, cgs.Settings{Tolerance: 1e-6})
	if warm := converge(t, problem, cgs.Settings{Tolerance: 1e-4, Warm: cold}); warm.Iterations > cold.Iterations/10 {
		t.Errorf("a warm start takes %d steps, and a cold one %d", warm.Iterations, cold.Iterations)
	}
	if res := converge(t, problem, cgs.Settings{StopAt: new(1.5 * optimum)}); res.Objective > 1.5*optimum || res.Infeasibility > 1e-3 {
		t.Errorf("StopAt ends at %+v", res.Summary)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := cgs.Minimize(ctx, problem, &cgs.Settings{Observer: func(cgs.Progress) error { cancel(); return nil }})
	if !errors.Is(err, context.Canceled) || res.Status != cgs.Canceled || len(res.X) != 72 {
		t.Errorf("a canceled run gives %+v, %v", res, err)
	}
}

func TestConstrainedToleranceBelowRounding(t *testing.T) {
	problem := cgs.Problem{
		Objective: distanceTo(0.3, 0.1, 0.7), Set: set.L2Ball(3, 5),
		Constraints: equations(mat.NewDense(1, 3, []float64{1, 1, 1}), 2),
	}
	res := minimize(t, problem, cgs.Settings{Tolerance: 1e-17})
	if res.Status != cgs.Stalled || res.LowerBound > 0.135 || math.Abs(res.Objective-0.135) > 1e-9 {
		t.Errorf("the optimum is 0.135, but the result is %+v", res.Summary)
	}
}

func TestWorkersCountTheConstraintsOnce(t *testing.T) {
	results, errs := together(3, func(rank int, w cgs.Workers) (*cgs.Result, error) {
		return cgs.Minimize(t.Context(), cgs.Problem{
			Objective: distanceTo(float64(rank), 0), Set: set.L2Ball(2, 9), Workers: w,
			Constraints: equations(mat.NewDense(1, 2, []float64{1, 1}), 3),
		}, &cgs.Settings{Tolerance: 1e-8})
	})
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	for _, res := range results {
		if !slices.Equal(res.X, results[0].X) || !floats.EqualApprox([]float64{res.X[0], res.Objective, res.Multipliers[0]}, []float64{2, 4, -3}, 1e-3) {
			t.Errorf("a worker has %v and %v, with %+v", res.X, res.Multipliers, res.Summary)
		}
	}
}

func TestBadConstraintsAreRefused(t *testing.T) {
	row := mat.NewDense(1, 2, []float64{1, 2})
	for cause, c := range map[string]*cgs.Constraints{
		"no matrix":          {},
		"is 2 × 1":           {Matrix: row.T()},
		"2 bounds on a side": {Matrix: row, Upper: []float64{1, 2}},
		"between 2 and 1":    {Matrix: row, Lower: []float64{2}, Upper: []float64{1}},
		"between NaN":        {Matrix: row, Lower: []float64{math.NaN()}},
		"between +Inf":       {Matrix: row, Lower: []float64{math.Inf(1)}},
		"holds NaN or Inf":   {Matrix: mat.NewDense(1, 2, []float64{1, math.Inf(1)})},
		"row starts":         {Matrix: &sparse.Matrix{Rows: 1, Columns: 2}},
		"needs both Apply":   {Matrix: objective.Operator{Rows: 1, Columns: 2}},
	} {
		_, err := cgs.Minimize(t.Context(), cgs.Problem{Objective: distanceTo(0, 0), Set: set.Simplex(2), Constraints: c}, nil)
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, not %q", err, cause)
		}
	}
	problem := cgs.Problem{Objective: distanceTo(0, 0), Set: set.Simplex(2), Constraints: equations(row, 1.5)}
	if _, err := cgs.Minimize(t.Context(), problem, &cgs.Settings{Method: cgs.CGS}); err == nil || !strings.Contains(err.Error(), "cannot take linear constraints") {
		t.Errorf("method cgs gives %v", err)
	}
}
