package linear

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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
	// Warnings count the gaps that were filled and the levels that the model has not
	// seen, for the user to read.
	Warnings []string
}

// Predict applies the model to the features of t. Columns are matched by name,
// and those that the model does not use are ignored. It is an error if t lacks
// one that it does use, unless neither has FeatureNames: such a column is zero,
// as in a LIBSVM file. The same input gives the same bits on every run.
//
// If the model has Columns, a gap takes its column's fill, and a level that the model
// has not seen adds nothing. Otherwise a gap is an error.
func (m *Model) Predict(t *Table) (*Prediction, error) {
	b, err := m.bind(t)
	if err != nil {
		return nil, err
	}
	rows, _ := t.dims()
	if rows == 0 {
		return nil, errNoRows
	}
	p := &Prediction{Values: mat.NewDense(rows, len(m.Intercepts), nil)}
	for i := range rows {
		out := p.Values.RawRowView(i)
		if err := b.outputs(out, i); err != nil {
			return nil, err
		}
		for k, output := range out {
			out[k] = m.Loss.response(output)
		}
		if slices.ContainsFunc(out, notFinite) {
			return nil, fmt.Errorf("row %d: the prediction overflows", i+1)
		}
	}
	if m.Loss.Classifies() {
		m.classify(p)
	}
	p.Warnings = b.warnings()
	return p, nil
}

// response returns what a model with this loss predicts, given one of its outputs.
func (l Loss) response(output float64) float64 {
	if l == Poisson {
		return math.Exp(output)
	}
	return output
}

// classify fills in the classes and probabilities from the scores.
func (m *Model) classify(p *Prediction) {
	rows, _ := p.Values.Dims()
	p.Class = make([]int32, rows)
	if m.Loss != Hinge {
		p.Probabilities = mat.NewDense(rows, len(m.Classes), nil)
	}
	for i := range rows {
		scores := p.Values.RawRowView(i)
		p.Class[i] = int32(likeliest(scores))
		if p.Probabilities != nil {
			probabilities(p.Probabilities.RawRowView(i), scores)
		}
	}
}

// likeliest returns the class that a row's scores favour. A single score is the second
// class's, against 0 for the first.
func likeliest(scores []float64) int {
	if len(scores) > 1 {
		return floats.MaxIdx(scores)
	}
	if scores[0] > 0 {
		return 1
	}
	return 0
}

// probabilities stores the softmax of a row's scores in dst, which has an element for each class.
func probabilities(dst, scores []float64) {
	dst[0] = 0 // the first class's score, if there is only the second's
	copy(dst[len(dst)-len(scores):], scores)
	highest, sum := floats.Max(dst), 0.0
	for k, score := range dst {
		dst[k] = math.Exp(score - highest)
		sum += dst[k]
	}
	for k := range dst {
		dst[k] /= sum
	}
}
