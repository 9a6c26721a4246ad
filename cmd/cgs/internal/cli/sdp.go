package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
	"github.com/cgs-go/cgs/sdp"
)

// The values of --problem.
const (
	maxCut = "maxcut"
	theta  = "theta"
)

// unusedBySDP are the flags of the other solving commands that have no meaning here.
var unusedBySDP = []string{
	"method", "lipschitz", "diameter", "mu", "sigma", "slide-factor", "operator-norm", "start-distance", "start-gap", "confidence",
	"format", "separator", "decimal", "missing", "sheet", "id-column", "index-base",
}

// sdpTask is cgs sdp.
type sdpTask struct {
	session
	problem             string
	traceBound          float64
	dualPath, sidesPath string

	graph   *sdp.Graph // nil for an SDPA file
	program *sdp.Program
	entries int
	result  *sdp.Result
	cut     *sdp.Cut
}

func newSDP(std streams) *cobra.Command {
	t := &sdpTask{session: session{streams: std, form: form{maximizes: true, constrained: true}}}
	cmd := &cobra.Command{
		Use:   "sdp FILE",
		Short: "Solve a semidefinite program, or bound a graph's largest cut or independent set",
		Long: `Maximize a semidefinite program in SDPA's sparse format, and prove an upper bound. The
answer is a thin factor U of X = UUᵀ, which meets the constraints to the tolerance.

With --problem, FILE is a graph: Gset, DIMACS, Matrix Market or a list of edges.
  maxcut   the relaxation of the largest cut, and a cut rounded from it
  theta    the Lovász number, which bounds the largest independent set`,
		Example: `  cgs sdp theta4.dat-s --tol 1e-4 -o factor.npy --dual y.csv
  cgs sdp truss1.dat-s --trace-bound 50
  cgs sdp G11.txt --problem maxcut --sides sides.csv`,
		Args: needArgs(false, "an SDPA file or a graph"),
	}
	section(cmd, "Problem", func(f *pflag.FlagSet) {
		choiceFlag(f, &t.problem, "problem", "read a graph, and solve this for it", maxCut, theta)
		f.Var(positive(&t.traceBound), "trace-bound", "keep the trace of X at most `T`; needed unless the constraints fix it")
		f.StringVar(&t.dualPath, "dual", "", "write the multipliers that prove the bound to `FILE`")
		f.StringVar(&t.sidesPath, "sides", "", "write each node's side of the cut to a CSV `FILE`")
	})
	t.attach(cmd, t, "write the factor to a .csv, .npy or .mtx `FILE`")
	cmd.Flags().VisitAll(func(f *pflag.Flag) { f.Hidden = slices.Contains(unusedBySDP, f.Name) })
	cmd.Flags().Lookup("stop-at").Usage = "stop when X meets the constraints with objective ≥ `V`, and not on the gap"
	cmd.Flags().Lookup("header").Usage = "whether the first line of a list of edges is something else: yes or no"
	return cmd
}

func (t *sdpTask) check() error {
	for _, name := range unusedBySDP {
		if t.given(name) {
			return fmt.Errorf("--%s does not apply to cgs sdp", name)
		}
	}
	if t.sidesPath != "" && t.problem != maxCut {
		return errors.New("--sides goes with --problem maxcut")
	}
	return cmp.Or(
		(&sdp.Options{TraceBound: t.traceBound}).Validate(),
		output{"--sides", t.sidesPath}.checkText(),
		checkMatrixPaths(output{"-o", t.outputPath}, output{"--dual", t.dualPath}))
}

func (t *sdpTask) files() ([]string, []output) {
	return t.args, []output{{"--dual", t.dualPath}, {"--sides", t.sidesPath}}
}

func (t *sdpTask) read(ctx context.Context) (err error) {
	var summary *dataset.Summary
	options := t.input.options(ctx, t.args[0])
	if t.problem == "" {
		t.program, summary, err = dataset.ReadProgram(ctx, t.args[0], options)
	} else {
		t.graph, summary, err = dataset.ReadGraph(ctx, t.args[0], options)
	}
	if err != nil {
		return err
	}
	t.noteRead(summary)
	t.entries = summary.Cells
	switch t.problem {
	case maxCut:
		t.program, err = t.graph.MaxCut()
	case theta:
		t.program, err = t.graph.Theta()
	}
	return err
}

func (t *sdpTask) identify() (string, checkpoint.Fingerprint) {
	return fmt.Sprint("--trace-bound ", t.traceBound), checkpoint.OfProgram(t.program)
}

