package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/sparse"
)

// sparseRoles are those of the columns of a sparse matrix that is read as a table. The
// features come first.
type sparseRoles struct {
	features int
	labels   []int
	weights  []int
}

// findSparseRoles returns nil unless the first file is a SciPy matrix that can stay sparse.
// Its columns have no names, so the labels and the weights must be the last.
func (r *tableReader) findSparseRoles() *sparseRoles {
	if r.first.format != NPZ || r.like != nil && r.like.names != nil {
		return nil
	}
	width, weights := r.first.matrix.Columns, r.Weights
	if r.like != nil {
		weights = r.like.weights
	}
	labels, labelsOK := positionsIn(r.Label, width)
	found := &sparseRoles{labels: labels}
	weightsOK := true
	if weights != "" {
		found.weights, weightsOK = positionsIn([]string{weights}, width)
	}
	if r.like != nil {
		return r.matchSparseRoles(found)
	}
	if labels == nil {
		found.labels = []int{width - 1 - len(found.weights)}
	}
	last := slices.Sorted(slices.Values(slices.Concat(found.labels, found.weights)))
	found.features = width - len(last)
	categorical, categoricalOK := positionsIn(r.Categorical, width)
	others := len(r.Columns)+len(r.Exclude) > 0 || r.Offset+r.FoldColumn != "" || r.IDColumn != "" && r.IDColumn != "none"
	if others || !labelsOK || !weightsOK || !categoricalOK || len(without(categorical, found.labels...)) > 0 ||
		found.features < 1 || !slices.Equal(last, span(found.features, width-1)) {
		return nil
	}
	if r.response == NumbersOrClasses && categorical == nil {
		r.response = Numbers
	} else if r.response == NumbersOrClasses {
		r.response = Classes
	}
	return found
}

// matchSparseRoles completes the roles that the options give by those of the training data.
func (r *tableReader) matchSparseRoles(found *sparseRoles) *sparseRoles {
	found.features = r.like.features
	if r.response == noResponse {
		found.labels, found.weights = nil, nil
	} else if found.labels == nil {
		found.labels = without(span(found.features, found.features+len(r.like.responses)+len(found.weights)-1), found.weights...)
	}
	return found
}

// positionsIn returns the columns that a flag lists, and whether all are positions within the width.
func positionsIn(items []string, width int) (columns []int, ok bool) {
	for _, item := range items {
		n, err := strconv.Atoi(item)
		if err != nil || n < 1 || n > width {
			return nil, false
		}
		columns = append(columns, n-1)
	}
	return columns, true
}

func (r *tableReader) readSparse(found *sparseRoles) error {
	if r.response == Classes && len(found.labels) > 1 {
		return fmt.Errorf("classes come from one column, but --label has %d", len(found.labels))
	}
	t, width := &r.table, r.first.matrix.Columns
	if needed := slices.Max(slices.Concat([]int{found.features - 1}, found.labels)) + 1; width < needed {
		return fmt.Errorf("it has %s, but the training data call for %d", counted(width, "column"), needed)
	}
	features := &sparse.Matrix{Columns: found.features, Start: []int{0}}
	err := r.each(func(in *input) error {
		if in.matrix == nil || !in.matrix.Coordinate || in.matrix.Columns != width {
			return fmt.Errorf("it is not a sparse matrix of %s, as %s is", counted(width, "column"), displayName(r.first.path))
		}
		m, _, err := in.matrix.Sparse()
		if err == nil {
			r.addSparseRows(features, m, found)
		}
		return err
	})
	if err != nil {
		return err
	}
	r.summary.Rows, r.summary.Cells = features.Rows, len(features.Value)
	t.Features, t.FirstIndex = features, 1
	if r.like != nil {
		t.FirstIndex = r.like.firstIndex
	}
	for _, c := range found.labels {
		t.ResponseNames = append(t.ResponseNames, position(c))
	}
	if found.weights != nil {
		t.Weights, t.WeightName = r.weights.Take(), position(found.weights[0])
	}
	return nil
}

// addSparseRows moves the rows of m to the features and to the reader's other arrays.
func (r *tableReader) addSparseRows(features, m *sparse.Matrix, found *sparseRoles) {
	r.storeSparseLabels(m, found)
	if features.Rows == 0 {
		// The entries only move forward, so the first file's arrays can take them.
		features.Index, features.Value = m.Index[:0], m.Value[:0]
	}
	for i := range m.Rows {
		for e := m.Start[i]; e < m.Start[i+1] && int(m.Index[e]) < found.features; e++ {
			features.Index = append(features.Index, m.Index[e])
			features.Value = append(features.Value, m.Value[e])
		}
		features.Start = append(features.Start, len(features.Value))
	}
	features.Rows += m.Rows
}

func (r *tableReader) storeSparseLabels(m *sparse.Matrix, found *sparseRoles) {
	copyOut := func(dst []float64, columns []int) {
		for k := range dst {
			dst[k] = m.At(k/len(columns), columns[k%len(columns)])
		}
	}
	copyOut(r.weights.Reserve(m.Rows*len(found.weights), 0), found.weights)
	if r.response != Classes {
		copyOut(r.responses.Reserve(m.Rows*len(found.labels), 0), found.labels)
		return
	}
	class := r.class.Reserve(m.Rows, 0)
	var spelling []byte
	for i := range class {
		spelling = spelling[:0] // which is a gap
		if label := m.At(i, found.labels[0]); !math.IsNaN(label) {
			spelling = number.Append(spelling, label)
		}
		class[i], _ = r.classes.Add(spelling)
	}
}
