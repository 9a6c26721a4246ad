package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/modelfile"
)

// fitTask is cgs fit.
type fitTask struct {
	session
	options          linear.Options
	groups, testPath string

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
--penalty·‖w‖. With neither, cross-validation chooses. Of two classes, the later in
sorted order is positive. Several files are one data set, and - is standard input.`,
		Example: `  cgs fit houses.csv --label price --standardize
  cgs fit train.svm --loss logistic --radius 10 --test test.svm -o model.npz
  cgs fit table.csv --set group --groups a,a,b,b,b --penalty 0.1`,
		Args: needArgs(true, "a table"),
	}
	o := &t.options
	o.Loss, o.Set = linear.Squared, linear.L1
	section(cmd, "Problem", func(f *pflag.FlagSet) {
		choiceFlag(f, &o.Loss, "loss", "the cost of a row", linear.Losses()...)
		choiceFlag(f, &o.Set, "set", "where the coefficients lie", linear.Sets()...)
		f.Var(optional(&o.Radius), "radius", "the set's radius `R`")
		f.Var(optional(&o.Penalty), "penalty", "add `λ` times the set's norm to the objective, as glmnet does")
		f.Float64Var(&o.Ridge, "ridge", 0, "add `X`·½‖w‖² to the objective")
		f.BoolVar(&o.Standardize, "standardize", false, "centre the columns and scale them to variance 1")
		f.BoolVar(&o.NoIntercept, "no-intercept", false, "leave out the intercept, which is otherwise unconstrained")
		f.Var(positive(&o.Quantile), "quantile", "the quantile `Q` of the quantile loss (default 0.5)")
		f.Var(positive(&o.HuberDelta), "huber-delta", "the `δ` at which the huber loss turns linear (default 1)")
		f.StringVar(&t.groups, "groups", "", "for the set group, each feature's group: a `LIST` of labels, or a file of numbers")
		f.Var(count{&o.K}, "k", "for the set ksparse, the number of nonzeros in a vertex")
		f.Var(count{&o.Folds}, "folds", "the number of folds of the cross-validation (default 5)")
		f.StringSliceVar(&t.input.Label, "label", nil, "the response `COLUMNS` (default the last, or the first field of LIBSVM)")
		t.input.columnsFlag(f, "the features")
		f.StringVar(&t.testPath, "test", "", "report the error or the accuracy on the rows of `FILE`")
	})
	t.attach(cmd, t, "write the model to `FILE`, for predict or NumPy")
	return cmd
}

func (t *fitTask) check() error {
	o := t.options
	switch {
	case t.given("quantile") && o.Loss != linear.Quantile:
		return fmt.Errorf("--quantile goes with --loss quantile, not %s", o.Loss)
	case t.given("huber-delta") && o.Loss != linear.Huber:
		return fmt.Errorf("--huber-delta goes with --loss huber, not %s", o.Loss)
	case t.given("groups") && o.Set != linear.Group:
		return fmt.Errorf("--groups goes with --set group, not %s", o.Set)
	case !t.given("k") && o.Set == linear.KSparse:
		return fmt.Errorf("--set %s needs --k", o.Set)
	}
	o.Solver = t.settings
	return o.Validate()
}

func (t *fitTask) files() ([]string, []output) {
	return append(slices.Clone(t.args), t.testPath, t.groups), nil
}

func (t *fitTask) read(ctx context.Context) (err error) {
	if t.groups != "" {
		t.options.Groups, err = t.input.groups(ctx, t.groups)
		if err = t.ranks.Agree(err); err != nil {
			return err
		}
	}
	response := dataset.Numbers
	if t.options.Loss.Classifies() {
		response = dataset.Classes
	}
	var summary *dataset.Summary
	if t.table, summary, err = dataset.ReadTable(ctx, t.args, response, t.shareOptions(ctx, t.args...)); err != nil {
		return err
	}
	if t.noteRead(summary); t.testPath == "" {
		return nil
	}
	if t.test, summary, err = dataset.ReadTableLike(ctx, []string{t.testPath}, t.table, t.shareOptions(ctx, t.testPath)); err == nil {
		t.noteRead(summary)
	}
	return err
}

func (t *fitTask) identify() (string, checkpoint.Fingerprint) {
	o := &t.options
	options := fmt.Sprintf("--loss %s --set %s", o.Loss, o.Set) +
		spelled("ridge", o.Ridge) + spelled("standardize", o.Standardize) + spelled("no-intercept", o.NoIntercept) +
		spelled("quantile", o.Quantile) + spelled("huber-delta", o.HuberDelta) + spelled("k", o.K) + spelled("folds", o.Folds)
	if o.Groups != nil {
		options += spelled("groups", checkpoint.OfText(fmt.Sprint(o.Groups)))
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

func (t *fitTask) solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error) {
	o := t.options
	o.Solver, o.Workers, o.Resume = t.settings, t.ranks.Workers(), cluster.FromLeader(t.ranks, resume).Linear
	o.PathObserver = func(p linear.PathPoint) error {
		t.progress.announce("cross-validating: %.4g gives %s and loss %.4g", p.Value, counted(p.Nonzeros, "nonzero"), p.Error)
		return nil
	}
	if t.checkpoint != nil {
		o.Checkpoint = func(c *linear.Checkpoint) error { return t.checkpoint.Offer(checkpoint.State{Linear: c}) }
	}
	result, err := linear.Fit(ctx, t.table, &o)
	if result == nil {
		return nil, err
	}
	t.result, t.curve = result, linearCurve(result)
	return &result.Summary, err
}

func linearCurve(result *linear.Result) *chart.Curve {
	name, chosen := "radius", result.Radius
	if result.Penalty != nil {
		name, chosen = "penalty", result.Penalty
	}
	if len(result.Path) == 0 || chosen == nil {
		return nil
	}
	curve := &chart.Curve{
		Title:     fmt.Sprintf("Cross-validation chose the %s %.4g", name, *chosen),
		Parameter: name, Error: "held-out loss", Size: "nonzeros", Chosen: *chosen,
	}
	for _, p := range result.Path {
		curve.Points = append(curve.Points, chart.Candidate{Value: p.Value, Error: p.Error, Size: p.Nonzeros})
	}
	return curve
}

func (t *fitTask) write(context.Context, *report) error {
	if t.outputPath == "" || !t.ranks.Leads() {
		return nil
	}
	return modelfile.Save(t.outputPath, modelfile.Model{Linear: t.result.Model})
}

func (t *fitTask) describe(r *report) error {
	result, m := t.result, t.result.Model
	r.Rows, r.Columns = t.table.Features.Dims()
	r.Rows, r.Entries = cluster.Total(t.ranks, r.Rows), cluster.Total(t.ranks, storedEntries(t.table.Features))
	r.Radius, r.Penalty, r.Warnings, r.Nonzeros = result.Radius, result.Penalty, result.Warnings, new(m.Nonzeros())
	for _, p := range result.Path {
		c := candidate{Radius: &p.Value, Error: number(p.Error), Nonzeros: &p.Nonzeros}
		if result.Penalty != nil {
			c.Radius, c.Penalty = nil, &p.Value
		}
		r.Validation = append(r.Validation, c)
	}
	r.addStrength("cross-validation")
	t.describeModel(r)
	if t.test == nil {
		return nil
	}
	score, rows, err := t.ranks.ScoreRows(m, t.test)
	if err != nil {
		return fmt.Errorf("%s: %w", t.testPath, err)
	}
	measure := "RMSE"
	if m.Loss.Classifies() {
		measure, r.TestAccuracy = "accuracy", new(number(score))
	} else {
		r.TestRMSE = new(number(score))
	}
	r.add("test", "%s %.6g on %s", measure, score, counted(rows, "row"))
	return nil
}

func (t *fitTask) describeModel(r *report) {
	m := t.result.Model
	features, outputs := m.Dims()
	r.Classes, r.Coefficients, r.Intercept = m.Classes, &coefficients{m}, m.Intercepts
	if outputs > 1 && m.Classes == nil {
		r.Responses = m.ResponseNames
	}
	text := fmt.Sprintf("%s loss, set %s; %d of %s nonzero", m.Loss, t.options.Set, *r.Nonzeros, counted(len(m.Coefficients), "coefficient"))
	if t.options.Set == linear.Nuclear {
		r.Rank = new(numericalRank(m.Coefficients, features, outputs))
		text += fmt.Sprintf(", rank %d", *r.Rank)
	}
	if m.Loss.Classifies() && outputs == 1 {
		text += "; the positive class is " + printable(m.Classes[1])
	}
	r.add("model", "%s", text)
	r.Coefficients.addTo(r)
}
