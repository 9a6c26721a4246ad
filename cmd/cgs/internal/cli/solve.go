package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/objective"
)

// objectiveKind is a value of --objective.
type objectiveKind struct {
	name, formula     string
	build             func(a mat.Matrix, b []float64) cgs.Objective
	nonsmooth, signed bool
}

func (k objectiveKind) key() string { return k.name }

// linearObjective is the one objective that has no matrix.
const linearObjective = "linear"

var objectiveKinds = []objectiveKind{
	{name: "least-squares", formula: "½‖Ax − b‖²", build: objective.LeastSquares},
	{name: "quadratic", formula: "½xᵀAx + bᵀx", build: objective.Quadratic, signed: true},
	{name: linearObjective, formula: "bᵀx, with no A", build: func(_ mat.Matrix, b []float64) cgs.Objective { return objective.Linear(b) }, signed: true},
	{name: "max", formula: "the largest entry of Ax − b; over a simplex, a zero-sum game", build: saddle(objective.Max), nonsmooth: true, signed: true},
	{name: "max-abs", formula: "‖Ax − b‖∞", build: saddle(objective.MaxAbs), nonsmooth: true},
	{name: "sum-abs", formula: "‖Ax − b‖₁", build: saddle(objective.SumAbs), nonsmooth: true},
}

func saddle(build func(mat.Matrix, []float64) cgs.Saddle) func(mat.Matrix, []float64) cgs.Objective {
	return func(a mat.Matrix, b []float64) cgs.Objective { return build(a, b) }
}

type keyed interface{ key() string }

func keys[T keyed](kinds []T) (names []string) {
	for _, kind := range kinds {
		names = append(names, kind.key())
	}
	return names
}

func byKey[T keyed](kinds []T, name string) T { return kinds[slices.Index(keys(kinds), name)] }

// solveTask is cgs solve.
type solveTask struct {
	session
	set                                  setFlags
	constraints                          constraintFlags
	objective, matrixPath, vector, start string
	dualPath, multipliersPath            string

	a       mat.Matrix
	b       []float64
	problem cgs.Problem
	result  *cgs.Result
}

func newSolve(std streams) *cobra.Command {
	t := &solveTask{session: session{streams: std}}
	var long strings.Builder
	long.WriteString("Minimize a standard objective over a standard set. A matrix variable is flattened row by row.\n\nObjectives:\n")
	for _, kind := range objectiveKinds {
		fmt.Fprintf(&long, "  %-17s %s\n", kind.name, kind.formula)
	}
	long.WriteString("\nSets, where R is --radius:\n")
	for _, kind := range setKinds {
		fmt.Fprintf(&long, "  %-17s %s\n", kind.name, kind.formula)
	}
	long.WriteString("\nNUMBERS is a list with commas, a file, or one number that stands for all.")
	cmd := &cobra.Command{
		Use:   "solve --objective NAME --matrix FILE --set NAME",
		Short: "Minimize a standard objective over a standard set",
		Long:  long.String(),
		Example: `  cgs solve --objective quadratic --matrix covariance.csv --set simplex -o weights.csv
  cgs solve --objective max --matrix game.csv --set simplex --json
  cgs solve --objective least-squares --matrix A.mtx --vector b.csv --set box --lower 0 --upper 1
  cgs solve --objective quadratic --matrix covariance.csv --set simplex --constraints means.csv --at-least 0.08`,
		Args: needArgs(false),
	}
	section(cmd, "Problem", func(f *pflag.FlagSet) {
		choiceFlag(f, &t.objective, "objective", "the function", keys(objectiveKinds)...)
		f.StringVar(&t.matrixPath, "matrix", "", "the `FILE` of A, or - for standard input")
		f.StringVar(&t.vector, "vector", "", "the `FILE` of b (default zero)")
		t.input.columnsFlag(f, "the columns of A")
		f.StringVar(&t.start, "start", "", "start from the point of the set in `FILE`")
		f.StringVar(&t.dualPath, "dual", "", "write the dual point of max, max-abs or sum-abs to `FILE`")
	})
	t.set.addFlags(cmd, &t.input)
	t.constraints.addFlags(cmd, &t.multipliersPath)
	t.attach(cmd, t, "write the solution to a .csv, .npy or .mtx `FILE`")
	return cmd
}

