package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/sparse"
)

// binding is a model whose columns have been matched with those of a table.
type binding struct {
	model *Model
	table *Table
	terms []term
	// stored is the table's features, if only their stored entries need be read. The
	// terms are then sorted by column.
	stored *sparse.Matrix
	// filled and unseen count, for each of the model's Columns, the gaps and the unseen
	// levels that outputs has met.
	filled, unseen []float64
}

// term is a column that the model uses.
type term struct {
	// source is its index among the model's columns, feature that of its first feature,
	// and column its index in the table.
	source, feature, column int
	// level gives, for a column of text, the model's level of a value in the table, or
	// noFeature. It is nil for a column of numbers.
	level func(value float64) int32
}

func (m *Model) bind(t *Table) (*binding, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := t.validateFeatures(); err != nil {
		return nil, err
	}
	if rows, _ := t.dims(); m.HasOffset && t.Offsets == nil && rows > 0 {
		return nil, errors.New("the model was fitted with offsets, and the table has none")
	}
	b := &binding{model: m, table: t, filled: make([]float64, len(m.Columns)), unseen: make([]float64, len(m.Columns))}
	if err := b.findTerms(); err != nil {
		return nil, err
	}
	hasText := slices.ContainsFunc(b.terms, func(t term) bool { return t.level != nil })
	if s, ok := t.Features.(*sparse.Matrix); ok && !hasText {
		b.stored = s
		slices.SortFunc(b.terms, func(x, y term) int { return x.column - y.column })
	}
	return b, nil
}

// findTerms lists, in the model's order, the columns that it uses and the table supplies.
func (b *binding) findTerms() error {
	m, t := b.model, b.table
	features, outputs := m.Dims()
	find := t.columnFinder()
	for source, feature := 0, 0; feature < features; source++ {
		first := feature
		var levels []string
		if m.Columns != nil {
			levels = m.Columns[source].Levels
		}
		feature += max(1, len(levels))
		if nonzeros(m.Coefficients[first*outputs:feature*outputs]) == 0 {
			continue
		}
		name := m.columnName(source)
		column, found := find(name, source)
		switch {
		case !found && (m.FeatureNames != nil || t.FeatureNames != nil):
			return fmt.Errorf("the table has no column %q, which the model needs", name)
		case !found:
			continue
		case levels == nil && t.levelsOf(column) != nil:
			return fmt.Errorf("column %q holds text, but the model was fitted to numbers there", name)
		}
		b.terms = append(b.terms, term{source, first, column, levelFinder(levels, t.levelsOf(column))})
	}
	return nil
}

// columnFinder returns a function that finds a column by its name. Of several with that
// name it takes the one at the expected place, or else the first.
func (t *Table) columnFinder() func(name string, expected int) (column int, found bool) {
	_, columns := t.dims()
	named := make(map[string]int, len(t.FeatureNames))
	for j, name := range slices.Backward(t.FeatureNames) {
		named[name] = j
	}
	return func(name string, expected int) (int, bool) {
		if t.FeatureNames == nil {
			number, err := strconv.Atoi(name)
			column := number - t.FirstIndex
			return column, err == nil && column >= 0 && column < columns
		}
		if expected < columns && t.FeatureNames[expected] == name {
			return expected, true
		}
		column, found := named[name]
		return column, found
	}
}

// levelFinder returns a term's level function. The table's levels are nil if it has
// numbers in that column, which are then the levels themselves.
func levelFinder(ofModel, ofTable []string) func(float64) int32 {
	if ofModel == nil {
		return nil
	}
	known := newNameIndex(ofModel)
	if ofTable == nil {
		return known.ofNumber
	}
	translated := known.translate(ofTable)
	return func(value float64) int32 { return translated[int(value)] }
}

// nameIndex finds a level or a class by its spelling, or by its value if it is a number.
type nameIndex struct {
	spelt  map[string]int32
	valued map[float64]int32
}

func newNameIndex(names []string) nameIndex {
	index := nameIndex{make(map[string]int32, len(names)), map[float64]int32{}}
	for k, name := range slices.Backward(names) {
		index.spelt[name] = int32(k)
		// Larger integers are codes that float64 would run together.
		if value, err := strconv.ParseFloat(name, 64); err == nil && math.Abs(value) < 1<<53 {
			index.valued[value] = int32(k)
		}
	}
	return index
}

func (n nameIndex) ofNumber(value float64) int32 {
	if k, ok := n.valued[value]; ok {
		return k
	}
	return noFeature
}

// translate returns the index of each name, or noFeature.
func (n nameIndex) translate(names []string) []int32 {
	indices := make([]int32, len(names))
	for i, name := range names {
		indices[i] = noFeature
		if k, ok := n.spelt[name]; ok {
			indices[i] = k
		} else if value, err := strconv.ParseFloat(name, 64); err == nil {
			indices[i] = n.ofNumber(value)
		}
	}
	return indices
}

// outputs stores the model's outputs for row i in out.
func (b *binding) outputs(out []float64, i int) error {
	copy(out, b.model.Intercepts)
	if b.model.HasOffset {
		offset := b.table.Offsets[i]
		if notFinite(offset) {
			return badValue(columnOr(b.table.OffsetName, "the offset"), i, offset, "fill it in, or remove the row")
		}
		floats.AddConst(offset, out)
	}
	if s := b.stored; s != nil {
		for e := s.Start[i]; e < s.Start[i+1]; e++ {
			at, found := slices.BinarySearchFunc(b.terms, int(s.Index[e]), func(t term, j int) int { return t.column - j })
			if found && !b.add(out, &b.terms[at], s.Value[e]) {
				return b.table.notFiniteError(i, b.terms[at].column)
			}
		}
		return nil
	}
	for k := range b.terms {
		t := &b.terms[k]
		if !b.add(out, t, b.table.Features.At(i, t.column)) {
			return b.table.notFiniteError(i, t.column)
		}
	}
	return nil
}

// add adds to out what one cell contributes. It returns false if the value cannot be used.
func (b *binding) add(out []float64, t *term, value float64) bool {
	feature := t.feature
	switch {
	case math.IsNaN(value) && b.model.Columns != nil:
		b.filled[t.source]++
		value = b.model.Columns[t.source].Fill
		if t.level != nil {
			feature, value = feature+int(value), 1
		}
	case notFinite(value):
		return false
	case t.level != nil:
		level := t.level(value)
		if level == noFeature {
			b.unseen[t.source]++
			return true
		}
		feature, value = feature+int(level), 1
	}
	for k, w := range b.model.Coefficients[feature*len(out):][:len(out)] {
		out[k] += float64(value * w) // the conversion forbids a fused multiply-add
	}
	return true
}

func (b *binding) warnings() (warnings []string) {
	if total := int(floats.Sum(b.filled)); total > 0 {
		warnings = append(warnings, fmt.Sprintf("filled %s from the training rows: %s", counted(total, "gap"), tally(b.filled, b.model.columnName)))
	}
	if total := int(floats.Sum(b.unseen)); total > 0 {
		warnings = append(warnings, fmt.Sprintf("%s with an unseen level, which adds nothing to the prediction: %s", counted(total, "cell"), tally(b.unseen, b.model.columnName)))
	}
	return warnings
}
