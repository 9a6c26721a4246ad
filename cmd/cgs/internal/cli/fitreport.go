package cli

import (
	"fmt"
	"math"
	"strings"

	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/linear"
)

// metricNames says what each metric's error is.
var metricNames = map[linear.Metric]string{
	linear.MeanLoss: "loss", linear.MSE: "MSE", linear.MAE: "MAE",
	linear.Misclassification: "error rate", linear.AUC: "1 − AUC",
}

// strengthOf returns the name and the value of the penalty or the radius.
func strengthOf(result *linear.Result) (name string, value float64) {
	if result.Penalty != nil {
		return "penalty", *result.Penalty
	}
	return "radius", *result.Radius
}

// validationCurve returns nil unless cross-validation chose.
func (t *fitTask) validationCurve() *chart.Curve {
	if len(t.result.Path) == 0 {
		return nil
	}
	name, chosen := strengthOf(t.result)
	curve := &chart.Curve{
		Title:     fmt.Sprintf("Cross-validation chose the %s %.4g", name, chosen),
		Parameter: name, Error: "held-out " + metricNames[t.options.Metric], Size: "nonzeros", Chosen: chosen,
	}
	for _, p := range t.result.Path {
		curve.Points = append(curve.Points, chart.Candidate{Value: p.Value, Error: p.Error, Size: p.Nonzeros})
	}
	return curve
}

func (t *fitTask) describe(r *report) error {
	result := t.result
	r.Rows = result.Rows
	_, r.Columns = t.table.Features.Dims()
	r.Entries = cluster.Total(t.ranks, storedEntries(t.table.Features))
	r.Radius, r.Penalty, r.Nonzeros = result.Radius, result.Penalty, new(result.Model.Nonzeros())
	for _, warning := range result.Warnings {
		r.Warnings = append(r.Warnings, flagTerms.Replace(warning))
	}
	t.describeValidation(r)
	t.describeModel(r)
	if t.test == nil {
		return nil
	}
	if err := t.describeTest(r); err != nil {
		return fmt.Errorf("%s: %w", t.testPath, err)
	}
	return nil
}

func (t *fitTask) describeValidation(r *report) {
	result := t.result
	for _, p := range result.Path {
		c := candidate{Error: number(p.Error), StandardError: new(number(p.StandardError)), Nonzeros: &p.Nonzeros}
		if result.Penalty != nil {
			c.Penalty = &p.Value
		} else {
			c.Radius = &p.Value
		}
		r.Validation = append(r.Validation, c)
	}
	if t.options.Rule == linear.OneSERule {
		r.addStrength("cross-validation and the one-standard-error rule")
	} else {
		r.addStrength("cross-validation")
	}
	if len(result.Path) == 0 {
		return
	}
	chosen := result.Path[result.Chosen]
	r.Metric = string(t.options.Metric)
	r.ValidationError, r.BaselineError = new(number(chosen.Error)), new(number(result.BaselineError))
	r.ValidationStandardError = new(number(chosen.StandardError))

	name, ours, baseline := t.spellErrors(chosen)
	verdict := ""
	if chosen.Error+chosen.StandardError >= result.BaselineError {
		verdict = ", so the features show no clear gain"
	}
	r.add("validation", "%s %s; the constant model has %s%s", name, ours, baseline, verdict)
}

// spellErrors gives the chosen model's error and the baseline's in the terms that users know.
func (t *fitTask) spellErrors(chosen linear.PathPoint) (name, ours, baseline string) {
	m, metric := t.result.Model, t.options.Metric
	value, spread, constant := chosen.Error, chosen.StandardError, t.result.BaselineError
	name = metricNames[metric]
	switch {
	case metric == linear.AUC:
		name, value, constant = "AUC", 1-value, 1-constant
	case metric == linear.MeanLoss && m.Loss == linear.Squared:
		// The loss is half the squared error, summed over the responses.
		rmse := func(loss float64) float64 { return math.Sqrt(2 * loss / float64(len(m.Intercepts))) }
		name, value, spread, constant = "RMSE", rmse(value), (rmse(value+spread)-rmse(max(0, value-spread)))/2, rmse(constant)
	case metric == linear.MeanLoss:
		name = lossName(m.Loss)
	}
	return name, rounded(value, 4) + " ± " + rounded(spread, 2), rounded(constant, 4)
}

