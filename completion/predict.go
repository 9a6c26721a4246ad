package completion

import (
	"cmp"
	"errors"
	"math"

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
	for _, j := range cmp.Or(m.fitted, m).Seen {
		observed[j] = true
	}
	values = make([]float64, len(cells.Row))
	for e := range values {
		i, j := rows[cells.Row[e]], columns[cells.Column[e]]
		if len(m.seen(i)) == 0 || j < 0 || !observed[j] {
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
	truth := test.Value
	if _, ok := m.Loss.(Logistic); ok {
		truth = make([]float64, len(values))
		for e, value := range test.Value {
			truth[e] = max(value, 0) // −1 stands for no, as 0 does
		}
	}
	return math.Sqrt(kernel.SquaredDistance(values, truth) / float64(len(values))), unseen, nil
}
