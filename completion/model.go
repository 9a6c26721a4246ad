package completion

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/lowrank"
)

// Model is a fitted matrix. Its entry in row i and column j is
//
//	Mean + RowOffsets[i] + ColumnOffsets[j] + Factors.At(i, j).
//
// Under the Logistic loss that sum is the log-odds, and the entry is the probability.
type Model struct {
	// Kind is the model that was fitted. Empty means Plain.
	Kind              Kind
	RowIDs, ColumnIDs []string
	// SourceColumns, if not nil, is what the header of the fitted file called the row
	// id, the column id and the value. It finds them in a file with another order.
	SourceColumns []string

	Mean                      float64
	RowOffsets, ColumnOffsets []float64
	Factors                   lowrank.Matrix

	// Row i was observed in the columns Seen[SeenStart[i]:SeenStart[i+1]], which
	// increase. Recommend leaves them out.
	SeenStart []int
	Seen      []int32

	// Low and High are the least and the greatest value observed: one of each, or
	// for a table one for each column. They are nil if the range is not known.
	Low, High []float64
	// Clip keeps every entry within that range.
	Clip bool

	// Loss is that of the fit. Nil means half the squared error.
	Loss Loss
	// Likes is nil unless the model is Implicit.
	Likes *Likes
	// Prior lets FoldIn place new rows. It is nil in a model from a file of version 1,
	// and in one that was saved with a Loss other than those of this package.
	Prior *RowPrior

	// fitted is the model that FoldIn made this one from, or nil.
	fitted *Model
}

// Likes is what an Implicit model knows of the likes that it was fitted to.
type Likes struct {
	// MinValue is the least value that counts as a like.
	MinValue float64
	// Weight is w, by which a like weighs more than another cell.
	Weight float64
	// Popularity holds, for each column, the share of the rows that like it. It ranks
	// the columns for a row that the factors know nothing of.
	Popularity []float64
}

// At returns the entry in row i and column j. A negative index stands for an id
// that the model does not know, which has no offset and no factors. The result
// has the same bits on every machine, but for the last of a probability.
func (m *Model) At(i, j int) float64 { return m.entry(m.sum(i, j), j) }

// sum returns the mean, the offsets and the low-rank part, added up.
func (m *Model) sum(i, j int) float64 {
	value := m.Mean
	if i >= 0 {
		value += m.RowOffsets[i]
	}
	if j >= 0 {
		value += m.ColumnOffsets[j]
	}
	if i >= 0 && j >= 0 {
		value += m.Factors.At(i, j)
	}
	return value
}

// entry turns a sum in column j into an entry.
func (m *Model) entry(sum float64, j int) float64 {
	value := sum
	if _, ok := m.Loss.(Logistic); ok {
		value = 1 / (1 + math.Exp(-sum))
	}
	if len(m.Low) == 1 {
		j = 0
	}
	if !m.Clip || j < 0 {
		return value
	}
	return min(max(value, m.Low[j]), m.High[j])
}

// seen returns the columns that row i was observed in. An unknown row has none.
func (m *Model) seen(i int) []int32 {
	if i < 0 {
		return nil
	}
	return m.Seen[m.SeenStart[i]:m.SeenStart[i+1]]
}

// Validate reports the first way in which the fields contradict each other.
func (m *Model) Validate() error {
	rows, columns := len(m.RowIDs), len(m.ColumnIDs)
	if err := validateFactors(&m.Factors, rows, columns); err != nil {
		return fmt.Errorf("the model's %w", err)
	}
	switch {
	case !slices.Contains([]Kind{"", Plain, Rating, Table, Implicit}, m.Kind):
		return fmt.Errorf("the model is of the unknown kind %q", m.Kind)
	case len(m.RowOffsets) != rows || len(m.ColumnOffsets) != columns:
		return fmt.Errorf("the model has %d × %d ids but %d × %d offsets", rows, columns, len(m.RowOffsets), len(m.ColumnOffsets))
	case notFinite(m.Mean) || anyNotFinite(m.RowOffsets, m.ColumnOffsets):
		return errors.New("the model has an offset that is not finite")
	case len(m.SeenStart) != rows+1 || m.SeenStart[0] != 0 || m.SeenStart[rows] != len(m.Seen) || !slices.IsSorted(m.SeenStart),
		slices.ContainsFunc(m.Seen, func(j int32) bool { return uint(j) >= uint(columns) }):
		return errors.New("the model's observed cells do not lie in its rows and columns")
	}
	return cmp.Or(m.validateRange(), m.validateLikes(), m.Prior.validate(columns, m.Factors.Rank()))
}

func (m *Model) validateRange() error {
	switch n := len(m.Low); {
	case n != len(m.High) || n > 1 && n != len(m.ColumnIDs) || anyNotFinite(m.Low, m.High):
		return errors.New("the model's range needs finite ends, either one pair or a pair for each column")
	case n == 0 && m.Clip:
		return errors.New("the model cannot clip, as it does not hold the range of its values")
	}
	return nil
}

func (m *Model) validateLikes() error {
	switch l := m.Likes; {
	case (l != nil) != (m.Kind == Implicit):
		return errors.New("an implicit model, and no other, describes its likes")
	case l == nil:
		return nil
	case len(l.Popularity) != len(m.ColumnIDs) || l.Weight <= 0 || anyNotFinite(l.Popularity, []float64{l.MinValue, l.Weight}):
		return errors.New("the model's likes need a positive weight, and a finite popularity for each column")
	}
	return nil
}

func validateFactors(f *lowrank.Matrix, rows, columns int) error {
	if rank := f.Rank(); f.Rows != rows || f.Columns != columns || len(f.U) != rows*rank || len(f.V) != columns*rank {
		return fmt.Errorf("factors do not make a %d × %d matrix of rank %d", rows, columns, rank)
	}
	if anyNotFinite(f.S, f.U, f.V) {
		return errors.New("factors hold NaN or Inf")
	}
	return nil
}

func anyNotFinite(vectors ...[]float64) bool {
	return slices.ContainsFunc(vectors, func(v []float64) bool { return slices.ContainsFunc(v, notFinite) })
}