func (t *sdpTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	options := sdp.Options{TraceBound: t.traceBound, Solver: t.settings, Resume: resume.SDP, Observer: t.observeStep}
	options.Solver.Observer = nil
	result, err := sdp.Solve(ctx, t.program, &options)
	if errors.Is(err, sdp.ErrNoTraceBound) {
		return nil, errors.New("the constraints do not fix the trace of X, and the solver needs a bound on it; " +
			"give --trace-bound T, with T a few times the trace that you expect of the answer")
	}
	if result == nil {
		return nil, err
	}
	t.result = result
	if t.checkpoint != nil {
		t.checkpoint.Keep(checkpoint.State{SDP: result.Checkpoint})
	}
	if t.problem == maxCut && result.Status != cgs.Failed {
		t.progress.announce("rounding")
		var roundErr error
		t.cut, roundErr = t.graph.Round(ctx, result.Factor, t.settings.Seed)
		// An interruption leaves a cut, and does not undo what was proven.
		if t.cut == nil {
			err = cmp.Or(roundErr, err)
		}
	}
	return minimized(&result.Summary), err
}

func (t *sdpTask) observeStep(p sdp.Progress) error {
	if t.checkpoint != nil && t.checkpoint.Due() {
		if err := t.checkpoint.Offer(checkpoint.State{SDP: p.Checkpoint()}); err != nil {
			return err
		}
	}
	return t.observe(cgs.Progress{Summary: *minimized(&p.Summary)})
}

// minimized returns the summary of minimizing the negated objective, as a session takes it.
func minimized(s *sdp.Summary) *cgs.Summary {
	return &cgs.Summary{
		Status: s.Status, Message: s.Message, Method: cgs.Sliding,
		Objective: -s.Objective, LowerBound: -s.UpperBound, Gap: s.Gap, Infeasibility: s.Infeasibility,
		Guarantee: math.Inf(1), TailBound: math.Inf(1),
		Iterations: s.Iterations, Gradients: s.Gradients, Values: s.Values, OracleCalls: s.OracleCalls,
		Passes: s.Passes, Slide: s.Slide, Elapsed: s.Elapsed,
	}
}

func (t *sdpTask) describe(r *report) error {
	res := t.result
	order := t.program.Order()
	r.Rows, r.Columns, r.Entries = order, order, t.entries
	r.Constraints, r.Dual = new(len(t.program.Constraints)), listing(res.Dual)
	if res.Status == cgs.Infeasible {
		return nil
	}
	r.Rank, r.Trace = &res.Rank, &res.Trace
	r.add("solution", "%d × %d of rank %d and trace %.6g, under %s", order, order, res.Rank, res.Trace, counted(*r.Constraints, "constraint"))
	switch {
	case res.Bounded:
		r.TraceBound, r.TraceDual = &t.traceBound, &res.TraceDual
		r.add("", "the upper bound is for a trace of at most %g", t.traceBound)
	case t.traceBound > 0:
		r.Warnings = append(r.Warnings, "the constraints fix the trace, so --trace-bound was not used")
	}
	if res.Pressed {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the answer presses on --trace-bound %g, so the result holds only within that bound; "+
			"without it the optimum may be larger, or unbounded", t.traceBound))
	}
	if t.cut != nil {
		r.Cut = &t.cut.Weight
		if share := t.cut.Weight / res.UpperBound; share > 0 {
			r.add("cut", "%.9g, which is at least %.1f%% of the largest", t.cut.Weight, math.Floor(1000*share)/10)
		} else {
			r.add("cut", "%.9g", t.cut.Weight)
		}
	}
	return nil
}

func (t *sdpTask) write(context.Context, *report) error {
	var errs []error
	if t.outputPath != "" && t.result.Status != cgs.Infeasible {
		errs = append(errs, dataset.WriteMatrix(t.outputPath, t.result.Factor))
	}
	if dual := t.result.Dual; t.dualPath != "" && len(dual) == 0 {
		t.warn("the run has no multipliers, so " + t.dualPath + " was not written")
	} else if t.dualPath != "" {
		errs = append(errs, dataset.WriteMatrix(t.dualPath, mat.NewVecDense(len(dual), dual)))
	}
	if t.sidesPath != "" {
		errs = append(errs, atomicfile.Write(t.sidesPath, t.writeSides))
	}
	return errors.Join(errs...)
}

// writeSides writes a row for each node, with its name or its number from 1, and 0 or 1.
func (t *sdpTask) writeSides(out io.Writer) error {
	w := dataset.NewWriter(out)
	w.RawIDs = t.input.RawIDs
	w.Text("node", "side")
	for i, side := range t.cut.Sides {
		if err := w.EndRow(); err != nil {
			return err
		}
		if t.graph.Names != nil {
			w.Text(t.graph.Names[i])
		} else {
			w.Text(strconv.Itoa(i + 1))
		}
		if side {
			w.Number(1)
		} else {
			w.Number(0)
		}
	}
	return endTable(w)
}
