package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/internal/tuning"
	"github.com/cgs-go/cgs/lowrank"
)

// Fit completes the matrix of which r is observed. It does not change r, and
// keeps only its ids, so a caller that drops r has the memory back during the fit.
//
// If a limit ends the fit early, even during validation, the result holds the
// best model so far and the limit's status, and the error is nil. If ctx ends,
// such a result comes with ctx's error. A result comes with any other error only
// if the fit had begun.
func Fit(ctx context.Context, r *Ratings, options *Options) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	f := &fit{options: options.withDefaults()}
	f.Team = team.New(kernel.Threads(f.options.Solver.Threads), f.options.Workers)
	f.ledger = tuning.NewLedger(f.options.Solver.TimeLimit)
	if err := f.load(r); err != nil {
		return nil, cmp.Or(f.Failure(), err)
	}
	if err := f.resume(); err != nil {
		return nil, err
	}
	result, err := f.run(ctx)
	return result, cmp.Or(f.Failure(), err)
}

// fit is the state of one call of Fit.
type fit struct {
	*team.Team
	ledger            *tuning.Ledger
	options           Options
	rowIDs, columnIDs []string
	cells             grid
	kinds             []Kind // those that validation tries

	// factors is the latest low-rank part, in the grid's order, or nil for 0. It belongs
	// to a model of this kind.
	factors *lowrank.Matrix
	kind    Kind
	// fitted has the cells of the final fit, as the solver left them.
	fitted []float64
	// tuned means that there is no penalty left to choose, and cut that the time or
	// the context ended before it was. unvalidated means that no cell was held out.
	tuned, cut, unvalidated bool

	result Result
}

// load sorts the cells into a grid, and chooses the kinds of model to try.
func (f *fit) load(r *Ratings) error {
	err := r.validate()
	if err == nil {
		err = checkValues(f.options.Loss, r)
	}
	if f.Any(err != nil) {
		return cmp.Or(err, errors.New("another worker's ratings are not valid"))
	}
	if f.Any(r.Weight != nil) && r.Weight == nil {
		r = new(*r)
		r.Weight = append([]float64{}, slices.Repeat([]float64{1}, len(r.Value))...)
	}
	f.rowIDs, f.columnIDs = r.RowIDs, r.ColumnIDs
	transposed := !f.Joint() && len(f.columnIDs) > len(f.rowIDs) && f.options.Kind != Table
	var repeats int
	f.cells, repeats = newGrid(r, transposed, f.Threads)
	counts := f.Totals(float64(len(f.rowIDs)), float64(len(f.cells.values)), float64(repeats))
	f.result.Rows, f.result.Columns, f.result.Entries = int(counts[0]), len(f.columnIDs), int(counts[1])
	if f.result.Entries == 0 {
		return errNoCells
	}
	if counts[2] > 0 {
		f.warn("%.0f of the values repeat a cell; each such cell counts once, as the mean of its values", counts[2])
	}
	if err := f.checkSizes(); err != nil {
		return err
	}
	f.kinds, f.result.Reason = f.chooseKinds(r)
	f.kind = f.kinds[0]
	if transposed && slices.Contains(f.kinds, Table) {
		f.cells, _ = newGrid(r, false, f.Threads)
	}
	return nil
}

// checkSizes reports values whose squares the solver could not add up.
func (f *fit) checkSizes() error {
	const largest, smallest = 1e280, 1e-240
	nonzero := func(value float64) bool { return value != 0 }
	squares := f.Total(f.Threads.Dot(f.cells.values, f.cells.values))
	switch {
	case !(squares < largest):
		return errors.New("the values are too large to be squared; divide them by a power of ten")
	case squares < smallest && f.Any(slices.ContainsFunc(f.cells.values, nonzero)):
		return errors.New("the values are too small to be squared; multiply them by a power of ten")
	case f.cells.weights != nil && !f.Any(slices.ContainsFunc(f.cells.weights, nonzero)):
		return errors.New("every cell has the weight 0")
	}
	return nil
}

func (f *fit) warn(format string, args ...any) {
	f.result.Warnings = append(f.result.Warnings, fmt.Sprintf(format, args...))
}

func (f *fit) note(format string, args ...any) {
	f.result.Notes = append(f.result.Notes, fmt.Sprintf(format, args...))
}

