package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/modelfile"
)

// fitTask is cgs fit.
type fitTask struct {
	session
	options linear.Options
	// These are lists or the names of files, with a value for each column.
	groups, lower, upper, penaltyFactors string
	testPath                             string
	// pathFiles are the tables and the plots of --path.
	pathFiles []string

	table, test *linear.Table
	result      *linear.Result
}

func newFit(std streams, ranks *cluster.Cluster) *cobra.Command {
	t := &fitTask{session: session{streams: std, ranks: ranks}}
	cmd := &cobra.Command{
		Use:   "fit FILE...",
		Short: "Fit a constrained linear model to a table",
		Long: `Fit a linear model whose coefficients are confined to a set, such as the lasso.

It minimizes the mean loss over the rows, plus --ridge·½‖w‖², within --radius, or plus
--penalty·‖w‖. With neither, cross-validation chooses. Columns of text become levels, gaps
are filled, and a label of words makes a classifier. Of two classes, the later in sorted
order is positive. Several files are one data set, and - is standard input.`,
		Example: `  cgs fit houses.csv --label price --standardize
  cgs fit train.svm --loss logistic --radius 10 --test test.svm -o model.npz
  cgs fit table.csv --set group --groups a,a,b,b,b --penalty 0.1`,
		Args: needArgs(true, "a table"),
	}
	section(cmd, "Columns", t.addColumnFlags)
	section(cmd, "Problem", t.addProblemFlags)
	section(cmd, "Validation", t.addValidationFlags)
	t.attach(cmd, t, "write the model to `FILE`, for predict or NumPy")
	return cmd
}

func (t *fitTask) addColumnFlags(f *pflag.FlagSet) {
	in := &t.input
	t.options.Gaps = linear.FillGaps
	f.StringSliceVar(&in.Label, "label", nil, "the response `COLUMNS` (default the last, or the first field of LIBSVM)")
	in.columnsFlag(f, "the features")
	f.StringSliceVar(&in.Exclude, "exclude", nil, "leave these `COLUMNS` out")
	f.StringSliceVar(&in.Categorical, "categorical", nil, "code these `COLUMNS` as levels, even if they are numbers or names")
	choiceFlag(f, &t.options.Gaps, "gaps", "what to do about missing values", linear.FillGaps, linear.DropGaps, linear.RefuseGaps)
	f.StringVar(&in.Weights, "weights", "", "the `COLUMN` of the rows' weights")
	f.StringVar(&in.Offset, "offset", "", "a `COLUMN` that is added to the model's output, such as the log of the exposure")
}

func (t *fitTask) addProblemFlags(f *pflag.FlagSet) {
	o := &t.options
	o.Set = linear.L1
	choiceFlag(f, &o.Loss, "loss", "the cost of a row (default squared; for words, logistic or softmax)", linear.Losses()...)
	choiceFlag(f, &o.Set, "set", "where the coefficients lie", linear.Sets()...)
	f.Var(optional(&o.Radius), "radius", "the set's radius `R`")
	f.Var(optional(&o.Penalty), "penalty", "add `λ` times the set's norm to the objective, as glmnet does")
	f.Float64Var(&o.Ridge, "ridge", 0, "add `X`·½‖w‖² to the objective")
	f.Var(optional(&o.L1Ratio), "l1-ratio", "make the penalty an elastic net, with the share `α` for the set's norm, as glmnet does (default 1)")
	f.StringVar(&t.penaltyFactors, "penalty-factors", "", "`NUMBERS` that multiply each column's penalty: a list, a file, or one for all; 0 leaves a column unpenalized")
	f.StringVar(&t.lower, "lower", "", "lower bounds on the coefficients, as `NUMBERS`; -inf leaves one open")
	f.StringVar(&t.upper, "upper", "", "upper bounds on the coefficients, as `NUMBERS`; inf leaves one open")
	f.BoolVar(&o.Standardize, "standardize", false, "scale the columns to variance 1, so that their units do not matter")
	f.BoolVar(&o.NoIntercept, "no-intercept", false, "leave out the intercept, which is otherwise unconstrained")
	f.Var(positive(&o.Quantile), "quantile", "the quantile `Q` of the quantile loss (default 0.5)")
	f.Var(positive(&o.HuberDelta), "huber-delta", "the `δ` at which the huber loss turns linear (default 1)")
	f.StringVar(&t.groups, "groups", "", "for the set group, each column's group: a `LIST` of labels, or a file of numbers")
	f.Var(count{&o.K}, "k", "for the set ksparse, the number of nonzeros in a vertex")
}