func (t *solveTask) check() error {
	if t.objective == linearObjective {
		if t.vector == "" || t.matrixPath != "" || t.set.name == "" {
			return errors.New("with --objective linear, give --vector and --set, and no --matrix")
		}
	} else if t.objective == "" || t.matrixPath == "" || t.set.name == "" {
		return errors.New("give --objective, --matrix and --set")
	}
	kind, method := byKey(objectiveKinds, t.objective), t.settings.Method
	saddleMethod := method == cgs.SaddlePoint || method == cgs.SaddleStochastic
	switch {
	case method != cgs.Sliding && kind.nonsmooth && !saddleMethod:
		return fmt.Errorf("method %s needs a smooth objective; for %s use sliding, saddle or saddle-stochastic", method, kind.name)
	case saddleMethod && !kind.nonsmooth:
		return fmt.Errorf("method %s is for max, max-abs and sum-abs; for %s use sliding or cgs", method, kind.name)
	case t.dualPath != "" && !kind.nonsmooth:
		return fmt.Errorf("--dual goes with max, max-abs and sum-abs, not with %s", kind.name)
	case t.multipliersPath != "" && t.constraints.path == "":
		return errors.New("--multipliers goes with --constraints")
	case t.set.penalty > 0 && t.set.radius == nil && (kind.signed || t.given("shift") || t.constraints.path != ""):
		return errors.New("nothing bounds x under this --penalty; give --radius too")
	}
	t.constrained = t.constraints.path != ""
	_, outputs := t.files()
	return cmp.Or(t.set.check(t.given), t.constraints.check(method), checkMatrixPaths(append(outputs, output{"-o", t.outputPath})...))
}

func (t *solveTask) files() ([]string, []output) {
	inputs := slices.Concat(t.set.paths(), t.constraints.paths(), []string{t.matrixPath, t.vector, t.start})
	return inputs, []output{{"--dual", t.dualPath}, {"--multipliers", t.multipliersPath}}
}

// readObjective reads A and b.
func (t *solveTask) readObjective(ctx context.Context) (err error) {
	var summary *dataset.Summary
	if t.objective == linearObjective {
		// The costs of a matrix variable may come as a matrix.
		costs, summary, err := dataset.ReadMatrix(ctx, t.vector, t.input.options(ctx, t.vector))
		if err != nil {
			return err
		}
		t.noteRead(summary)
		if t.b, err = flattened(costs); err != nil {
			return fmt.Errorf("%s: %w", t.vector, err)
		}
		t.a = mat.NewDense(1, len(t.b), t.b)
		return nil
	}
	if t.a, summary, err = dataset.ReadMatrix(ctx, t.matrixPath, t.input.options(ctx, t.matrixPath)); err != nil {
		return err
	}
	t.noteRead(summary)
	rows, _ := t.a.Dims()
	if t.vector != "" {
		if t.b, summary, err = dataset.ReadVector(ctx, t.vector, t.input.side(ctx, t.vector)); err != nil {
			return err
		}
		t.noteRead(summary)
		if len(t.b) != rows {
			return fmt.Errorf("mismatched shapes: %s has %s, but %s has %s", t.matrixPath, counted(rows, "row"), t.vector, counted(len(t.b), "number"))
		}
	}
	return nil
}

// flattened returns the entries of a matrix row by row.
func flattened(m mat.Matrix) ([]float64, error) {
	const mostEntries = 1 << 28
	if rows, columns := m.Dims(); rows*columns > mostEntries {
		return nil, fmt.Errorf("it is %d × %d, and the limit is %d entries", rows, columns, mostEntries)
	}
	return mat.DenseCopyOf(m).RawMatrix().Data, nil
}

func (t *solveTask) read(ctx context.Context) (err error) {
	if err := t.readObjective(ctx); err != nil {
		return err
	}
	_, n := t.a.Dims()
	if t.start != "" {
		start, err := t.input.dense(ctx, "start", t.start)
		if err != nil {
			return err
		}
		t.problem.Start = start.RawMatrix().Data
	}
	if t.constrained {
		if t.problem.Constraints, err = t.constraints.read(ctx, &t.session, n); err != nil {
			return err
		}
	}
	t.problem.Objective = byKey(objectiveKinds, t.objective).build(t.a, t.b)
	t.problem.Set, err = t.set.build(ctx, n, t.problem.Objective)
	return err
}

