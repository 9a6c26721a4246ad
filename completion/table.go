package completion

import (
	"context"
	"errors"
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/lowrank"
)

// table is the learner of Table. It standardizes each column, so that no answer depends
// on a column's units. Its first stage is then Plain without a centre, and its second
// the ridgeStage.
type table struct {
	*fit
	first   *plain
	cells   *grid
	columns []columnSummary
}

const (
	// The first stage only starts the second, so its penalties are few: each is
	// tableRatio of the last, until the error falls by less than tableGain.
	tableRatio, tableGain = 0.6, 0.005
	// Ridges, in units of a column's variance, fall by ridgeRatio from largestRidge, until
	// the error falls by less than ridgeGain.
	largestRidge, ridgeRatio, smallestRidge, ridgeGain = 1, 0.25, 1e-7, 0.001
	// With manyRows for each column the covariance is well known, so the largest ridge is skipped.
	manyRows = 30
)

func newTable(f *fit, cells *grid) (learner, error) {
	if cells.weights != nil {
		return nil, errors.New("the table model takes no weights; use ratings or plain")
	}
	l := &table{fit: f, cells: cells, columns: summarizeColumns(f.Team, cells.Cols, cells.Index, cells.values)}
	for e, j := range cells.Index {
		cells.values[e] = l.columns[j].standardized(cells.values[e])
	}
	l.first = f.plainOn(cells)
	return l, nil
}

// plainOn returns the Plain learner of cells that need no centre, under the squared error.
func (f *fit) plainOn(cells *grid) *plain {
	return &plain{fit: f, cells: cells, objective: squaredError{cells.values, f.Threads}}
}

// standardized returns a value in deviations from the mean. A column that does not
// vary is all 0.
func (c columnSummary) standardized(value float64) float64 {
	if c.deviation == 0 {
		return 0
	}
	return (value - c.mean) / c.deviation
}

func (l *table) trivial(ctx context.Context) (PathPoint, error) { return l.first.trivial(ctx) }

// next tries penalties without the second stage, and then ridges at the best of them.
func (l *table) next(path []PathPoint) (PathPoint, bool) {
	n := len(path)
	last := path[n-1]
	if last.Error == 0 {
		return PathPoint{}, false
	}
	if last.Ridge > 0 {
		before := path[n-2]
		falling := before.Ridge == 0 || last.Error < (1-ridgeGain)*before.Error
		last.Ridge *= ridgeRatio
		return last, falling && last.Ridge >= smallestRidge
	}
	falling := n < 4 || last.Error < (1-tableGain)*path[n-2].Error
	if falling && last.Penalty > pathDepth*path[0].Penalty {
		return PathPoint{Penalty: tableRatio * last.Penalty}, true
	}
	ridge := float64(largestRidge)
	if l.result.Rows >= manyRows*l.result.Columns {
		ridge *= ridgeRatio
	}
	return PathPoint{Penalty: path[bestOf(path, 0)].Penalty, Tuning: Tuning{Ridge: ridge}}, l.affordsRidgeStage()
}

// affordsRidgeStage reports whether the second stage would cost no more than about the
// first. It does not if there are thousands of columns, or hundreds that are mostly gaps.
func (l *table) affordsRidgeStage() bool {
	const (
		anyTable = 1e10 // operations that take about a second
		perEntry = 400  // those of the first stage, for each cell and each column
	)
	n, work := float64(l.cells.Cols), 0.0
	for i := range l.cells.Rows {
		gaps := n - float64(l.cells.Start[i+1]-l.cells.Start[i])
		work += gaps*gaps*gaps + n*n
	}
	work = l.Total(work) + 10*n*n*n
	return work <= max(anyTable, perEntry*float64(l.result.Entries)*min(n, float64(l.result.Rows)))
}

func (l *table) approximate(ctx context.Context, c PathPoint, start *lowrank.Matrix) (*lowrank.Matrix, error) {
	return l.first.approximate(ctx, c, start)
}

// heldOutError returns the root mean squared error, in each column's deviations. To
// be compared with that of another model, it is in the values' own units instead.
func (l *table) heldOutError(c PathPoint, factors *lowrank.Matrix, held *grid) float64 {
	fitted := sample(l.Threads, held.Pattern, factors)
	if c.Ridge > 0 {
		stage, err := runRidgeStage(l.Team, l.cells, factors, c.Ridge)
		if err != nil {
			return math.NaN()
		}
		for i := range held.Rows {
			for e := held.Start[i]; e < held.Start[i+1]; e++ {
				j := int(held.Index[e])
				fitted[e] = stage.means[j] + stage.filled.At(i, j)
			}
		}
	}
	squares := 0.0
	for e, j := range held.Index {
		residual := fitted[e] - l.columns[j].standardized(held.values[e])
		if len(l.kinds) > 1 {
			residual = l.columns[j].mean + l.columns[j].deviation*fitted[e] - held.values[e]
		}
		squares += residual * residual
	}
	totals := l.Totals(squares, float64(len(fitted)))
	return math.Sqrt(totals[0] / max(1, totals[1]))
}

func (l *table) extend(best PathPoint, trainShare float64) PathPoint {
	return l.first.extend(best, trainShare)
}

func (l *table) pose(ctx context.Context, c PathPoint, start *lowrank.Matrix) (cgs.Problem, error) {
	return l.first.pose(ctx, c, start)
}

func (l *table) model(c PathPoint, factors *lowrank.Matrix) (*Model, error) {
	if c.Ridge == 0 {
		if l.options.Penalty == nil && !l.affordsRidgeStage() {
			l.note("the table is too wide or too sparse for the ridge stage, which was left out")
		}
		return firstStageFit(factors, c.Penalty, l.cells).inUnits(l.Threads, l.columns)
	}
	l.note("the bound covers only the first stage, on standardized columns; a ridge stage then renewed the fills")
	stage, err := runRidgeStage(l.Team, l.cells, factors, c.Ridge)
	if err != nil {
		return nil, err
	}
	fit, err := stage.factorize()
	if err != nil {
		return nil, err
	}
	return fit.inUnits(l.Threads, l.columns)
}
