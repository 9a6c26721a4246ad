package completion

import (
	"fmt"
	"math"
)

// Ratings are the observed cells of a matrix. Cell e lies in the row named
// RowIDs[Row[e]] and the column named ColumnIDs[Column[e]], and holds Value[e].
// Cells may come in any order; one given twice counts once, as the mean of its
// values. A row or column may have no cells.
type Ratings struct {
	RowIDs, ColumnIDs []string
	Row, Column       []int32
	Value             []float64
	// Weight is nil, or has a finite weight of at least 0 for each cell.
	Weight []float64
}

// validateCells checks everything but the values.
func (r *Ratings) validateCells() error {
	if r == nil {
		return errNoCells
	}
	if len(r.Row) != len(r.Column) {
		return fmt.Errorf("the ratings have %d row indices but %d column indices", len(r.Row), len(r.Column))
	}
	for e, i := range r.Row {
		if j := r.Column[e]; uint(i) >= uint(len(r.RowIDs)) || uint(j) >= uint(len(r.ColumnIDs)) {
			return fmt.Errorf("cell %d lies at (%d, %d), outside the %d row ids and %d column ids", e, i, j, len(r.RowIDs), len(r.ColumnIDs))
		}
	}
	return nil
}

func (r *Ratings) validate() error {
	if err := r.validateCells(); err != nil {
		return err
	}
	if len(r.Value) != len(r.Row) {
		return fmt.Errorf("the ratings have %d cells but %d values", len(r.Row), len(r.Value))
	}
	for e, value := range r.Value {
		if notFinite(value) {
			return fmt.Errorf("%s is %v", r.cellName(e), value)
		}
	}
	return r.validateWeights()
}

func (r *Ratings) validateWeights() error {
	if r.Weight != nil && len(r.Weight) != len(r.Row) {
		return fmt.Errorf("the ratings have %d cells but %d weights", len(r.Row), len(r.Weight))
	}
	for e, weight := range r.Weight {
		if weight < 0 || notFinite(weight) {
			return fmt.Errorf("%s has the weight %v; it must be finite and not negative", r.cellName(e), weight)
		}
	}
	return nil
}

// cellName describes cell e for a message.
func (r *Ratings) cellName(e int) string {
	return fmt.Sprintf("the cell in row %q and column %q", r.RowIDs[r.Row[e]], r.ColumnIDs[r.Column[e]])
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }

// positions returns the index in known of each of ids, or -1.
func positions(ids, known []string) []int {
	index := make(map[string]int, len(ids))
	for i, id := range ids {
		index[id] = i
	}
	found := make([]int, len(ids))
	for i, id := range known {
		if at, ok := index[id]; ok {
			found[at] = i + 1
		}
	}
	at := make([]int, len(ids))
	for i, id := range ids {
		at[i] = found[index[id]] - 1
	}
	return at
}