// run chooses a candidate, unless the options give one, and fits it to all the cells.
func (f *fit) run(ctx context.Context) (*Result, error) {
	var err error
	c := PathPoint{Tuning: f.options.Tuning}
	validates := f.options.Penalty == nil && f.options.Radius == nil
	if validates {
		if c, err = f.validate(ctx); err != nil {
			return nil, err
		}
	} else if f.options.Penalty != nil {
		c.Penalty = *f.options.Penalty
	}
	spec, _ := specOf(f.kind)
	low, high := observedRange(f.Team, &f.cells, spec.byColumn) // before a learner centres them
	l, err := spec.bind(f, &f.cells)
	if err != nil {
		return nil, err
	}
	if validates {
		if c, err = f.extendBest(ctx, l, c); err != nil {
			return nil, err
		}
	}
	stopped := f.finish(ctx, l, c)
	if f.result.Status == "" {
		return nil, stopped
	}
	m, err := l.model(c, f.factors)
	if err != nil {
		return nil, err
	}
	m.Kind, m.RowIDs, m.ColumnIDs = f.kind, f.rowIDs, f.columnIDs
	m.Loss = f.options.Loss
	m.Low, m.High, m.Clip = low, high, f.options.Clip
	m.SeenStart, m.Seen = f.cells.seen()
	f.warnOfEmpties(m)

	f.result.Model, f.result.Kind, f.result.Tuning = m, f.kind, c.Tuning
	f.result.Radius = f.options.Radius
	if f.options.Radius == nil {
		f.result.Penalty = &c.Penalty
	}
	return new(f.result), stopped // a copy, which does not hold on to the cells
}

// finish runs the final fit. It leaves the result without a status if that could not start.
func (f *fit) finish(ctx context.Context, l learner, c PathPoint) error {
	f.tuned = !f.cut
	factors, status, err := f.solve(ctx, l, c, f.factors, f.options.Solver)
	if status == "" {
		return err
	}
	f.factors = factors
	summary := f.ledger.Spent
	if f.cut && status == cgs.Converged {
		summary.Status, summary.Message = cgs.TimeLimit, "stopped before validation had chosen a penalty"
		err = ctx.Err()
		if err != nil {
			summary.Status = cgs.Canceled
		}
	}
	f.result.Summary = summary
	if summary.Status == cgs.Converged && f.options.Checkpoint != nil {
		f.result.Checkpoint = f.checkpoint(factors)
	}
	if f.tuned && status != cgs.Converged && status != cgs.Failed {
		return cmp.Or(f.save(factors), err)
	}
	return err
}

// solve runs the solver on a candidate. The status is empty if it could not start.
func (f *fit) solve(ctx context.Context, l learner, c PathPoint, start *lowrank.Matrix, settings cgs.Settings) (*lowrank.Matrix, cgs.Status, error) {
	problem, err := l.pose(ctx, c, start)
	if err != nil {
		return nil, "", err
	}
	if f.Joint() {
		problem.Workers = f.Team
	}
	settings.Observer = f.observer(settings.Observer)
	run, err := f.ledger.Minimize(ctx, problem, settings)
	if run == nil {
		return nil, "", err
	}
	factors, failure := run.Factors()
	if failure != nil {
		return nil, "", cmp.Or(err, failure)
	}
	if f.tuned || f.cut {
		f.fitted = run.X
	}
	return factors, run.Status, err
}

// observer returns one that calls the user's, which may be nil, and takes checkpoints.
func (f *fit) observer(user func(cgs.Progress) error) func(cgs.Progress) error {
	return func(p cgs.Progress) error {
		if err := f.saveIfDue(p); err != nil || user == nil {
			return err
		}
		return user(p)
	}
}

// warnOfEmpties counts the rows and columns that have no observed cell.
func (f *fit) warnOfEmpties(m *Model) {
	observed := make([]float64, len(m.ColumnIDs))
	unseen := len(observed)
	for _, j := range m.Seen {
		if unseen == 0 {
			break
		}
		if observed[j] == 0 {
			observed[j] = 1
			unseen--
		}
	}
	f.Add(observed)
	emptyRows, emptyColumns := 0.0, 0
	for _, count := range observed {
		if count == 0 {
			emptyColumns++
		}
	}
	for i := range m.RowIDs {
		emptyRows += team.Vote(m.SeenStart[i] == m.SeenStart[i+1])
	}
	emptyRows = f.Total(emptyRows)
	if emptyRows > 0 || emptyColumns > 0 {
		f.warn("%.0f of the rows and %d of the columns have no observed cell; their predictions fall back to the mean and offsets", emptyRows, emptyColumns)
	}
}

// oriented turns factors, which may be nil for 0, between the grid's order and the Ratings'.
func (f *fit) oriented(m *lowrank.Matrix) lowrank.Matrix {
	switch {
	case m == nil:
		return lowrank.Matrix{Rows: len(f.rowIDs), Columns: len(f.columnIDs)}
	case f.cells.transposed:
		return *m.T().(*lowrank.Matrix)
	}
	return *m
}
