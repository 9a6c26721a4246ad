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

var objectiveKinds = []objectiveKind{
	{name: "least-squares", formula: "½‖Ax − b‖²", build: objective.LeastSquares},
	{name: "quadratic", formula: "½xᵀAx + bᵀx", build: objective.Quadratic, signed: true},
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
	objective, matrixPath, vector, start string
	dualPath                             string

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
  cgs solve --objective least-squares --matrix A.mtx --vector b.csv --set box --lower 0 --upper 1`,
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
	t.attach(cmd, t, "write the solution to a .csv, .npy or .mtx `FILE`")
	return cmd
}

func (t *solveTask) check() error {
	if t.objective == "" || t.matrixPath == "" || t.set.name == "" {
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
	case t.set.penalty > 0 && t.set.radius == nil && (kind.signed || t.given("shift")):
		return errors.New("nothing bounds x under this --penalty; give --radius too")
	}
	return cmp.Or(t.set.check(t.given), checkMatrixPaths(output{"-o", t.outputPath}, output{"--dual", t.dualPath}))
}

func (t *solveTask) files() ([]string, []output) {
	return append(t.set.paths(), t.matrixPath, t.vector, t.start), []output{{"--dual", t.dualPath}}
}

func (t *solveTask) read(ctx context.Context) (err error) {
	var summary *dataset.Summary
	if t.a, summary, err = dataset.ReadMatrix(ctx, t.matrixPath, t.input.options(ctx, t.matrixPath)); err != nil {
		return err
	}
	t.noteRead(summary)
	rows, n := t.a.Dims()
	if t.vector != "" {
		if t.b, summary, err = dataset.ReadVector(ctx, t.vector, t.input.side(ctx, t.vector)); err != nil {
			return err
		}
		if t.noteRead(summary); len(t.b) != rows {
			return fmt.Errorf("mismatched shapes: %s has %s, but %s has %s", t.matrixPath, counted(rows, "row"), t.vector, counted(len(t.b), "number"))
		}
	}
	if t.start != "" {
		start, err := t.input.dense(ctx, "start", t.start)
		if err != nil {
			return err
		}
		t.problem.Start = start.RawMatrix().Data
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
	return "--objective " + t.objective + t.set.spelled(), data
}

func (t *solveTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	settings := t.settings
	if resume.Point != nil {
		t.problem.Start = resume.Point
	}
	if t.checkpoint != nil {
		settings.Observer = func(p cgs.Progress) error {
			if t.checkpoint.Due() {
				if err := t.checkpoint.Offer(checkpoint.State{Point: p.Best().X}); err != nil {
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
	if t.result = result; t.checkpoint != nil {
		t.checkpoint.Keep(checkpoint.State{Point: result.X})
	}
	return &result.Summary, err
}

func (t *solveTask) describe(r *report) error {
	x := t.result.X
	r.Rows, r.Columns = t.a.Dims()
	r.Entries, r.Solution, r.Dual = storedEntries(t.a), listing(x), listing(t.result.Dual)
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
	return nil
}

func (t *solveTask) write(context.Context, *report) error {
	var solutionErr, dualErr error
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
	return errors.Join(solutionErr, dualErr)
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
