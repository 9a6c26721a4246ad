package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/sparse"
)

// codedTable returns the kept rows as plain numbers.
func (p *preparation) codedTable() *Table {
	t := *p.raw
	t.Levels = nil
	if p.raw.hasText() {
		t.FeatureNames, t.FirstIndex = featureNames(p.columns), 0
	}
	if p.raw.hasText() || p.cells.Sparse || len(p.kept) == 0 {
		t.Features = p.sparseFeatures()
	} else {
		t.Features = p.denseFeatures()
	}
	t.Responses = nil
	if !p.Loss.Classifies() && len(p.kept) > 0 {
		_, responses := p.raw.Responses.Dims()
		t.Responses = mat.NewDense(len(p.kept), responses, nil)
		for to, from := range p.kept {
			t.Responses.SetRow(to, p.raw.Responses.RawRowView(int(from)))
		}
	}
	t.Class = nil
	if p.Loss.Classifies() {
		t.Class = pick(p.raw.Class, p.kept)
	}
	t.Weights = pick(t.Weights, p.kept)
	t.Offsets = pick(t.Offsets, p.kept)
	t.Folds = pick(t.Folds, p.kept)
	return &t
}

// pick returns the given elements of all, or nil if that is nil.
func pick[T any](all []T, indices []int32) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = all[i]
	}
	return picked
}

// storage returns an empty slice with room for a value for each kept cell. It may be the
// raw features' own, since no value is written ahead of the place that it is read from.
func (p *preparation) storage() []float64 {
	if dense, ok := p.raw.Features.(*mat.Dense); ok && p.Overwrite && dense.RawMatrix().Stride == p.cells.Cols {
		return dense.RawMatrix().Data[:0]
	}
	entries := 0
	for _, i := range p.kept {
		_, values := p.cells.Row(int(i))
		entries += len(values)
	}
	return make([]float64, 0, entries)
}

func (p *preparation) denseFeatures() *mat.Dense {
	all := p.storage()
	for _, i := range p.kept {
		_, values := p.cells.Row(int(i))
		for j, value := range values {
			if math.IsNaN(value) {
				value = p.columns[j].Fill
			}
			all = append(all, value)
		}
	}
	return mat.NewDense(len(p.kept), p.cells.Cols, all)
}

// sparseFeatures stores at most one entry for each raw cell, however many levels there are.
func (p *preparation) sparseFeatures() *sparse.Matrix {
	m := &sparse.Matrix{Rows: len(p.kept), Columns: p.cells.Cols, Start: make([]int, 1, len(p.kept)+1), Value: p.storage()}
	m.Index = make([]int32, 0, cap(m.Value))
	// Only a dense table has text, so only there do the columns move.
	first := make([]int32, len(p.featureOf))
	if p.raw.hasText() {
		m.Columns = 0
		for j := range p.columns {
			first[j] = int32(m.Columns)
			m.Columns += p.columns[j].width()
		}
	}
	for _, i := range p.kept {
		columns, values := p.cells.Row(int(i))
		for e, value := range values {
			j := columnOfEntry(columns, e)
			feature, value := p.codeCell(j, value)
			if value == 0 {
				continue
			}
			if p.featureOf == nil {
				feature += int32(j)
			} else {
				feature += first[j]
			}
			m.Index = append(m.Index, feature)
			m.Value = append(m.Value, value)
		}
		m.Start = append(m.Start, len(m.Value))
	}
	return m
}

// codeCell returns which of column j's features a raw value belongs to, and its value there.
func (p *preparation) codeCell(j int, raw float64) (feature int32, value float64) {
	if p.raw.levelsOf(j) == nil {
		if math.IsNaN(raw) {
			return 0, p.columns[j].Fill
		}
		return 0, raw
	}
	column := &p.columns[j]
	feature = int32(column.Fill)
	if !math.IsNaN(raw) {
		feature = p.featureOf[j][int(raw)]
	}
	if column.Levels == nil || feature == 0 && p.needsReference() {
		return 0, 0
	}
	return feature, 1
}

// needsReference reports whether the first level of each column is to be left at 0.
// A column's features add up to the intercept's, so with nothing to hold them the
// coefficients would not be unique.
func (p *preparation) needsReference() bool {
	return p.unpenalized() && !p.NoIntercept
}
