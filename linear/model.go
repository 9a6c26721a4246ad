package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// Model is a fitted linear model. Output k for the row x is
//
//	Intercepts[k] + Σⱼ x[j]·Coefficients[j*len(Intercepts)+k].
//
// There is an output for each response; for Softmax, one for each class; and for
// Logistic and Hinge, a single one that is positive for the second class. The row's
// offset is added to it, if the model has offsets.
type Model struct {
	Loss Loss

	// FeatureNames, FirstIndex, ResponseNames and Classes are those of the Table,
	// except that a column of text has become a feature for each level.
	FeatureNames  []string
	FirstIndex    int
	ResponseNames []string
	Classes       []string

	// Coefficients has a row for each feature and a column for each output,
	// flattened row by row. They are in the table's own units.
	Coefficients []float64
	// Intercepts has an element for each output, zero if there is no intercept.
	Intercepts []float64

	// Columns says how the table's columns become the features, in order. It is nil
	// if each column is one feature and a gap is an error.
	Columns []Column
	// HasOffset reports that a prediction needs [Table.Offsets]. OffsetName is the
	// column that held them, if any.
	HasOffset  bool
	OffsetName string
}

// Dims returns the number of features and of outputs.
func (m *Model) Dims() (features, outputs int) {
	return len(m.Coefficients) / max(1, len(m.Intercepts)), len(m.Intercepts)
}

// FeatureName returns the name of feature j.
func (m *Model) FeatureName(j int) string { return columnName(m.FeatureNames, m.FirstIndex, j) }

// Nonzeros returns the number of coefficients that are not zero.
func (m *Model) Nonzeros() int { return nonzeros(m.Coefficients) }

// Validate reports the first way in which the fields contradict each other.
func (m *Model) Validate() error {
	features, outputs := m.Dims()
	want := outputs
	switch {
	case !slices.Contains(Losses(), m.Loss):
		return fmt.Errorf("the model has the unknown loss %q", m.Loss)
	case m.Loss == Softmax:
		want = len(m.Classes)
	case m.Loss.Classifies() && len(m.Classes) != 2:
		return fmt.Errorf("the model has the %s loss and %d classes, not 2", m.Loss, len(m.Classes))
	case m.Loss.Classifies():
		want = 1
	case m.ResponseNames != nil:
		want = len(m.ResponseNames)
	}
	switch {
	case outputs == 0 || outputs != want:
		return fmt.Errorf("the model has %d intercepts, but its responses or classes call for %d", outputs, max(want, 1))
	case features*outputs != len(m.Coefficients) || m.FeatureNames != nil && len(m.FeatureNames) != features:
		return fmt.Errorf("the model's %d coefficients do not suit its %d outputs and %d feature names", len(m.Coefficients), outputs, len(m.FeatureNames))
	case slices.ContainsFunc(m.Coefficients, notFinite) || slices.ContainsFunc(m.Intercepts, notFinite):
		return errors.New("the model has a coefficient that is not finite")
	}
	return m.validateColumns()
}

func (m *Model) validateColumns() error {
	if m.Columns == nil {
		return nil
	}
	for _, column := range m.Columns {
		if notFinite(column.Fill) || column.Levels != nil && !isIndex(column.Fill, len(column.Levels)) {
			return fmt.Errorf("the model's column %q has %d levels and the fill %v", column.Name, len(column.Levels), column.Fill)
		}
	}
	if features, _ := m.Dims(); countFeatures(m.Columns) != features {
		return fmt.Errorf("the model has %d features, but its columns and levels make %d", features, countFeatures(m.Columns))
	}
	return nil
}

// columnName returns the name of the j-th column that the model reads.
func (m *Model) columnName(j int) string {
	if m.Columns != nil {
		return m.Columns[j].Name
	}
	return m.FeatureName(j)
}

func columnName(names []string, first, j int) string {
	if names != nil {
		return names[j]
	}
	return strconv.Itoa(first + j)
}

func nonzeros(x []float64) (count int) {
	for _, v := range x {
		if v != 0 {
			count++
		}
	}
	return count
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
