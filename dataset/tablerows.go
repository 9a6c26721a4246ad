package dataset

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/sparse"
)

// rowLayout says where the parts of a table's row are among the parser's numbers and keys.
//
// The numbers are those of the features, the responses, the weight and the offset. The keys
// are the features of text, the class and the fold.
type rowLayout struct {
	// numeric lists the features that are numbers, of so many in all.
	numeric  []int
	features int
	// Each of these counts columns. All but the first are 0 or 1.
	responses, weights, offsets, classes, folds int
}

// selectColumns returns what the parser is to read, and where it will be.
func (r *tableReader) selectColumns(found *roles) (*selection, *rowLayout) {
	layout := &rowLayout{features: len(found.values), weights: len(found.weights), offsets: len(found.offset), folds: len(found.fold)}
	s := &selection{clean: r.cleanLevel, advise: r.adviceOnWord}
	var textFeatures []int
	for _, column := range r.text {
		s.keys = append(s.keys, column.column)
		textFeatures = append(textFeatures, column.feature)
	}
	layout.numeric = without(span(0, layout.features-1), textFeatures...)
	s.numbers = elements(found.values, layout.numeric)
	if r.response == Classes {
		layout.classes = 1
		s.keys = append(s.keys, found.labels...)
	} else {
		layout.responses = len(found.labels)
		s.numbers = append(s.numbers, found.labels...)
	}
	s.numbers = slices.Concat(s.numbers, found.weights, found.offset)
	s.keys = append(s.keys, found.fold...)

	switch {
	case r.keepsGaps():
		// A line of bare separators needs its prediction, but has nothing to fit or test.
		s.keepEmpty = r.response == noResponse
	case len(s.keys) == layout.classes:
		s.ifMissing, s.clean = r.adviceOnGap(), r.cleanClass
	default:
		s.ifMissing = r.adviceOnGap()
	}
	return s, layout
}

// keepsGaps reports whether a gap is read as one, and is no error.
func (r *tableReader) keepsGaps() bool { return r.KeepGaps || r.like != nil && r.like.hasFills }

func (r *tableReader) adviceOnGap() error {
	if r.Text {
		return errors.New("fill it in, or give --gaps fill or --gaps drop")
	}
	return errors.New("fill it in, remove the line, or leave the column out with --columns")
}

// addRows makes room for a batch, and returns the function that stores it there.
func (r *tableReader) addRows(b batch, layout *rowLayout) (store func(), err error) {
	// Lines of bare separators are rows only if another follows, as one now may.
	rows := b.Rows - b.EmptyTail
	if rows > 0 {
		r.addEmptyRows(b.firstRow-r.stored, layout)
		r.stored = b.firstRow + rows
	}
	features := r.values.Reserve(rows*layout.features, b.progress)
	responses := r.responses.Reserve(rows*layout.responses, b.progress)
	weights := r.weights.Reserve(rows*layout.weights, b.progress)
	offsets := r.offsets.Reserve(rows*layout.offsets, b.progress)
	class := r.class.Reserve(rows*layout.classes, b.progress)
	fold := r.fold.Reserve(rows*layout.folds, b.progress)
	for k, spellings := range r.keyTables(layout) {
		err = errors.Join(err, b.IDs[k].Publish(spellings))
	}
	return func() {
		r.storeFeatures(features, b, layout)
		first := len(layout.numeric)
		first = copyColumns(responses, layout.responses, b, first)
		first = copyColumns(weights, layout.weights, b, first)
		copyColumns(offsets, layout.offsets, b, first)
		if k := len(r.text); class != nil {
			b.IDs[k].Translate(class, b.Keys[k])
		}
		if k := len(r.text) + layout.classes; fold != nil {
			b.IDs[k].Translate(fold, b.Keys[k])
		}
	}, err
}

// keyTables returns the table of spellings for each of the parser's keys.
func (r *tableReader) keyTables(layout *rowLayout) (tables []*intern.Table) {
	for _, column := range r.text {
		tables = append(tables, &column.spellings)
	}
	if layout.classes > 0 {
		tables = append(tables, &r.classes)
	}
	if layout.folds > 0 {
		tables = append(tables, &r.folds)
	}
	return tables
}

// addEmptyRows adds rows of gaps to a table that has no response.
func (r *tableReader) addEmptyRows(rows int, layout *rowLayout) {
	for _, gaps := range [][]float64{r.values.Reserve(rows*layout.features, 0), r.offsets.Reserve(rows*layout.offsets, 0)} {
		for k := range gaps {
			gaps[k] = math.NaN()
		}
	}
}

func (r *tableReader) storeFeatures(features []float64, b batch, layout *rowLayout) {
	if r.text == nil {
		copyColumns(features, layout.features, b, 0)
		return
	}
	stride := len(b.Numbers) / max(b.Rows, 1)
	for i := range len(features) / layout.features {
		row, numbers := features[i*layout.features:], b.Numbers[i*stride:]
		for k, j := range layout.numeric {
			row[j] = numbers[k]
		}
		for k, column := range r.text {
			row[column.feature] = math.NaN()
			if local := b.Keys[k][i]; local >= 0 {
				row[column.feature] = float64(b.IDs[k].Shared[local])
			}
		}
	}
}

// copyColumns fills dst, which has that width, with the batch's numbers from column first on.
// It returns the column after those.
func copyColumns(dst []float64, width int, b batch, first int) (next int) {
	stride := len(b.Numbers) / max(b.Rows, 1)
	for to, from := 0, first; to < len(dst); to, from = to+width, from+stride {
		copy(dst[to:to+width], b.Numbers[from:])
	}
	return first + width
}

// denseOrEmpty returns a *mat.Dense, unless there are no values, which that cannot hold.
func denseOrEmpty(rows, columns int, values []float64) mat.Matrix {
	if rows*columns == 0 {
		return &sparse.Matrix{Rows: rows, Columns: columns, Start: make([]int, rows+1)}
	}
	return mat.NewDense(rows, columns, values)
}
