package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/sparse"
)

// Prediction has a row for each row of a table.
type Prediction struct {
	// Values has a column for each output of the model: the predicted responses,
	// or a classifier's scores.
	Values *mat.Dense
	// Class indexes the model's Classes. It is nil unless the model classifies.
	Class []int32
	// Probabilities has a column for each class. It is nil unless the loss is
	// Logistic or Softmax.
	Probabilities *mat.Dense
}

// Predict applies the model to the features of t. Columns are matched by name,
// and those that the model does not use are ignored. It is an error if t lacks
// one that it does use, unless neither has FeatureNames: such a column is zero,
// as in a LIBSVM file. The same input gives the same bits on every run.
func (m *Model) Predict(t *Table) (*Prediction, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := t.validateFeatures(); err != nil {
		return nil, err
	}
	rows, _ := t.dims()
	if rows == 0 {
		return nil, errNoRows
	}
	terms, err := m.terms(t)
	if err != nil {
		return nil, err
	}
	p := &Prediction{Values: mat.NewDense(rows, len(m.Intercepts), nil)}
	for i := range rows {
		out := p.Values.RawRowView(i)
		copy(out, m.Intercepts)
		if column := m.addRow(out, t.Features, i, terms); column >= 0 {
			return nil, t.notFiniteError(i, column)
		}
		if slices.ContainsFunc(out, notFinite) {
			return nil, fmt.Errorf("row %d: the prediction overflows", i+1)
		}
	}
	if m.Loss.Classifies() {
		m.classify(p)
	}
	return p, nil
}

// term pairs a feature that the model uses with its column in a table.
type term struct{ feature, column int }

// terms returns the model's terms that t supplies, in the model's order.
func (m *Model) terms(t *Table) ([]term, error) {
	features, outputs := m.Dims()
	_, columns := t.dims()
	named := make(map[string]int, len(t.FeatureNames))
	for j, name := range slices.Backward(t.FeatureNames) {
		named[name] = j
	}
	same := m.FeatureNames != nil && slices.Equal(m.FeatureNames, t.FeatureNames)
	var terms []term
	for j := range features {
		if nonzeros(m.Coefficients[j*outputs:][:outputs]) == 0 {
			continue
		}
		name := m.FeatureName(j)
		column, found := named[name]
		if same {
			column = j
		} else if number, err := strconv.Atoi(name); err == nil && t.FeatureNames == nil {
			column = number - t.FirstIndex
			found = column >= 0 && column < columns
		}
		if found {
			terms = append(terms, term{j, column})
		} else if m.FeatureNames != nil || t.FeatureNames != nil {
			return nil, fmt.Errorf("the table has no column %q, which the model needs", name)
		}
	}
	if _, ok := t.Features.(*sparse.Matrix); ok {
		slices.SortFunc(terms, func(a, b term) int { return a.column - b.column })
	}
	return terms, nil
}

// addRow adds the terms of row i to out. It returns the column of a value that is
// not finite, or -1.
func (m *Model) addRow(out []float64, features mat.Matrix, i int, terms []term) int {
	add := func(t term, value float64) bool {
		for k, w := range m.Coefficients[t.feature*len(out):][:len(out)] {
			out[k] += float64(value * w) // the conversion forbids a fused multiply-add
		}
		return !notFinite(value)
	}
	if s, ok := features.(*sparse.Matrix); ok {
		for e := s.Start[i]; e < s.Start[i+1]; e++ {
			at, found := slices.BinarySearchFunc(terms, int(s.Index[e]), func(t term, j int) int { return t.column - j })
			if found && !add(terms[at], s.Value[e]) {
				return terms[at].column
			}
		}
		return -1
	}
	for _, t := range terms {
		if !add(t, features.At(i, t.column)) {
			return t.column
		}
	}
	return -1
}

// classify fills in the classes and probabilities from the scores.
func (m *Model) classify(p *Prediction) {
	rows, _ := p.Values.Dims()
	p.Class = make([]int32, rows)
	if m.Loss != Hinge {
		p.Probabilities = mat.NewDense(rows, len(m.Classes), nil)
	}
	scores := make([]float64, len(m.Classes))
	for i := range rows {
		// A single output is the second class's score, against 0 for the first.
		copy(scores[len(scores)-len(m.Intercepts):], p.Values.RawRowView(i))
		best := floats.MaxIdx(scores)
		p.Class[i] = int32(best)
		if p.Probabilities == nil {
			continue
		}
		row, sum := p.Probabilities.RawRowView(i), 0.0
		for k, score := range scores {
			row[k] = math.Exp(score - scores[best])
			sum += row[k]
		}
		for k := range row {
			row[k] /= sum
		}
	}
}

// Score predicts the responses of t. For a classifier it returns the share of
// rows that it gets right, and otherwise the root mean squared error. Classes are
// matched by name, or by value if they are numbers.
func (m *Model) Score(t *Table) (float64, error) {
	p, err := m.Predict(t)
	if err != nil {
		return 0, err
	}
	if err := t.validateResponse(m.Loss); err != nil {
		return 0, err
	}
	if m.Loss.Classifies() {
		return m.accuracy(p, t)
	}
	rows, outputs := p.Values.Dims()
	if _, responses := t.Responses.Dims(); responses != outputs {
		return 0, fmt.Errorf("the table has %d responses, but the model predicts %d", responses, outputs)
	}
	var norm float64
	for k := range outputs {
		column := k
		if len(m.ResponseNames) == outputs && slices.Contains(t.ResponseNames, m.ResponseNames[k]) {
			column = slices.Index(t.ResponseNames, m.ResponseNames[k])
		}
		for i := range rows {
			norm = math.Hypot(norm, p.Values.At(i, k)-t.Responses.At(i, column))
		}
	}
	return norm / math.Sqrt(float64(rows*outputs)), nil
}

func (m *Model) accuracy(p *Prediction, t *Table) (float64, error) {
	known := make([]int, len(t.Classes))
	for c, name := range t.Classes {
		if known[c] = slices.Index(m.Classes, name); known[c] < 0 {
			known[c] = slices.IndexFunc(m.Classes, func(other string) bool { return sameNumber(name, other) })
		}
	}
	if slices.Max(known) < 0 {
		return 0, errors.New("the table's classes (" + listed(t.Classes) + ") are not the model's (" + listed(m.Classes) + ")")
	}
	right := 0
	for i, c := range t.Class {
		if known[c] == int(p.Class[i]) {
			right++
		}
	}
	return float64(right) / float64(len(t.Class)), nil
}

func sameNumber(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return errA == nil && errB == nil && x == y
}
