package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Gaps says what a fit does about missing values.
type Gaps string

const (
	// FillGaps replaces a missing number by its column's mean, and missing text by
	// its column's commonest level. It drops the rows that have no response.
	FillGaps Gaps = "fill"
	// DropGaps drops every row that has a gap.
	DropGaps Gaps = "drop"
	// RefuseGaps makes a gap an error.
	RefuseGaps Gaps = "error"
)

// Column says how a column of a table becomes features of a [Model].
type Column struct {
	Name string
	// Levels is nil for a column of numbers, which is one feature. A column of text
	// has a feature for each level, named "Name=level", which is 1 in the rows of
	// that level and 0 in the others.
	Levels []string
	// Fill takes the place of a gap. For text it is an index of Levels.
	Fill float64
}

// width returns the number of features that the column becomes.
func (c *Column) width() int { return max(1, len(c.Levels)) }

// countFeatures returns the number of features that the columns become.
func countFeatures(columns []Column) (count int) {
	for j := range columns {
		count += columns[j].width()
	}
	return count
}

// featureNames returns the names of the features that the columns become.
func featureNames(columns []Column) []string {
	var names []string
	for _, column := range columns {
		if column.Levels == nil {
			names = append(names, column.Name)
		}
		for _, level := range column.Levels {
			names = append(names, column.Name+"="+level)
		}
	}
	return names
}

// isIndex reports whether x is a whole number from 0 to n−1.
func isIndex(x float64, n int) bool { return x >= 0 && x < float64(n) && x == math.Trunc(x) }

// AddText appends a column of text, with a value for each row, to the features. The
// empty string is a gap. The table must have FeatureNames, unless it has no features
// yet. Features is replaced by a wider copy.
func (t *Table) AddText(name string, values []string) error {
	if err := t.validateFeatures(); err != nil {
		return err
	}
	rows, columns := t.dims()
	switch {
	case len(values) == 0:
		return errNoRows
	case columns > 0 && len(values) != rows:
		return fmt.Errorf("the table has %d rows, but column %q has %d", rows, name, len(values))
	case columns > 0 && t.FeatureNames == nil:
		return errors.New("a table needs FeatureNames before it can take a column of text")
	}
	levels := slices.Compact(slices.Sorted(slices.Values(values)))
	levels = slices.DeleteFunc(levels, func(level string) bool { return level == "" })

	wider := mat.NewDense(len(values), columns+1, nil)
	if columns > 0 {
		wider.Copy(t.Features)
	}
	for i, value := range values {
		code := math.NaN()
		if k, found := slices.BinarySearch(levels, value); found {
			code = float64(k)
		}
		wider.Set(i, columns, code)
	}
	allLevels := make([][]string, columns, columns+1)
	copy(allLevels, t.Levels)
	t.Features = wider
	t.FeatureNames = append(slices.Clip(t.FeatureNames), name)
	t.Levels = append(allLevels, slices.Clone(levels))
	return nil
}

// levelsOf returns the levels of column j, which are nil unless it holds text.
func (t *Table) levelsOf(j int) []string {
	if t.Levels == nil {
		return nil
	}
	return t.Levels[j]
}

func (t *Table) hasText() bool {
	return slices.ContainsFunc(t.Levels, func(levels []string) bool { return levels != nil })
}

func (t *Table) columnName(j int) string { return columnName(t.FeatureNames, t.FirstIndex, j) }

// weightOf returns the weight of row i.
func (t *Table) weightOf(i int) float64 {
	if t.Weights == nil {
		return 1
	}
	return t.Weights[i]
}

// lacksResponse reports whether the class of row i, or any of its responses, is a gap.
func (t *Table) lacksResponse(i int, loss Loss) bool {
	if loss.Classifies() {
		return t.Class[i] == -1
	}
	return slices.ContainsFunc(t.Responses.RawRowView(i), math.IsNaN)
}

// lacksWeightOrOffset reports whether either is a gap in row i.
func (t *Table) lacksWeightOrOffset(i int) bool {
	return math.IsNaN(t.weightOf(i)) || t.Offsets != nil && math.IsNaN(t.Offsets[i])
}
