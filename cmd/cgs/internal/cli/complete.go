package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/modelfile"
)

// completeTask is cgs complete.
type completeTask struct {
	session
	options              completion.Options
	loss                 string
	huber                completion.Huber
	testPath, filledPath string

	ratings, test *completion.Ratings
	sourceColumns []string // what the header calls the row id, the column id and the value
	testIsPairs   bool
	result        *completion.Result
	unsaved       *completion.Checkpoint // of this rank's rows
}

const squaredLoss, huberLoss, logisticLoss = "squared", "huber", "logistic"

func newComplete(std streams, ranks *cluster.Cluster) *cobra.Command {
	t := &completeTask{session: session{streams: std, ranks: ranks}, loss: squaredLoss, huber: completion.Huber{Delta: 1}}
	cmd := &cobra.Command{
		Use:   "complete FILE...",
		Short: "Predict ratings, learn what to recommend, or fill the gaps of a table",
		Long: `Fill in a partly observed matrix with one of low rank.

With no flags it chooses a model by what the file holds: ratings for ratings on one scale,
implicit for pairs or counts, and table for columns in their own units. It tunes that model
by validation, and refits on everything. With --radius or --penalty the model is plain:
it minimizes ½ Σ (X − centred value)² over the observed cells, with ‖X‖* ≤ --radius, or
plus --penalty·‖X‖*. Several files are one data set, and - is standard input.`,
		Example: `  cgs complete ratings.csv -o model.npz
  cgs complete ratings.csv --model implicit --min-value 4 -o likes.npz
  cgs complete survey.xlsx --layout wide --columns 4-43 --filled filled.csv
  cgs complete train.csv --radius 1500 --test test.csv --json`,
		Args: needArgs(true, "a file of ratings"),
	}
	t.options.Center = completion.Offsets
	section(cmd, "Problem", t.addProblemFlags)
	section(cmd, "Strength (chosen by validation unless given)", t.addStrengthFlags)
	t.attach(cmd, t, "write the model to `FILE`, for predict, recommend or NumPy")
	return cmd
}

func (t *completeTask) addProblemFlags(f *pflag.FlagSet) {
	o := &t.options
	choiceFlag(f, &o.Kind, "model", "the model (default auto, or plain with --radius, --penalty, --center or --method)",
		completion.Auto, completion.Rating, completion.Implicit, completion.Table, completion.Plain)
	f.Var(optional(&o.MinValue), "min-value", "for implicit: only values of at least `V` are likes (default all above 0)")
	choiceFlag(f, &t.loss, "loss", "the loss of a cell", squaredLoss, huberLoss, logisticLoss)
	f.Var(positive(&t.huber.Delta), "huber-delta", "the residual `D` at which the huber loss turns linear")
	f.StringVar(&t.input.Weights, "weights", "", "weight each cell by this `COLUMN` of a long file")
	choiceFlag(f, &o.Center, "center", "for plain: what to subtract first", completion.Offsets, completion.Mean, completion.None)
	f.BoolVar(&o.Clip, "clip", false, "keep fills and predictions within the range of the observed values")
	t.input.layoutFlag(f)
	t.input.columnsFlag(f, "the row id, column id and value if long, the value columns if wide")
	f.StringVar(&t.testPath, "test", "", "report the error on the cells of `FILE`, or for implicit how well they are ranked")
	f.StringVar(&t.filledPath, "filled", "", "write the input table to `FILE`, with its gaps filled")
}

func (t *completeTask) addStrengthFlags(f *pflag.FlagSet) {
	o := &t.options
	f.Var(optional(&o.Radius), "radius", "bound the nuclear norm by `R`")
	f.Var(optional(&o.Penalty), "penalty", "add `λ` times the nuclear norm to the objective, as softImpute does")
	f.Float64Var(&o.Reweighting, "reweight", 0, "for ratings, with --penalty: ease it on the strong directions by `G`")
	f.Var(positive(&o.LikeWeight), "like-weight", "for implicit, with --penalty: a like weighs 1 + `W` times another cell")
	f.Float64Var(&o.Ridge, "ridge", 0, "for table, with --penalty: add a second stage with the ridge `R`")
}