func (t *solveTask) identify() (string, checkpoint.Fingerprint) {
	data := checkpoint.OfMatrix("A", t.a) + t.set.data
	if t.b != nil {
		data += checkpoint.OfMatrix("b", mat.NewVecDense(len(t.b), t.b))
	}
	if t.constrained {
		data += fingerprintOf(t.problem.Constraints)
	}
	return "--objective " + t.objective + t.set.spelled(), data
}

func (t *solveTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	settings := t.settings
	if resume.Multipliers != nil {
		settings.Warm = &cgs.Result{X: resume.Point, Multipliers: resume.Multipliers}
	} else if resume.Point != nil {
		t.problem.Start = resume.Point
	}
	if t.checkpoint != nil {
		settings.Observer = func(p cgs.Progress) error {
			if t.checkpoint.Due() {
				if err := t.checkpoint.Offer(stateOf(p.Best())); err != nil {
					return err
				}
			}
			return t.observe(p)
		}
	}
	result, err := cgs.Minimize(ctx, t.problem, &settings)
	if result == nil {
		return nil, err
	}
	t.result = result
	if t.checkpoint != nil && result.Status != cgs.Infeasible {
		t.checkpoint.Keep(stateOf(result))
	}
	return &result.Summary, err
}

func stateOf(r *cgs.Result) checkpoint.State {
	return checkpoint.State{Point: r.X, Multipliers: r.Multipliers}
}

func (t *solveTask) describe(r *report) error {
	x := t.result.X
	r.Rows, r.Columns = t.a.Dims()
	r.Entries = storedEntries(t.a)
	if t.constrained {
		r.Constraints, r.Multipliers = new(len(t.result.Multipliers)), listing(t.result.Multipliers)
	}
	if t.result.Status == cgs.Infeasible {
		addPoint(r, "proof", "row ", t.result.Multipliers)
		return nil
	}
	r.Solution, r.Dual = listing(x), listing(t.result.Dual)
	r.Radius, r.Penalty = t.set.strength()
	factors, err := t.result.Factors()
	if err != nil {
		return err
	}
	if factors != nil {
		r.Rank = new(factors.Rank())
		r.add("solution", "%d × %d of rank %d", factors.Rows, factors.Columns, factors.Rank())
	} else {
		r.Nonzeros = new(addPoint(r, "solution", "x", x))
	}
	if t.result.Dual != nil {
		addPoint(r, "dual", "y", t.result.Dual)
	}
	if t.constrained {
		addPoint(r, "multipliers", "row ", t.result.Multipliers)
	}
	return nil
}

func (t *solveTask) write(context.Context, *report) error {
	var solutionErr, dualErr, multipliersErr error
	if y := t.result.Multipliers; t.multipliersPath != "" {
		multipliersErr = dataset.WriteMatrix(t.multipliersPath, mat.NewVecDense(len(y), y))
	}
	if t.result.Status == cgs.Infeasible {
		return multipliersErr
	}
	x, dual := t.result.X, t.result.Dual
	if t.outputPath != "" {
		var solution mat.Matrix = mat.NewVecDense(len(x), x)
		if t.set.rows > 0 {
			solution = mat.NewDense(t.set.rows, t.set.columns, x)
		}
		solutionErr = dataset.WriteMatrix(t.outputPath, solution)
	}
	if t.dualPath != "" && len(dual) == 0 {
		t.warn("the run ended before there was a dual point, so " + t.dualPath + " was not written")
	} else if t.dualPath != "" {
		dualErr = dataset.WriteMatrix(t.dualPath, mat.NewVecDense(len(dual), dual))
	}
	return errors.Join(solutionErr, dualErr, multipliersErr)
}

// addPoint lists a point's largest coordinates, counted from 1, in the readable summary.
func addPoint(r *report, label, symbol string, x []float64) (nonzeros int) {
	shown, nonzeros := largest(len(x), func(i int) float64 { return math.Abs(x[i]) })
	r.add(label, "%d of %s nonzero", nonzeros, counted(len(x), "coordinate"))
	for _, i := range shown {
		r.add("", "%-9s %12.6g", fmt.Sprint(symbol, i+1), x[i])
	}
	if nonzeros > len(shown) {
		r.add("", "… and %d smaller", nonzeros-len(shown))
	}
	return nonzeros
}
