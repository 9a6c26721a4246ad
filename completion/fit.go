package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/factored"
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
	if err := cmp.Or(f.load(r), f.resume(), f.Failure()); err != nil {
		return nil, cmp.Or(f.Failure(), err)
	}
	if f.result.Radius, f.result.Penalty = f.options.Radius, f.options.Penalty; f.options.Radius == nil && f.options.Penalty == nil {
		penalty, err := f.choosePenalty(ctx)
		if err != nil {
			return nil, err
		}
		f.result.Penalty = &penalty
	}
	return f.finish(ctx)
}

// fit is the state of one call of Fit.
type fit struct {
	*team.Team
	ledger            *tuning.Ledger
	options           Options
	rowIDs, columnIDs []string
	cells             grid

	// factors is the latest low-rank part, in the grid's order, or nil for 0.
	factors *lowrank.Matrix
	// tuned means that there is no penalty left to choose, and cut that the time or
	// the context ended before it was.
	tuned, cut bool

	result Result
}

// load sorts the cells into a grid.
func (f *fit) load(r *Ratings) error {
	err := r.validate()
	if f.Any(err != nil) {
		return cmp.Or(err, errors.New("another worker's ratings are not valid"))
	}
	f.rowIDs, f.columnIDs = r.RowIDs, r.ColumnIDs
	var repeats int
	f.cells, repeats = newGrid(r, !f.Joint() && len(f.columnIDs) > len(f.rowIDs), f.Threads)
	counts := f.Totals(float64(len(f.rowIDs)), float64(len(f.cells.values)), float64(repeats))
	f.result.Rows, f.result.Columns, f.result.Entries = int(counts[0]), len(f.columnIDs), int(counts[1])
	if f.result.Entries == 0 {
		return errNoCells
	}
	if counts[2] > 0 {
		f.warn("%.0f of the values repeat a cell; each such cell counts once, as the mean of its values", counts[2])
	}
	// The solver squares the values, and adds up the squares.
	largest := f.Threads.Dot(f.cells.values, f.cells.values)
	if !(f.Total(largest) < 1e280) {
		return errors.New("the values are too large to be squared; divide them by a power of ten")
	}
	if f.Total(largest) < 1e-240 && f.Any(anyNonzero(f.cells.values)) {
		return errors.New("the values are too small to be squared; multiply them by a power of ten")
	}
	return nil
}

func anyNonzero(values []float64) bool {
	for _, value := range values {
		if value != 0 {
			return true
		}
	}
	return false
}

func (f *fit) warn(format string, args ...any) {
	f.result.Warnings = append(f.result.Warnings, fmt.Sprintf(format, args...))
}

// finish fits all the cells.
func (f *fit) finish(ctx context.Context) (*Result, error) {
	c := centreOf(f.Team, &f.cells, f.options.Center)
	c.subtractFrom(&f.cells, f.Team)
	f.tuned = !f.cut
	summary, err := f.solve(ctx, &f.cells, f.result.Radius, f.result.Penalty, f.options.Solver)
	if summary.Status == "" {
		return nil, err
	}
	if f.cut && summary.Status == cgs.Converged {
		summary.Status, summary.Message = cgs.TimeLimit, "stopped before validation had chosen a penalty"
		if err = ctx.Err(); err != nil {
			summary.Status = cgs.Canceled
		}
	}
	if summary.Status != cgs.Converged && summary.Status != cgs.Failed {
		err = cmp.Or(f.save(f.factors), err)
	}
	f.result.Summary = summary
	f.result.Model = f.model(c)
	return new(f.result), cmp.Or(f.Failure(), err) // a copy, which does not hold on to the cells
}

// solve fits the centred cells, from f.factors and into them. The summary is that
// of all runs so far, and has no status if this one could not start.
func (f *fit) solve(ctx context.Context, cells *grid, radius, penalty *float64, settings cgs.Settings) (cgs.Summary, error) {
	loss := squaredError{cells.values, f.Threads}
	ball := factored.Cells{Pattern: cells.Pattern, Start: f.factors}
	if penalty == nil {
		ball.Radius = *radius
	} else {
		// No larger matrix is as good as 0.
		ball.Penalty = *penalty
		ball.Radius = min(math.MaxFloat64/4, f.Total(f.Threads.Dot(cells.values, cells.values))/2 / *penalty)
	}
	problem := cgs.Problem{Objective: loss, Set: ball}
	if f.Joint() {
		problem.Workers = f.Team
	}
	settings.Observer = f.observer(settings.Observer)
	run, err := f.ledger.Minimize(ctx, problem, settings)
	if run == nil {
		return cgs.Summary{}, err
	}
	factors, failure := run.Factors()
	if failure != nil {
		return cgs.Summary{}, cmp.Or(err, failure)
	}
	f.factors = factors
	return f.ledger.Spent, err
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

func (f *fit) model(c centre) *Model {
	m := &Model{RowIDs: f.rowIDs, ColumnIDs: f.columnIDs, Mean: c.mean, Factors: f.oriented(f.factors)}
	m.RowOffsets, m.ColumnOffsets = orient(&f.cells, c.rows, c.columns)
	m.SeenStart, m.Seen = f.cells.seen()

	observed, emptyRows, emptyColumns := make([]float64, len(m.ColumnIDs)), 0.0, 0
	for unseen, e := len(observed), 0; unseen > 0 && e < len(m.Seen); e++ {
		if j := m.Seen[e]; observed[j] == 0 {
			observed[j], unseen = 1, unseen-1
		}
	}
	for _, count := range f.Totals(observed...) {
		if count == 0 {
			emptyColumns++
		}
	}
	for i := range m.RowIDs {
		if m.SeenStart[i] == m.SeenStart[i+1] {
			emptyRows++
		}
	}
	if emptyRows = f.Total(emptyRows); emptyRows > 0 || emptyColumns > 0 {
		f.warn("%.0f of the rows and %d of the columns have no observed cell; their predictions fall back to the mean and offsets", emptyRows, emptyColumns)
	}
	return m
}

// oriented turns factors between the grid's order and the Ratings'.
func (f *fit) oriented(m *lowrank.Matrix) lowrank.Matrix {
	if f.cells.transposed {
		return *m.T().(*lowrank.Matrix)
	}
	return *m
}