func (t *completeTask) check() error {
	o := &t.options
	o.Solver, o.WantValues = t.settings, t.filledPath != ""
	o.Kind = cmp.Or(o.Kind, t.defaultKind())
	o.Loss = map[string]completion.Loss{huberLoss: t.huber, logisticLoss: completion.Logistic{}}[t.loss]
	switch pipe := slices.IndexFunc(t.args, isPipe); {
	case pipe >= 0 && t.filledPath != "":
		return usagef("--filled reads %s twice, which a pipe does not allow; give a file, or - for standard input", t.args[pipe])
	case t.given("huber-delta") && t.loss != huberLoss:
		return usagef("--huber-delta needs --loss huber")
	case t.input.Weights != "" && (o.Kind == completion.Table || o.Kind == completion.Implicit || o.MinValue != nil):
		return usagef("--weights needs the model ratings or plain")
	}
	return cmp.Or(output{"--filled", t.filledPath}.checkText(), o.Validate())
}

// defaultKind keeps the meaning of the flags that came before there were several models.
func (t *completeTask) defaultKind() completion.Kind {
	o := &t.options
	switch {
	case o.MinValue != nil:
		return completion.Implicit
	case o.Radius != nil, o.Penalty != nil, t.given("center"), cmp.Or(o.Solver.Method, cgs.Sliding) != cgs.Sliding:
		return completion.Plain
	}
	return completion.Auto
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
	var summary *dataset.Summary
	if t.ratings, summary, err = dataset.ReadRatings(ctx, t.args, t.shareOptions(ctx, t.args...)); err != nil {
		return err
	}
	t.noteRead(summary)
	t.sourceColumns = summary.SourceColumns
	if summary.Layout == dataset.Long {
		t.input.Layout = dataset.Long // a few test cells are too little to detect it from
	}
	if t.testPath == "" {
		return nil
	}
	return t.readTest(ctx, summary.Pairs)
}

// readTest reads the test cells, which need no weights, and for likes no values.
func (t *completeTask) readTest(ctx context.Context, trainIsPairs bool) error {
	options := t.shareOptions(ctx, t.testPath)
	options.Weights, options.SourceColumns = "", t.sourceColumns
	test, summary, err := dataset.ReadRatings(ctx, []string{t.testPath}, options)
	if err != nil {
		return err
	}
	t.noteRead(summary)
	t.test, t.testIsPairs = test, summary.Pairs
	t.warnOfOverlap(t.ratings, test)
	if kind := t.options.Kind; summary.Pairs && !trainIsPairs && kind != completion.Implicit && kind != completion.Auto {
		return fmt.Errorf("%s: %w", t.testPath, errTestWithoutValues)
	}
	return nil
}

var errTestWithoutValues = errors.New("it has no values to compare the predictions with; only the model implicit is tested on pairs")

// identify leaves the model out, as the checkpoint itself names it.
func (t *completeTask) identify() (string, checkpoint.Fingerprint) {
	o := &t.options
	words := []string{"--center", string(o.Center), t.strength(o.Radius, o.Penalty)}
	return strings.Join(slices.Concat(words, t.lossFlags(), tuningFlags(o.Tuning)), " "), checkpoint.OfRatings(t.ratings)
}

func (t *completeTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	o := t.options
	o.Solver, o.Workers = t.settings, t.ranks.Workers()
	o.Resume = t.ranks.DealCheckpoint(resume.Completion, t.ratings.RowIDs)
	o.PathObserver = func(p completion.PathPoint) error {
		t.progress.announce("validating %s: penalty %.4g gives rank %d and error %.4g", p.Kind, p.Penalty, p.Rank, p.Error)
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
	result.Model.SourceColumns = t.sourceColumns
	t.result = result
	t.curve = t.validationCurve()
	return &result.Summary, err
}

// offer saves the state if that is due, and otherwise keeps it for the end.
func (t *completeTask) offer(own *completion.Checkpoint) error {
	t.unsaved = own
	if !cluster.FromLeader(t.ranks, t.ranks.Leads() && t.checkpoint.Due()) {
		return nil
	}
	return t.save()
}

func (t *completeTask) save() error {
	whole := t.ranks.GatherCheckpoint(t.unsaved)
	t.unsaved = nil
	if !t.ranks.Leads() {
		return nil
	}
	t.checkpoint.Keep(checkpoint.State{Completion: whole})
	return t.checkpoint.Flush()
}

func (t *completeTask) write(ctx context.Context, r *report) error {
	modelErr := t.writeModel(ctx, r)
	t.unsaved = cmp.Or(t.result.Checkpoint, t.unsaved)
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
	gaps, err := fillGaps(ctx, t.filledPath, t.args, &t.input, m)
	if err != nil {
		return err
	}
	r.add("filled", "%s in %s", counted(gaps, "gap"), t.filledPath)
	if gaps == 0 {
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
