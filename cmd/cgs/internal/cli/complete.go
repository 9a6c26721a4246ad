package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/modelfile"
)

// completeTask is cgs complete.
type completeTask struct {
	session
	options              completion.Options
	testPath, filledPath string

	ratings, test *completion.Ratings
	result        *completion.Result
	unsaved       *completion.Checkpoint // of this rank's rows
}

func newComplete(std streams, ranks *cluster.Cluster) *cobra.Command {
	t := &completeTask{session: session{streams: std, ranks: ranks}}
	cmd := &cobra.Command{
		Use:   "complete FILE...",
		Short: "Fill in a partly observed matrix",
		Long: `Fill in a partly observed matrix, such as users' ratings of films, with one of low rank.

It minimizes ½ Σ (X − centred value)² over the observed cells, with ‖X‖* ≤ --radius, or
plus --penalty·‖X‖*. With neither, it chooses by validation and refits on everything.
Several files are one data set, and - is standard input.`,
		Example: `  cgs complete ratings.csv -o model.npz
  cgs complete train.csv --radius 1500 --test test.csv --json
  cgs complete survey.xlsx --layout wide --columns 4-43 --filled filled.csv`,
		Args: needArgs(true, "a file of ratings"),
	}
	t.options.Center = completion.Offsets
	section(cmd, "Problem", func(f *pflag.FlagSet) {
		f.Var(optional(&t.options.Radius), "radius", "bound the nuclear norm by `R`")
		f.Var(optional(&t.options.Penalty), "penalty", "add `λ` times the nuclear norm to the objective, as softImpute does")
		choiceFlag(f, &t.options.Center, "center", "what to subtract first", completion.Offsets, completion.Mean, completion.None)
		t.input.layoutFlag(f)
		t.input.columnsFlag(f, "the row id, column id and value if long, the value columns if wide")
		f.StringVar(&t.testPath, "test", "", "report the error on the cells of `FILE`")
		f.StringVar(&t.filledPath, "filled", "", "write the input table to `FILE`, with its gaps filled")
	})
	t.attach(cmd, t, "write the model to `FILE`, for predict, recommend or NumPy")
	return cmd
}

func (t *completeTask) check() error {
	t.options.Solver = t.settings
	for _, path := range t.args {
		if info, err := os.Stat(path); err == nil && info.Mode()&os.ModeNamedPipe != 0 && t.filledPath != "" {
			return usagef("--filled reads %s twice, which a pipe does not allow; give a file, or - for standard input", path)
		}
	}
	return cmp.Or(output{"--filled", t.filledPath}.checkText(), t.options.Validate())
}

func (t *completeTask) files() ([]string, []output) {
	return append(slices.Clone(t.args), t.testPath), []output{{"--filled", t.filledPath}}
}

func (t *completeTask) read(ctx context.Context) (err error) {
	kernel.PreferHugePages() // the other commands allocate too little to gain by it
	if t.filledPath != "" && slices.Contains(t.args, "-") && t.ranks == nil {
		if err := t.input.keepStdin(ctx); err != nil {
			return err
		}
	}
	if t.ratings, err = t.readRatings(ctx, t.args...); err == nil && t.testPath != "" {
		t.test, err = t.readRatings(ctx, t.testPath)
	}
	return err
}

func (t *completeTask) readRatings(ctx context.Context, paths ...string) (*completion.Ratings, error) {
	ratings, summary, err := dataset.ReadRatings(ctx, paths, t.shareOptions(ctx, paths...))
	if err == nil {
		if t.noteRead(summary); summary.Layout == dataset.Long {
			t.input.Layout = dataset.Long // a few test cells are too little to detect it from
		}
	}
	return ratings, err
}

func (t *completeTask) identify() (string, checkpoint.Fingerprint) {
	o := &t.options
	return fmt.Sprintf("--center %s %s", o.Center, t.strength(o.Radius, o.Penalty)), checkpoint.OfRatings(t.ratings)
}

func (t *completeTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	o := t.options
	o.Solver, o.Workers = t.settings, t.ranks.Workers()
	o.Resume = t.ranks.DealCheckpoint(resume.Completion, t.ratings.RowIDs)
	o.PathObserver = func(p completion.PathPoint) error {
		t.progress.announce("validating: penalty %.4g gives rank %d and error %.4g", p.Penalty, p.Rank, p.Error)
		return nil
	}
	if t.checkpointPath != "" {
		// Taking the state costs nearly a step, so it is done only once in many.
		const timePerCell = 500 * time.Nanosecond
		cells := cluster.Total(t.ranks, len(t.ratings.Value)) / t.ranks.Size()
		o.Checkpoint, o.CheckpointEvery = t.offer, min(max(checkpoint.Interval, time.Duration(cells)*timePerCell), time.Minute)
	}
	// Fit frees the ratings as it goes, provided that nothing here holds them.
	ratings := t.ratings
	t.ratings = nil
	result, err := completion.Fit(ctx, ratings, &o)
	if result == nil {
		return nil, err
	}
	t.result, t.curve = result, completionCurve(result)
	return &result.Summary, err
}