func (t *fitTask) addValidationFlags(f *pflag.FlagSet) {
	o := &t.options
	o.Metric, o.Rule = linear.MeanLoss, linear.MinRule
	f.Var(count{&o.Folds}, "folds", "the number of folds of the cross-validation (default 5)")
	f.StringVar(&t.input.FoldColumn, "fold-column", "", "the `COLUMN` that gives each row's fold")
	choiceFlag(f, &o.Metric, "metric", "the error that cross-validation minimizes", linear.Metrics()...)
	choiceFlag(f, &o.Rule, "rule", "take the least error, or the simplest model within a standard error of it", linear.MinRule, linear.OneSERule)
	f.StringArrayVar(&t.pathFiles, "path", nil, "write the coefficients at every penalty to `FILE`: CSV, or a plot if it ends in .svg or .png; may be repeated")
	f.StringVar(&t.testPath, "test", "", "measure the model on the rows of `FILE`")
}

func (t *fitTask) check() error {
	o := t.options
	loss := cmp.Or(o.Loss, linear.Squared)
	switch {
	case t.given("quantile") && loss != linear.Quantile:
		return fmt.Errorf("--quantile goes with --loss quantile, not %s", loss)
	case t.given("huber-delta") && loss != linear.Huber:
		return fmt.Errorf("--huber-delta goes with --loss huber, not %s", loss)
	case t.given("groups") && o.Set != linear.Group:
		return fmt.Errorf("--groups goes with --set group, not %s", o.Set)
	case !t.given("k") && o.Set == linear.KSparse:
		return fmt.Errorf("--set %s needs --k", o.Set)
	case t.given("folds") && t.given("fold-column"):
		return errors.New("give --folds or --fold-column, not both")
	}
	for _, flag := range []string{"rule", "metric"} {
		if t.given(flag) && (o.Radius != nil || o.Penalty != nil) {
			return fmt.Errorf("--%s is for cross-validation, which --radius and --penalty turn off", flag)
		}
	}
	o.Solver = t.settings
	return cmp.Or(checkPathFiles(t.pathFiles), o.Validate())
}

func (t *fitTask) files() (inputs []string, outputs []output) {
	for _, path := range t.pathFiles {
		outputs = append(outputs, output{"--path", path})
	}
	return append(slices.Clone(t.args), t.testPath, t.groups, t.lower, t.upper, t.penaltyFactors), outputs
}

func (t *fitTask) read(ctx context.Context) (err error) {
	if err := t.ranks.Agree(t.readLists(ctx)); err != nil {
		return err
	}
	t.input.Text, t.input.KeepGaps = true, t.options.Gaps != linear.RefuseGaps
	var summary *dataset.Summary
	t.table, summary, err = dataset.ReadTable(ctx, t.args, t.response(), t.shareOptions(ctx, t.args...))
	if err != nil {
		return err
	}
	t.noteRead(summary)
	if err := t.ranks.Agree(checkFitMemory(t.table)); err != nil {
		return err
	}
	if t.testPath == "" {
		return nil
	}
	t.test, summary, err = dataset.ReadTableLike(ctx, []string{t.testPath}, t.table, t.shareOptions(ctx, t.testPath))
	if err != nil {
		return err
	}
	t.noteRead(summary)
	return nil
}

