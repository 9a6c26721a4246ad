package sdp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
	"github.com/cgs-go/cgs/sdp"
)

func solve(t testing.TB, p *sdp.Program, o sdp.Options) *sdp.Result {
	t.Helper()
	res, err := sdp.Solve(t.Context(), p, &o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// addTo adds a multiple of one of p's matrices to a dense one.
func addTo(dst *mat.SymDense, weight float64, p *sdp.Program, m sdp.Matrix) {
	add := func(i, j int, value float64) { dst.SetSym(i, j, dst.At(i, j)+weight*value) }
	for _, e := range m.Entries {
		offset := (&sdp.Program{Blocks: p.Blocks[:e.Block]}).Order()
		add(offset+e.Row, offset+e.Column, e.Value)
	}
	for i := 0; m.Ones != 0 && i < p.Blocks[0]; i++ {
		for j := range i + 1 {
			add(i, j, m.Ones)
		}
	}
}

// inner returns ⟨m, UUᵀ⟩.
func inner(p *sdp.Program, m sdp.Matrix, u *mat.Dense) float64 {
	sum := 0.0
	for _, e := range m.Entries {
		offset := (&sdp.Program{Blocks: p.Blocks[:e.Block]}).Order()
		term := e.Value * mat.Dot(u.RowView(offset+e.Row), u.RowView(offset+e.Column))
		if e.Row != e.Column {
			term *= 2
		}
		sum += term
	}
	for c := 0; m.Ones != 0 && c < u.RawMatrix().Cols; c++ {
		total := mat.Sum(u.Slice(0, p.Blocks[0], c, c+1))
		sum += m.Ones * total * total
	}
	return sum
}

// checkPoint recomputes the objective and the infeasibility from the factor.
func checkPoint(t *testing.T, p *sdp.Program, res *sdp.Result) {
	t.Helper()
	var residual, size float64
	for _, c := range p.Constraints {
		residual = math.Hypot(residual, inner(p, c.Matrix, res.Factor)-c.Value)
		size = math.Hypot(size, c.Value)
	}
	if infeasibility := residual / (1 + size); math.Abs(infeasibility-res.Infeasibility) > 1e-9 {
		t.Errorf("the infeasibility is %g, and %g is reported", infeasibility, res.Infeasibility)
	}
	if value := inner(p, p.Objective, res.Factor); math.Abs(value-res.Objective) > 1e-9*(1+math.Abs(value)) {
		t.Errorf("the objective is %v, and %v is reported", value, res.Objective)
	}
}

// checkProof verifies the multipliers by a dense eigenvalue decomposition.
func checkProof(t *testing.T, p *sdp.Program, res *sdp.Result, traceBound float64) {
	t.Helper()
	slack := mat.NewSymDense(p.Order(), nil)
	value := res.TraceDual * traceBound
	magnitude := math.Abs(value)
	for k, c := range p.Constraints {
		addTo(slack, res.Dual[k], p, c.Matrix)
		value += res.Dual[k] * c.Value
		magnitude += math.Abs(res.Dual[k] * c.Value)
	}
	if res.Status == cgs.Infeasible {
		if !(value < 0) {
			t.Errorf("the proof of infeasibility has the value %v", value)
		}
	} else {
		addTo(slack, -1, p, p.Objective)
		if value > res.UpperBound+1e-10*magnitude {
			t.Errorf("the multipliers prove %v, and %v is reported", value, res.UpperBound)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(slack, false) {
		t.Fatal("no eigenvalues")
	}
	values := eigen.Values(nil)
	if lowest := values[0] + res.TraceDual; lowest < -1e-12*(1+mat.Norm(slack, 1)) || res.TraceDual < 0 {
		t.Errorf("the dual slack has the eigenvalue %g, and the trace's multiplier is %g", lowest, res.TraceDual)
	}
}

// checkOptimum requires convergence to an optimum that is known to within slack.
func checkOptimum(t *testing.T, res *sdp.Result, optimum, tolerance, slack float64) {
	t.Helper()
	allowed := tolerance*math.Abs(optimum) + slack
	if res.Status != cgs.Converged || res.Infeasibility > tolerance ||
		res.UpperBound < optimum-slack || res.UpperBound > optimum+1.01*allowed || math.Abs(res.Objective-optimum) > 1.01*allowed {
		t.Errorf("the optimum is %.9g, but the result is %+v", optimum, res.Summary)
	}
}

// The ways in which a planted program limits its trace.
const (
	unitDiagonal = iota // a constraint for each diagonal entry
	weightedSums        // disjoint sums of the diagonal, with unequal weights
	hiddenTrace         // the identity is a combination of constraints
	boundOnly           // some diagonal entries are fixed, and the rest are free
	traceKinds
)

// planted returns a random program with its optimum, and a bound on the trace there. It
// draws X and S that are positive semidefinite with XS = 0, and multipliers y. The objective
// Σ yₖAₖ − S then makes X optimal.
func planted(rng *rand.Rand, kind int) (p *sdp.Program, optimum, traceBound float64) {
	p = &sdp.Program{Blocks: []int{2 + rng.IntN(8)}}
	for range rng.IntN(3) {
		p.Blocks = append(p.Blocks, []int{1, 3, 5, -1, -4}[rng.IntN(5)])
	}
	var x, s []sdp.Entry // every place of the blocks' upper triangles
	for block, size := range p.Blocks {
		blockX, blockS := complementary(rng, size, kind != hiddenTrace)
		for i := range max(size, -size) {
			for j := i; j == i || j < size; j++ {
				x = append(x, sdp.Entry{Block: block, Row: i, Column: j, Value: blockX.At(i, j)})
				s = append(s, sdp.Entry{Block: block, Row: j, Column: i, Value: -blockS.At(i, j)})
			}
		}
	}
	p.Objective.Entries = s
	// constrain adds the constraint with these entries at the places of x.
	constrain := func(weights []float64) {
		var c sdp.Constraint
		y := rng.NormFloat64()
		for k, e := range x {
			if weights[k] == 0 {
				continue
			}
			c.Value += weights[k] * e.Value
			if e.Row != e.Column {
				c.Value += weights[k] * e.Value
			}
			e.Value = weights[k]
			c.Matrix.Entries = append(c.Matrix.Entries, e)
			e.Value *= y
			p.Objective.Entries = append(p.Objective.Entries, e)
		}
		p.Constraints = append(p.Constraints, c)
		optimum += y * c.Value
	}
	draw := func(weight func(k int, diagonal bool) float64) []float64 {
		weights := make([]float64, len(x))
		for k, e := range x {
			weights[k] = weight(k, e.Row == e.Column)
		}
		return weights
	}
	sparse := func(int, bool) float64 { return float64(rng.IntN(3)/2) * rng.NormFloat64() }
	for range rng.IntN(p.Blocks[0]) {
		constrain(draw(sparse))
	}
	indicator := map[bool]float64{true: 1}
	for place, e := range x {
		if e.Row == e.Column {
			traceBound += 2 * e.Value
			if kind == unitDiagonal || kind == boundOnly && place%3 == 1 {
				constrain(draw(func(k int, _ bool) float64 { return -2 * indicator[k == place] }))
			}
		}
	}
	switch kind {
	case weightedSums:
		for part := range 2 {
			constrain(draw(func(k int, diagonal bool) float64 {
				return indicator[diagonal && x[k].Row%2 == part] * (0.1 + 3*rng.Float64())
			}))
		}
	case hiddenTrace:
		noise := draw(sparse)
		constrain(noise)
		constrain(draw(func(k int, diagonal bool) float64 { return indicator[diagonal] - 3*noise[k] }))
	}
	return p, optimum, traceBound
}

// complementary returns positive semidefinite matrices of a block whose product is zero. If
// positive is set, no diagonal entry of the first is zero.
func complementary(rng *rand.Rand, size int, positive bool) (x, s *mat.SymDense) {
	n := max(size, -size)
	basis := mat.NewDense(n, n, nil)
	for i := range n {
		basis.Set(i, i, 1)
	}
	if size > 0 {
		basis.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, basis)
		var qr mat.QR
		qr.Factorize(basis)
		qr.QTo(basis)
	}
	x, s = mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	rank := 1 + rng.IntN((n+1)/2)
	for c := range n {
		if c < rank || size < 0 && positive {
			x.SymRankOne(x, 0.2+rng.Float64(), basis.ColView(c))
		} else {
			s.SymRankOne(s, 0.2+rng.Float64(), basis.ColView(c))
		}
	}
	return x, s
}

func TestPlantedPrograms(t *testing.T) {
	const tolerance = 1e-5
	for seed := range uint64(200) {
		kind := int(seed % traceKinds)
		p, optimum, traceBound := planted(rand.New(rand.NewPCG(seed, 1)), kind)
		o := sdp.Options{Solver: cgs.Settings{Tolerance: tolerance, AbsTolerance: tolerance, Threads: 1, Seed: seed}}
		if kind == boundOnly {
			o.TraceBound = traceBound
		}
		res := solve(t, p, o)
		checkOptimum(t, res, optimum, tolerance, 2*tolerance)
		checkPoint(t, p, res)
		checkProof(t, p, res, o.TraceBound)
		if res.UpperBound < optimum-1e-12*(1+math.Abs(optimum)) || kind != boundOnly && res.Bounded {
			t.Errorf("the optimum is %v, and the result %+v", optimum, res)
		}
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func readProgram(t testing.TB, name string) *sdp.Program {
	t.Helper()
	p, _, err := dataset.ReadProgram(t.Context(), shareddata.Path(t, "sdp/"+name+".dat-s"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The optima are those published with SDPLIB (Borchers, 1999), good to 6 or 7 digits. That
// of maxG51 is wrong there, and comes from a separate solve.
func TestSDPLIB(t *testing.T) {
	for _, c := range []struct {
		name                           string
		optimum, tolerance, traceBound float64
		steps                          int // about twice what it takes
	}{
		{"mcp500-1", 598.1485, 1e-4, 0, 100},
		{"maxG11", 629.1648, 1e-4, 0, 300},
		{"maxG32", 1567.640, 1e-4, 0, 400},
		{"maxG51", 4006.2555, 1e-4, 0, 200},
		{"maxG60", 15222.27, 1e-4, 0, 200},
		{"qpG11", 2448.659, 1e-4, 0, 600},
		{"gpp500-1", -25.3205, 1e-4, 0, 6000},
		{"theta4", 50.32122, 1e-4, 0, 600},
		{"theta6", 63.47709, 1e-4, 0, 1000},
		{"thetaG11", 400, 1e-4, 0, 2500},
		{"thetaG51", 349, 1e-3, 0, 1000},
		{"qap8", -756.955, 1e-2, 0, 6000},
		{"truss1", -8.999996, 1e-4, 40, 1500},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			p := readProgram(t, c.name)
			res := solve(t, p, sdp.Options{TraceBound: c.traceBound, Solver: cgs.Settings{Tolerance: c.tolerance, MaxIterations: c.steps, Threads: 1}})
			checkOptimum(t, res, c.optimum, c.tolerance, 2e-6*math.Abs(c.optimum))
			checkPoint(t, p, res)
			if p.Order() <= 300 {
				checkProof(t, p, res, c.traceBound)
			}
			if res.Pressed {
				t.Error("the answer is said to press on a bound")
			}
		})
	}
}

func TestSDPLIBWithoutAFixedTrace(t *testing.T) {
	for name, optimum := range map[string]float64{"control1": 17.78463, "arch0": 0.566517, "infd1": math.Inf(-1), "infp1": math.Inf(1)} {
		t.Run(name, func(t *testing.T) {
			const traceBound = 400
			p := readProgram(t, name)
			if _, err := sdp.Solve(t.Context(), p, nil); !errors.Is(err, sdp.ErrNoTraceBound) {
				t.Errorf("without a bound the error is %v", err)
			}
			res := solve(t, p, sdp.Options{TraceBound: traceBound, Solver: cgs.Settings{MaxIterations: 1000, Threads: 1}})
			checkProof(t, p, res, traceBound)
			switch {
			case math.IsInf(optimum, -1):
				if res.Status != cgs.Infeasible || !strings.Contains(res.Message, "at most 400") {
					t.Errorf("an infeasible program gives %+v", res.Summary)
				}
			case math.IsInf(optimum, 1):
				if res.Status != cgs.Converged || !res.Pressed {
					t.Errorf("an unbounded program gives %+v, with a trace of %v", res.Summary, res.Trace)
				}
			case res.Status == cgs.Converged:
				checkOptimum(t, res, optimum, cgs.DefaultTolerance, 1e-6)
			case res.Status != cgs.IterationLimit || res.UpperBound < optimum:
				t.Errorf("the optimum is %v, but the result is %+v", optimum, res.Summary)
			}
		})
	}
}

func entries(list ...sdp.Entry) sdp.Matrix { return sdp.Matrix{Entries: list} }

func TestEdgeCases(t *testing.T) {
	first, second, corner := sdp.Entry{Value: 1}, sdp.Entry{Row: 1, Column: 1, Value: 1}, sdp.Entry{Column: 1, Value: 0.5}
	type constraints = []sdp.Constraint
	ones := constraints{{Matrix: entries(first), Value: 1}, {Matrix: entries(second), Value: 1}}
	infeasible := math.Inf(-1)
	for name, c := range map[string]struct {
		objective   sdp.Matrix
		constraints constraints
		traceBound  float64
		optimum     float64
	}{
		"no constraints":      {entries(corner), nil, 3, 1.5},
		"nothing to gain":     {entries(sdp.Entry{Value: -1}, sdp.Entry{Row: 1, Column: 1, Value: -1}), nil, 3, 0},
		"no objective":        {entries(), append(ones[:2:2], sdp.Constraint{Matrix: entries(corner), Value: 0.3}), 0, 0},
		"constant objective":  {entries(first), ones, 0, 1},
		"repeated constraint": {entries(corner), slices.Concat(ones, ones), 0, 1},
		"empty constraint":    {entries(corner), append(ones[:2:2], sdp.Constraint{}), 0, 1},
		"zero trace":          {entries(first), constraints{{Matrix: entries(first, second)}}, 0, 0},
		"zero row":            {entries(first, second), constraints{ones[0], {Matrix: entries(second)}}, 0, 1},
		"all ones":            {sdp.Matrix{Ones: 2}, ones, 0, 8},
		"tiny":                {entries(sdp.Entry{Column: 1, Value: 1e-40}), constraints{{Matrix: entries(first, second), Value: 1e-30}}, 0, 1e-70},
		"huge":                {entries(sdp.Entry{Column: 1, Value: 1e40}), constraints{{Matrix: entries(first, second), Value: 1e30}}, 0, 1e70},
		"0 = 1":               {entries(corner), append(ones[:2:2], sdp.Constraint{Value: 1}), 0, infeasible},
		"negative trace":      {entries(corner), constraints{{Matrix: entries(first, second), Value: -1}}, 0, infeasible},
		"correlation of 1.1":  {entries(first), append(ones[:2:2], sdp.Constraint{Matrix: entries(corner), Value: 1.1}), 0, infeasible},
		"beyond the bound":    {entries(first), constraints{{Matrix: entries(corner), Value: 2}}, 3, infeasible},
	} {
		t.Run(name, func(t *testing.T) {
			p := &sdp.Program{Blocks: []int{2}, Objective: c.objective, Constraints: c.constraints}
			res := solve(t, p, sdp.Options{TraceBound: c.traceBound, Solver: cgs.Settings{Tolerance: 1e-6}})
			checkProof(t, p, res, c.traceBound)
			switch c.optimum {
			case infeasible:
				if res.Status != cgs.Infeasible || res.UpperBound != infeasible {
					t.Errorf("the result is %+v", res.Summary)
				}
			case 0:
				checkOptimum(t, res, 0, 1e-6, 1e-6)
			default:
				checkOptimum(t, res, c.optimum, 1e-6, 1e-14*c.optimum)
			}
		})
	}
}

func TestLimitsAndCheckpoints(t *testing.T) {
	p, err := randomGraph(rand.New(rand.NewPCG(1, 1)), 60, 400).Theta()
	if err != nil {
		t.Fatal(err)
	}
	settings := cgs.Settings{Tolerance: 1e-6, Threads: 1}
	whole := solve(t, p, sdp.Options{Solver: settings})
	if again := solve(t, p, sdp.Options{Solver: settings}); !mat.Equal(again.Factor, whole.Factor) {
		t.Error("the same seed gives another factor")
	}

	settings.MaxIterations = whole.Iterations * 3 / 4
	var saved *sdp.Checkpoint
	limited := solve(t, p, sdp.Options{Solver: settings, Observer: func(progress sdp.Progress) error {
		if progress.Iterations == settings.MaxIterations-1 {
			saved = progress.Checkpoint()
		}
		return nil
	}})
	checkProof(t, p, limited, 0)
	if limited.Status != cgs.IterationLimit {
		t.Errorf("a limit gives %+v", limited.Summary)
	}
	for _, checkpoint := range []*sdp.Checkpoint{saved, limited.Checkpoint} {
		checkOptimum(t, solve(t, p, sdp.Options{Solver: settings, Resume: checkpoint}), whole.Objective, 1e-6, 1e-6*whole.Objective)
	}

	early := solve(t, p, sdp.Options{Solver: cgs.Settings{StopAt: new(whole.Objective / 2), Tolerance: 1e-2}})
	if early.Status != cgs.Converged || early.Objective < whole.Objective/2 || early.Iterations >= whole.Iterations {
		t.Errorf("StopAt gives %+v", early.Summary)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := sdp.Solve(ctx, p, &sdp.Options{Observer: func(sdp.Progress) error { cancel(); return nil }})
	if !errors.Is(err, context.Canceled) || res.Status != cgs.Canceled {
		t.Fatalf("a canceled run gives %+v, %v", res, err)
	}
	checkPoint(t, p, res)
}

func TestBadArgumentsAreRefused(t *testing.T) {
	fixed := []sdp.Constraint{{Matrix: entries(sdp.Entry{Value: 1}), Value: 2}}
	one := sdp.Program{Blocks: []int{1}, Constraints: fixed}
	for cause, c := range map[string]struct {
		program sdp.Program
		options sdp.Options
	}{
		"no blocks":           {},
		"has the order 0":     {program: sdp.Program{Blocks: []int{0}}},
		"no block 1":          {program: sdp.Program{Blocks: []int{1}, Objective: entries(sdp.Entry{Block: 1})}},
		"outside block 0":     {program: sdp.Program{Blocks: []int{1}, Objective: entries(sdp.Entry{Row: 1})}},
		"off the diagonal":    {program: sdp.Program{Blocks: []int{-2}, Objective: entries(sdp.Entry{Row: 1})}},
		"block is diagonal":   {program: sdp.Program{Blocks: []int{-2}, Objective: sdp.Matrix{Ones: 1}}},
		"holds NaN":           {program: sdp.Program{Blocks: []int{1}, Constraints: []sdp.Constraint{{Value: math.NaN()}}}},
		"already take 2":      {sdp.Program{Blocks: []int{2}, Constraints: fixed}, sdp.Options{TraceBound: 1}},
		"trace bound is -1":   {one, sdp.Options{TraceBound: -1}},
		"method fw":           {one, sdp.Options{Solver: cgs.Settings{Method: cgs.FrankWolfe}}},
		"of another program":  {one, sdp.Options{Resume: &sdp.Checkpoint{Factor: mat.NewDense(2, 1, nil), Penalty: 1}}},
		"checkpoint is damag": {one, sdp.Options{Resume: &sdp.Checkpoint{Factor: mat.NewDense(1, 1, []float64{math.NaN()}), Penalty: 1}}},
	} {
		if _, err := sdp.Solve(t.Context(), &c.program, &c.options); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, not %q", err, cause)
		}
	}
}