// offer saves the state if that is due, and otherwise keeps it for the end.
func (t *completeTask) offer(own *completion.Checkpoint) error {
	if t.unsaved = own; !cluster.FromLeader(t.ranks, t.ranks.Leads() && t.checkpoint.Due()) {
		return nil
	}
	return t.save()
}

func (t *completeTask) save() error {
	whole := t.ranks.GatherCheckpoint(t.unsaved)
	if t.unsaved = nil; !t.ranks.Leads() {
		return nil
	}
	t.checkpoint.Keep(checkpoint.State{Completion: whole})
	return t.checkpoint.Flush()
}

func completionCurve(result *completion.Result) *chart.Curve {
	if len(result.Path) == 0 || result.Penalty == nil {
		return nil
	}
	best := slices.MinFunc(result.Path, func(a, b completion.PathPoint) int { return cmp.Compare(a.Error, b.Error) })
	curve := &chart.Curve{
		Title:     fmt.Sprintf("Validation chose the penalty %.4g, which is %.4g on all the cells", best.Penalty, *result.Penalty),
		Parameter: "penalty", Error: "held-out RMSE", Size: "rank", Chosen: best.Penalty,
	}
	for _, p := range result.Path {
		curve.Points = append(curve.Points, chart.Candidate{Value: p.Penalty, Error: p.Error, Size: p.Rank})
	}
	return curve
}

func (t *completeTask) write(ctx context.Context, r *report) error {
	modelErr := t.writeModel(ctx, r)
	if m := t.result.Model; t.checkpointPath != "" && t.result.Status == cgs.Converged {
		t.unsaved = &completion.Checkpoint{Path: t.result.Path, Tuned: true, RowIDs: m.RowIDs, ColumnIDs: m.ColumnIDs, Factors: m.Factors}
	}
	if t.unsaved == nil {
		return modelErr
	}
	return errors.Join(modelErr, t.save())
}

// writeModel writes the outputs that need the whole model.
func (t *completeTask) writeModel(ctx context.Context, r *report) error {
	if t.outputPath == "" && t.filledPath == "" {
		return nil
	}
	m := t.ranks.GatherModel(t.result.Model)
	if !t.ranks.Leads() {
		return nil
	}
	var modelErr, filledErr error
	if t.outputPath != "" {
		modelErr = modelfile.Save(t.outputPath, modelfile.Model{Completion: m})
	}
	if t.filledPath != "" {
		filledErr = t.writeFilled(ctx, m, r)
	}
	return errors.Join(modelErr, filledErr)
}

func (t *completeTask) writeFilled(ctx context.Context, m *completion.Model, r *report) error {
	row, column := lookup(m.RowIDs), lookup(m.ColumnIDs)
	var gaps int
	err := atomicfile.Write(t.filledPath, func(w io.Writer) (err error) {
		gaps, err = dataset.Fill(ctx, w, t.args, t.input.options(ctx), func(i, j string) float64 { return m.At(row(i), column(j)) })
		return err
	})
	if err != nil {
		return err
	}
	if r.add("filled", "%s in %s", counted(gaps, "gap"), t.filledPath); gaps == 0 {
		r.Warnings = append(r.Warnings, "--filled found no gaps, and copied the table; for cells that it does not list, use -o and cgs predict")
	}
	return nil
}

// lookup returns a function that gives the index of an id, or -1.
func lookup(ids []string) func(string) int {
	position := make(map[string]int, len(ids))
	for i, id := range ids {
		position[id] = i + 1
	}
	return func(id string) int { return position[id] - 1 }
}

func (t *completeTask) describe(r *report) error {
	result, factors := t.result, &t.result.Model.Factors
	r.Rows, r.Columns, r.Entries, r.Rank = result.Rows, result.Columns, result.Entries, new(factors.Rank())
	r.Radius, r.Penalty, r.Warnings = result.Radius, result.Penalty, result.Warnings
	if r.Radius == nil {
		r.Radius = new(factors.NuclearNorm())
	}
	for _, p := range result.Path {
		r.Validation = append(r.Validation, candidate{Penalty: &p.Penalty, Error: number(p.Error), Rank: &p.Rank})
	}
	r.addStrength("the error on held-out cells")
	r.add("model", "%d × %d from %s; rank %d, nuclear norm %.6g",
		r.Rows, r.Columns, counted(r.Entries, "cell"), factors.Rank(), factors.NuclearNorm())
	if t.test == nil {
		return nil
	}
	rmse, cells, unseen, err := t.ranks.ScoreCells(result.Model, t.test)
	if err != nil {
		return fmt.Errorf("%s: %w", t.testPath, err)
	}
	r.TestRMSE, r.Warnings = new(number(rmse)), append(r.Warnings, unseenWarning(unseen, "test cell")...)
	r.add("test", "RMSE %.6g on %s", rmse, counted(cells, "cell"))
	return nil
}

func unseenWarning(unseen int, noun string) []string {
	if unseen == 0 {
		return nil
	}
	return []string{counted(unseen, noun) + " in a row or column that was never observed: predicted from the mean and the known offsets"}
}
