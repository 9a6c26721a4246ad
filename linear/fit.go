package linear

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/tuning"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// Fit minimizes the mean loss over the rows of t, which it does not keep, and does not
// change unless [Options.Overwrite] lets it. A column of text becomes a feature for each
// of its levels.
//
// Given neither a radius nor a penalty, it fits each fold roughly along a path of six
// candidates to a decade, and then fits all the rows at the candidate that the [Rule]
// takes. The path has four decades, and ends sooner only if its models have become large
// and their held-out error has turned. Unless the table has its own folds, they depend on
// the rows' content and Solver.Seed, not on their order.
//
// If a limit ends the fit early, even during cross-validation, the result holds
// the best model so far and the limit's status, and the error is nil. If ctx ends,
// such a result comes with ctx's error. A result comes with any other error only
// if the fit had begun.
func Fit(ctx context.Context, t *Table, options *Options) (*Result, error) {
	f, err := newFit(t, options)
	if err != nil {
		return nil, err
	}
	var at strength
	switch {
	case f.Penalty != nil:
		at = strength{*f.Penalty, true}
	case f.Radius != nil:
		at = strength{*f.Radius, false}
	default:
		if at, err = f.tune(ctx); err != nil {
			return nil, err
		}
	}
	return f.finish(ctx, at)
}

// fit is one call of Fit. It prepares the table (prepare.go), chooses the strength unless
// that is given (tune.go, choice.go), and then solves one problem (problem.go).
type fit struct {
	Options
	// table is the user's as plain numbers, and columns says how it was made.
	table   *Table
	columns []Column
	// rows and hasOffsets describe the tables of all workers, some of which may be empty.
	rows       int
	hasOffsets bool

	whole *risk.Risk // on all the rows
	shape shape
	terms terms

	// state is the progress so far. Until it is Tuned, a checkpoint holds stage.
	state, stage Checkpoint
	// cut says why cross-validation was cut short, if it was.
	cut *tuning.Interruption
	// baseline ignores the features, and baselineError is its cross-validated error.
	baseline      *Model
	baselineError float64

	ledger   *tuning.Ledger
	warnings []string
}

func newFit(t *Table, options *Options) (*fit, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f := &fit{Options: options.withDefaults()}
	f.ledger = tuning.NewLedger(f.Solver.TimeLimit)
	lossIsGiven := options.givenLoss() != ""
	if !lossIsGiven && t != nil {
		f.Loss = t.DefaultLoss()
	}
	if err := f.Metric.validate(f.Loss); err != nil {
		return nil, err
	}
	prepared, err := prepare(t, &f.Options)
	if err != nil {
		return nil, err
	}
	if err := prepared.expandOptions(); err != nil {
		return nil, err
	}
	f.table, f.columns, f.warnings = prepared.table, prepared.columns, prepared.warnings
	if f.whole, err = load(f.table, &f.Options); err != nil {
		return nil, err
	}
	prepared.fillByMeans(f.whole.Design)
	f.rows = int(f.whole.Team.Total(float64(f.whole.Matrix.Rows)))
	f.hasOffsets = f.whole.Team.Any(f.table.Offsets != nil)
	f.baseline = f.constantModel()
	if f.shape, err = newShape(&f.Options, f.table, f.whole.Design); err != nil {
		return nil, err
	}
	if f.terms, err = f.newTerms(); err != nil {
		return nil, err
	}
	f.warnOfConstants()
	f.warnOfScales()
	if !lossIsGiven {
		f.warnOfClassCodes()
	}
	return f, cmp.Or(f.whole.Failure(), f.restore())
}

// DefaultLoss returns the loss that [Fit] uses if it is given none: Squared for numbers,
// Logistic for two classes and Softmax for more.
func (t *Table) DefaultLoss() Loss {
	switch {
	case t.Classes == nil || t.Responses != nil:
		return Squared
	case len(t.Classes) > 2:
		return Softmax
	}
	return Logistic
}

// finish fits the model to all the rows.
func (f *fit) finish(ctx context.Context, at strength) (*Result, error) {
	settings := f.Solver
	settings.Observer = f.observe
	if f.cut != nil {
		// There is no time to fit, but the folds' model still gets a certificate.
		settings = cgs.Settings{Threads: settings.Threads, TimeLimit: time.Nanosecond}
	}
	from := f.warmStart()
	if from == nil && f.cut == nil {
		from = f.pilot(ctx, at)
	}
	if path := f.state.Path; at.penalized && len(path) > 0 && at.value == path[0].Value {
		from = nil // The optimum has exact zeros here, which steps from the folds' models only approach.
	}
	solved, err := f.minimize(ctx, f.whole, at, from, settings)
	if solved == nil {
		return nil, err
	}
	res := f.result(solved, at)
	if f.cut != nil {
		res.Method = cmp.Or(f.Solver.Method, cgs.Sliding)
		res.Status, res.Message, err = f.cut.Status, f.cut.Message+", during cross-validation", f.cut.Err
	} else {
		f.state.Tuned, f.state.Points = true, [][]float64{solved.X}
	}
	if f.FitPath && res.Status == cgs.Converged {
		err = f.fitPath(ctx, res, at)
	}
	if res.Status != cgs.Converged && res.Status != cgs.Failed {
		err = errors.Join(err, f.save(true))
	}
	return res, err
}

// pilot returns the fit to a sample of the rows, which saves the default method its
// first few passes over a tall table. It returns nil if there is nothing to gain.
func (f *fit) pilot(ctx context.Context, at strength) []float64 {
	if !f.usesDefaultMethod() || f.Loss.kinked() {
		return nil
	}
	sample := f.whole.Pilot()
	if sample == nil {
		return nil
	}
	res, err := f.approach(ctx, f.whole.On(sample), at, f.whole.Null())
	if err != nil {
		return nil // as when the sample lacks a class
	}
	f.ledger.Spent.Samples += res.Gradients * int(sample.Count)
	f.ledger.Spent.Iterations -= res.Iterations // MaxIterations counts those on all the rows
	return res.X
}

// provable returns s without a guarantee that does not hold for this fit.
func (f *fit) provable(s cgs.Summary) cgs.Summary {
	// These bounds need strong convexity in every coordinate, and the ridge leaves
	// out the intercept. The gap needs no such thing.
	if (s.Method == cgs.CGSStrong || s.Method == cgs.SCGSStrong) && !f.NoIntercept && f.Solver.Constants.StrongConvexity == 0 {
		s.Guarantee = math.Inf(1)
	}
	return s
}

// observe follows the final fit.
func (f *fit) observe(p cgs.Progress) error {
	if f.checkpointDue() {
		f.state.Tuned, f.state.Points = true, [][]float64{p.Best().X}
		if err := f.save(false); err != nil {
			return err
		}
	}
	if f.Solver.Observer == nil {
		return nil
	}
	p.Summary = f.provable(p.Summary)
	p.Passes = f.passesSoFar()
	return f.Solver.Observer(p)
}
