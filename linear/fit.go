package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/tuning"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

// Fit minimizes the mean loss over the rows of t, which it neither changes nor
// keeps.
//
// Given neither a radius nor a penalty, it fits each fold roughly along a path of six
// candidates to a decade, until the held-out loss has turned, and then fits all the rows
// at the best candidate. The folds depend on the rows' content and Solver.Seed, not on
// their order.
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

// fit is one call of Fit.
type fit struct {
	Options
	table *Table
	whole *risk.Risk // on all the rows
	shape shape

	// state is the progress so far. Until it is Tuned, a checkpoint holds stage.
	state, stage Checkpoint
	// cut says why cross-validation was cut short, if it was.
	cut *tuning.Interruption

	ledger   *tuning.Ledger
	warnings []string
}

func newFit(t *Table, options *Options) (f *fit, err error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f = &fit{Options: options.withDefaults(), table: t}
	f.ledger = tuning.NewLedger(f.Solver.TimeLimit)
	if f.whole, err = load(t, &f.Options); err != nil {
		return nil, err
	}
	if f.shape, err = newShape(&f.Options, t, f.whole.Design); err != nil {
		return nil, err
	}
	f.warnOfConstants()
	return f, f.restore()
}

// warnOfConstants notes the features that cannot be standardized. Of sparse ones,
// those that never occur go without saying.
func (f *fit) warnOfConstants() {
	var names []string
	for j, column := range f.whole.Moments {
		if f.Standardize && column.Variance == 0 && column.Density > 0 {
			names = append(names, columnName(f.table.FeatureNames, f.table.FirstIndex, f.whole.Column(j)))
		}
	}
	if names != nil {
		f.warnings = append(f.warnings, fmt.Sprintf("constant columns get the coefficient 0: %s", listed(names)))
	}
}

// warnOfScales notes features in very different units, which make a fit slow.
func (f *fit) warnOfScales() {
	least, most := math.Inf(1), 0.0
	for _, column := range f.whole.Moments {
		if column.Variance > 0 {
			least, most = min(least, column.Variance/column.Density), max(most, column.Variance/column.Density)
		}
	}
	if ratio := math.Sqrt(most / least); ratio > 1e3 && !f.Standardize {
		f.warnings = append(f.warnings, fmt.Sprintf("some columns vary %.1g times as much as others; standardizing them would help", ratio))
	}
}

// finish fits the model to all the rows.
func (f *fit) finish(ctx context.Context, at strength) (*Result, error) {
	settings := f.Solver
	settings.Observer = f.observe
	if f.cut != nil {
		// There is no time to fit, but the folds' model still gets a certificate.
		settings = cgs.Settings{Threads: settings.Threads, TimeLimit: time.Nanosecond}
	}
	from := f.meanPoint()
	if from == nil && f.cut == nil {
		from = f.pilot(ctx, at)
	}
	solved, err := f.minimize(ctx, f.whole, at, from, settings)
	if solved == nil {
		return nil, err
	}
	if solved.Status != cgs.Converged && solved.Status != cgs.Failed {
		f.warnOfScales()
	}
	res := f.result(solved, at)
	if f.cut != nil {
		res.Method = cmp.Or(f.Solver.Method, cgs.Sliding)
		res.Status, res.Message, err = f.cut.Status, f.cut.Message+", during cross-validation", f.cut.Err
	} else {
		f.state.Tuned, f.state.Points = true, [][]float64{solved.X}
	}
	if res.Status != cgs.Converged && res.Status != cgs.Failed {
		err = errors.Join(err, f.save(true))
	}
	return res, err
}

// pilot returns the fit to a sample of the rows, which saves the default method its
// first few passes over a tall table. It returns nil if there is nothing to gain.
func (f *fit) pilot(ctx context.Context, at strength) []float64 {
	if cmp.Or(f.Solver.Method, cgs.Sliding) != cgs.Sliding || f.Loss.kinked() {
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

var errNearEnough = errors.New("near enough")

// approach finds a model that is near the optimum, without proving it. A Newton step
// leaves a small share of what it gains, so one that gains little is the last. If the
// time or the context ends first, the result is the best so far.
func (f *fit) approach(ctx context.Context, r *risk.Risk, at strength, from []float64) (*cgs.Result, error) {
	const tolerance = 4e-3
	settings := cgs.Settings{Tolerance: tolerance, MaxIterations: 100, Threads: f.Solver.Threads}
	settings.Observer = func(p cgs.Progress) error {
		if r.Decrement() <= tolerance*p.Objective {
			return errNearEnough
		}
		return nil
	}
	res, err := f.minimize(ctx, r, at, from, settings)
	// Rounding may put a summarized risk's bound above its value, but only at the optimum.
	if res == nil || res.Status == cgs.Failed && !errors.Is(err, errNearEnough) && !errors.Is(err, cgs.ErrInconsistent) {
		return nil, err
	}
	return res, nil
}

// minimize is one run of the solver, within what is left of the time limit.
func (f *fit) minimize(ctx context.Context, r *risk.Risk, at strength, from []float64, settings cgs.Settings) (*cgs.Result, error) {
	problem, err := f.problem(r, at, from)
	if err != nil {
		return nil, err
	}
	if f.Workers != nil {
		settings.Threads = 1 // Workers must round alike, however many cores each has.
	}
	projections := r.Projections()
	res, err := f.ledger.Minimize(ctx, problem, settings)
	if res == nil {
		return nil, err
	}
	f.ledger.Spent.OracleCalls += r.Projections() - projections
	return res, err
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
	p.OracleCalls += f.whole.Projections()
	return f.Solver.Observer(p)
}

func (f *fit) result(solved *cgs.Result, at strength) *Result {
	t := f.table
	model := &Model{
		Loss: f.Loss, FeatureNames: slices.Clone(t.FeatureNames), FirstIndex: t.FirstIndex,
		ResponseNames: slices.Clone(t.ResponseNames),
	}
	if f.Loss.Classifies() {
		model.Classes = slices.Clone(t.Classes)
	}
	model.Coefficients, model.Intercepts = f.whole.ToTable(solved.X)
	if _, columns := t.dims(); columns > f.whole.Matrix.Cols {
		kept, outputs := model.Coefficients, f.whole.Outputs
		model.Coefficients = make([]float64, columns*outputs)
		for c, w := range kept {
			if w != 0 { // Pages that stay untouched take no memory.
				model.Coefficients[f.whole.Column(c/outputs)*outputs+c%outputs] = w
			}
		}
	}
	res := &Result{Summary: f.provable(f.ledger.Spent), Model: model, Path: slices.Clone(f.state.Path), Warnings: f.warnings}
	if at.penalized {
		res.Penalty = &at.value
	} else {
		res.Radius = &at.value
	}
	return res
}