// readLists reads the flags that have a value for each column.
func (t *fitTask) readLists(ctx context.Context) (err error) {
	o := &t.options
	if t.groups != "" {
		if o.Groups, err = t.input.groups(ctx, t.groups); err != nil {
			return err
		}
	}
	for _, list := range []struct {
		flag, text string
		values     *[]float64
	}{{"lower", t.lower, &o.Lower}, {"upper", t.upper, &o.Upper}, {"penalty-factors", t.penaltyFactors, &o.PenaltyFactors}} {
		if list.text == "" {
			continue
		}
		if *list.values, err = t.input.limits(ctx, list.text); err != nil {
			return fmt.Errorf("--%s: %w", list.flag, err)
		}
	}
	checked := *o
	checked.Solver = t.settings
	return usage(checked.Validate())
}

// response says how the flags want the label read.
func (t *fitTask) response() dataset.Response {
	o := &t.options
	switch {
	case o.Loss.Classifies(), o.Metric == linear.AUC, o.Metric == linear.Misclassification:
		return dataset.Classes
	case o.Loss == "":
		return dataset.NumbersOrClasses
	}
	return dataset.Numbers
}

// identify leaves out the flags that are at their defaults, and so spells a problem as
// every earlier release did.
func (t *fitTask) identify() (string, checkpoint.Fingerprint) {
	o := &t.options
	options := fmt.Sprintf("--loss %s --set %s", cmp.Or(o.Loss, t.table.DefaultLoss()), o.Set) +
		spelled("ridge", o.Ridge) + spelled("standardize", o.Standardize) + spelled("no-intercept", o.NoIntercept) +
		spelled("quantile", o.Quantile) + spelled("huber-delta", o.HuberDelta) + spelled("k", o.K) + spelled("folds", o.Folds) +
		spelledList("groups", o.Groups) + spelledList("lower", o.Lower) + spelledList("upper", o.Upper) + spelledList("penalty-factors", o.PenaltyFactors)
	if o.L1Ratio != nil {
		options += fmt.Sprint(" --l1-ratio=", *o.L1Ratio)
	}
	if slices.ContainsFunc(t.table.Levels, func(levels []string) bool { return levels != nil }) {
		options += spelledList("categorical", t.table.Levels)
	}
	if o.Gaps == linear.DropGaps {
		options += spelled("gaps", o.Gaps)
	}
	if o.Metric != linear.MeanLoss {
		options += spelled("metric", o.Metric)
	}
	return options + " " + t.strength(o.Radius, o.Penalty), checkpoint.OfTable(t.table)
}

// spelled returns a flag with its value, or nothing if that is zero.
func spelled[T comparable](flag string, value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprintf(" --%s=%v", flag, value)
}

// spelledList returns a flag with the fingerprint of its list, or nothing if that is nil.
func spelledList[T any](flag string, list []T) string {
	if list == nil {
		return ""
	}
	return spelled(flag, checkpoint.OfText(fmt.Sprint(list)))
}

func (t *fitTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	o := t.options
	o.Solver, o.Workers, o.Resume = t.settings, t.ranks.Workers(), cluster.FromLeader(t.ranks, resume).Linear
	o.FitPath = t.pathFiles != nil
	o.Overwrite = true // From here on only the table's shape is used.
	o.PathObserver = func(p linear.PathPoint) error {
		t.progress.announce("cross-validating: %.4g gives %s and %s %.4g", p.Value, counted(p.Nonzeros, "nonzero"), metricNames[o.Metric], p.Error)
		return nil
	}
	if t.checkpoint != nil {
		o.Checkpoint = func(c *linear.Checkpoint) error { return t.checkpoint.Offer(checkpoint.State{Linear: c}) }
	}
	result, err := linear.Fit(ctx, t.table, &o)
	if result == nil {
		return nil, err
	}
	t.result = result
	t.curve = t.validationCurve()
	return &result.Summary, err
}

func (t *fitTask) write(context.Context, *report) error {
	if !t.ranks.Leads() {
		return nil
	}
	var errs []error
	if t.outputPath != "" {
		errs = append(errs, modelfile.Save(t.outputPath, modelfile.Model{Linear: t.result.Model}))
	}
	for _, path := range t.pathFiles {
		errs = append(errs, t.writePath(path))
	}
	return errors.Join(errs...)
}
