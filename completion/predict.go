package completion

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/cgs-go/cgs/internal/kernel"
)

var errNoCells = errors.New("there are no observed cells")

// Predict returns the model's entry for each of the cells, whose values it
// ignores. It also counts the cells whose row or column the model does not know
// or never saw observed: those get the mean and whichever offset is known.
func (m *Model) Predict(cells *Ratings) (values []float64, unseen int, err error) {
	if err := errors.Join(m.Validate(), cells.validateCells()); err != nil {
		return nil, 0, err
	}
	rows, columns := positions(cells.RowIDs, m.RowIDs), positions(cells.ColumnIDs, m.ColumnIDs)
	observed := make([]bool, len(m.ColumnIDs))
	for _, j := range m.Seen {
		observed[j] = true
	}
	values = make([]float64, len(cells.Row))
	for e := range values {
		i, j := rows[cells.Row[e]], columns[cells.Column[e]]
		if i < 0 || j < 0 || m.SeenStart[i] == m.SeenStart[i+1] || !observed[j] {
			unseen++
		}
		values[e] = m.At(i, j)
	}
	return values, unseen, nil
}

// Score returns the root mean squared error of the model on the test cells, and
// counts the unseen ones as Predict does.
func (m *Model) Score(test *Ratings) (rmse float64, unseen int, err error) {
	if err := test.validate(); err != nil {
		return 0, 0, err
	}
	if len(test.Value) == 0 {
		return 0, 0, errNoCells
	}
	values, unseen, err := m.Predict(test)
	if err != nil {
		return 0, 0, err
	}
	return math.Sqrt(kernel.SquaredDistance(values, test.Value) / float64(len(values))), unseen, nil
}

// Recommendation is a column with its predicted value.
type Recommendation struct {
	ColumnID string
	Value    float64
}

// Recommend returns the top columns that row i was not observed in, highest value
// first. A negative i stands for an unknown row, as in At. The model must be
// valid, as one from Fit is. Recommend may be called concurrently.
func (m *Model) Recommend(i, top int) ([]Recommendation, error) {
	if i >= len(m.RowIDs) {
		return nil, fmt.Errorf("there is no row %d in a model of %d rows", i, len(m.RowIDs))
	}
	if top < 1 {
		return nil, fmt.Errorf("the number of recommendations is %d; it must be at least 1", top)
	}
	scores := m.columnScores(i)
	var seen []int32
	if i >= 0 {
		seen = m.Seen[m.SeenStart[i]:m.SeenStart[i+1]]
	}
	// Candidates pile up to twice the number wanted, and are then cut back.
	var best []int
	cutoff := math.Inf(-1)
	cut := func() {
		sort.SliceStable(best, func(a, b int) bool { return scores[best[a]] > scores[best[b]] })
		best = best[:min(top, len(best))]
	}
	for j, score := range scores {
		if len(seen) > 0 && int(seen[0]) == j {
			seen = seen[1:]
		} else if score > cutoff {
			if best = append(best, j); len(best)/2 >= top {
				cut()
				cutoff = scores[best[top-1]]
			}
		}
	}
	for _, j := range best {
		scores[j] = m.At(i, j) // the bits that Predict gives
	}
	cut()
	list := make([]Recommendation, len(best))
	for k, j := range best {
		list[k] = Recommendation{m.ColumnIDs[j], scores[j]}
	}
	return list, nil
}

// columnScores returns row i of the model, less a constant.
func (m *Model) columnScores(i int) []float64 {
	f, rank := &m.Factors, m.Factors.Rank()
	if i < 0 || rank == 0 {
		return slices.Clone(m.ColumnOffsets)
	}
	weights := make([]float64, rank)
	for k, s := range f.S {
		weights[k] = s * f.U[i*rank+k]
	}
	scores := make([]float64, f.Columns)
	kernel.Threads(1).MulVec(scores, kernel.Dense{Rows: f.Columns, Cols: rank, Stride: rank, Data: f.V}, weights)
	kernel.Axpy(scores, 1, m.ColumnOffsets)
	return scores
}