// rounded spells a number with that many digits, or with more if that avoids an exponent.
func rounded(x float64, digits int) string {
	if size := math.Abs(x); size >= math.Pow10(digits)-0.5 && size < 1e9 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.*g", digits, x)
}

func lossName(loss linear.Loss) string {
	if loss == linear.Logistic || loss == linear.Softmax {
		return "log-loss"
	}
	return string(loss) + " loss"
}

func (t *fitTask) describeModel(r *report) {
	m := t.result.Model
	features, outputs := m.Dims()
	r.Loss, r.Classes, r.Intercept = string(m.Loss), m.Classes, m.Intercepts
	r.Coefficients = &coefficients{m, t.result.Deviations}
	if outputs > 1 && m.Classes == nil {
		r.Responses = m.ResponseNames
	}
	text := fmt.Sprintf("%s loss, set %s; %d of %s nonzero", m.Loss, t.options.Set, *r.Nonzeros, counted(len(m.Coefficients), "coefficient"))
	if t.options.Set == linear.Nuclear {
		r.Rank = new(numericalRank(m.Coefficients, features, outputs))
		text += fmt.Sprintf(", rank %d", *r.Rank)
	}
	if m.Loss.Classifies() && outputs == 1 {
		text += "; the positive class is " + printable(m.Classes[1])
	}
	r.add("model", "%s", text)
	r.Coefficients.addTo(r)
}

// describeTest measures the model, and the constant model beside it, on the test rows.
func (t *fitTask) describeTest(r *report) error {
	o := t.options
	o.Workers = t.ranks.Workers()
	ours, err := t.result.Model.Evaluate(t.test, &o)
	if err != nil {
		return err
	}
	baseline, err := t.result.Baseline.Evaluate(t.test, &o)
	if err != nil {
		return err
	}
	for _, warning := range ours.Warnings {
		r.Warnings = append(r.Warnings, t.testPath+": "+warning)
	}
	r.TestLoss, r.TestRMSE, r.TestMAE = new(number(ours.Loss)), (*number)(ours.RMSE), (*number)(ours.MAE)
	r.TestAccuracy, r.TestAUC = (*number)(ours.Accuracy), (*number)(ours.AUC)
	r.TestBaselineLoss = new(number(baseline.Loss))
	r.TestBaselineRMSE, r.TestBaselineAccuracy = (*number)(baseline.RMSE), (*number)(baseline.Accuracy)

	rows := counted(ours.Rows, "row")
	if t.test.WeightName != "" {
		rows += ", weighted by " + printable(t.test.WeightName)
	}
	loss := t.result.Model.Loss
	measures := spellMeasures(ours, loss)
	r.add("test", "%s on %s; %s", measures[0], rows, strings.Join(measures[1:], ", "))
	baseline.AUC = nil // ½, which goes without saying
	r.add("", "the constant model has %s", strings.Join(spellMeasures(baseline, loss), ", "))
	return nil
}

// spellMeasures lists the two or more that suit the loss, with the RMSE or the accuracy first.
func spellMeasures(e *linear.Evaluation, loss linear.Loss) (measures []string) {
	add := func(name string, value *float64) {
		if value != nil {
			measures = append(measures, fmt.Sprintf("%s %.6g", name, *value))
		}
	}
	add("RMSE", e.RMSE)
	add("MAE", e.MAE)
	add("accuracy", e.Accuracy)
	add("AUC", e.AUC)
	if loss != linear.Squared && loss != linear.Absolute { // which the RMSE and the MAE give
		add(lossName(loss), &e.Loss)
	}
	return measures
}
