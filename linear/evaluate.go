package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/team"
)

// Evaluation says how well a model predicts some rows. Each measure is a mean with the
// table's Weights, and is nil if it does not suit the model.
type Evaluation struct {
	// Rows is the number of rows that were measured.
	Rows int
	// Loss is the mean of the model's own loss. For Logistic and Softmax that is the log-loss.
	Loss float64
	// RMSE and MAE are the root mean squared and the mean absolute error of a
	// regression, over all its responses.
	RMSE, MAE *float64
	// Accuracy is the share of rows that a classifier gets right. AUC is the area under
	// its ROC curve, if it has two classes and both occur.
	Accuracy, AUC *float64
	// Warnings count the rows that were left out and the cells that were filled or
	// unknown, for the user to read.
	Warnings []string
}

// Evaluate measures the model on the rows of t that have a response. Columns are matched
// as by [Model.Predict], and classes by name, or by value if they are numbers. A row of a
// class that the model does not know counts as wrong, and has no part in Loss and AUC.
//
// Of the options, which may be nil, it uses Quantile, HuberDelta and Workers. With
// Workers, each gives its own rows, and all get the measures of the whole.
func (m *Model) Evaluate(t *Table, options *Options) (*Evaluation, error) {
	o := options.withDefaults()
	o.Loss = m.Loss
	workers := team.New(1, o.Workers)
	e := &evaluator{model: m, table: t, rows: scoredRows{team: workers, loss: m.Loss, width: len(m.Intercepts)}}
	if err := workers.Agree(cmp.Or(o.validateNumbers(), e.score())); err != nil {
		return nil, err
	}
	result, err := e.measure(&o)
	if workers.Failure() != nil {
		return nil, workers.Failure()
	}
	return result, err
}

// Score is the accuracy of a classifier, and otherwise the root mean squared error, as
// [Model.Evaluate] finds them. A row without a response is an error.
func (m *Model) Score(t *Table) (float64, error) {
	e, err := m.Evaluate(t, nil)
	if err != nil {
		return 0, err
	}
	if err := t.validateResponse(m.Loss); err != nil {
		return 0, err
	}
	return *cmp.Or(e.Accuracy, e.RMSE), nil
}

// evaluator is one call of Evaluate.
type evaluator struct {
	model   *Model
	table   *Table
	binding *binding
	rows    scoredRows
	// These count the rows without a response, and those of an unknown class with their weight.
	unlabelled, unknown, unknownWeight float64
}

// score applies the model to this worker's rows.
func (e *evaluator) score() (err error) {
	m, t := e.model, e.table
	if e.binding, err = m.bind(t); err != nil {
		return err
	}
	if err := t.validateShape(m.Loss); err != nil {
		return err
	}
	if m.Loss.Classifies() {
		e.rows.classes = len(m.Classes)
	}
	rows, _ := t.dims()
	if rows == 0 {
		return nil
	}
	targetsOf, err := e.targetFinder()
	if err != nil {
		return err
	}
	outputs := make([]float64, e.rows.width)
	for i := range rows {
		if t.lacksResponse(i, m.Loss) {
			e.unlabelled++
			continue
		}
		if err := cmp.Or(t.validateRow(i, m.Loss), e.binding.outputs(outputs, i)); err != nil {
			return err
		}
		if slices.ContainsFunc(outputs, notFinite) {
			return fmt.Errorf("row %d: the prediction overflows", i+1)
		}
		if targets := targetsOf(i); targets != nil {
			e.rows.add(t.weightOf(i), outputs, targets)
		} else {
			e.unknown++
			e.unknownWeight += t.weightOf(i)
		}
	}
	return nil
}

// targetFinder returns a function that gives a row's responses in the model's order, or
// the model's number for its class, or nil if the model does not know that class.
func (e *evaluator) targetFinder() (func(i int) []float64, error) {
	m, t := e.model, e.table
	targets := make([]float64, len(m.Intercepts))
	if m.Loss.Classifies() {
		known := newNameIndex(m.Classes).translate(t.Classes)
		return func(i int) []float64 {
			targets[0] = float64(known[t.Class[i]])
			if targets[0] == noFeature {
				return nil
			}
			return targets[:1]
		}, nil
	}
	if _, responses := t.Responses.Dims(); responses != len(targets) {
		return nil, fmt.Errorf("the table has %d responses, but the model predicts %d", responses, len(targets))
	}
	columns := make([]int, len(targets))
	for k := range columns {
		columns[k] = k
		if m.ResponseNames != nil && slices.Contains(t.ResponseNames, m.ResponseNames[k]) {
			columns[k] = slices.Index(t.ResponseNames, m.ResponseNames[k])
		}
	}
	return func(i int) []float64 {
		for k, column := range columns {
			targets[k] = t.Responses.At(i, column)
		}
		return targets
	}, nil
}

// measure joins the workers' rows.
func (e *evaluator) measure(o *Options) (*Evaluation, error) {
	m, rows := e.model, &e.rows
	ownWeight := 0.0
	for _, weight := range rows.weights {
		ownWeight += weight
	}
	totals := rows.team.Totals(float64(len(rows.weights)), ownWeight, e.unlabelled, e.unknown, e.unknownWeight)
	known, weight, unlabelled, unknown, unknownWeight := int(totals[0]), totals[1], int(totals[2]), int(totals[3]), totals[4]
	switch {
	case known == 0 && unknown > 0:
		return nil, errors.New("the table's classes (" + listed(e.table.Classes) + ") are not the model's (" + listed(m.Classes) + ")")
	case known == 0 && unlabelled > 0:
		return nil, fmt.Errorf("%s is missing in every row", e.table.responseName(0))
	case known == 0:
		return nil, errNoRows
	case weight == 0:
		return nil, errors.New("every row has the weight 0")
	}

	result := &Evaluation{Rows: known + unknown, Loss: rows.meanLoss(o.rowLoss())}
	if m.Loss.Classifies() {
		wrong := rows.error(Misclassification)*weight + unknownWeight
		result.Accuracy = new(1 - wrong/(weight+unknownWeight))
	} else {
		result.RMSE = new(math.Sqrt(rows.error(MSE) / float64(rows.width)))
		result.MAE = new(rows.error(MAE) / float64(rows.width))
	}
	if rows.classes == 2 {
		if auc := rows.auc(); !math.IsNaN(auc) {
			result.AUC = &auc
		}
	}

	if unlabelled > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("left out %s with no label", counted(unlabelled, "row")))
	}
	if unknown > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%s of a class that the training rows lack, counted as wrong", counted(unknown, "row")))
	}
	if m.Columns != nil {
		rows.team.Add(e.binding.filled)
		rows.team.Add(e.binding.unseen)
		result.Warnings = append(result.Warnings, e.binding.warnings()...)
	}
	return result, nil
}
