package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/lowrank"
)

func (t *completeTask) describe(r *report) error {
	result, factors := t.result, &t.result.Model.Factors
	r.Rows, r.Columns, r.Entries, r.Rank = result.Rows, result.Columns, result.Entries, new(factors.Rank())
	r.Radius, r.Penalty = cmp.Or(result.Radius, new(factors.NuclearNorm())), result.Penalty
	r.Model, r.Reason, r.Loss, r.tuning = string(result.Kind), result.Reason, t.loss, tuning(result.Tuning)
	r.Flags, r.Notes, r.Warnings = t.repeatingFlags(), result.Notes, result.Warnings
	for _, p := range result.Path {
		r.Validation = append(r.Validation, candidate{
			Model: string(p.Kind), Penalty: &p.Penalty, tuning: tuning(p.Tuning), Error: number(p.Error), Rank: &p.Rank,
		})
	}

	if result.Reason != "" {
		r.add("kind", "%s, since %s", result.Kind, result.Reason)
	} else {
		r.add("kind", "%s", result.Kind)
	}
	r.addStrength("the error on held-out cells")
	t.describeValidation(r)
	r.add("model", "%d × %d from %s; rank %d, nuclear norm %.6g",
		r.Rows, r.Columns, counted(r.Entries, "cell"), factors.Rank(), factors.NuclearNorm())
	for _, note := range result.Notes {
		r.add("note", "%s", note)
	}
	if result.Path != nil {
		r.add("repeat", "%s", strings.Join(r.Flags, " "))
	}
	if t.test == nil {
		return nil
	}
	describeTest := t.describeTestError
	if result.Kind == completion.Implicit {
		describeTest = t.describeTestRanking
	}
	if err := describeTest(r); err != nil {
		return fmt.Errorf("%s: %w", t.testPath, err)
	}
	return nil
}

// metric names the held-out error of a path that has a point.
func (t *completeTask) metric() string {
	switch first := t.result.Path[0].Kind; {
	case first == completion.Implicit:
		return "1 − nDCG@10"
	case first == completion.Table:
		return "RMSE in column deviations"
	case t.loss != squaredLoss:
		return "mean " + t.loss + " loss"
	}
	return "RMSE"
}

func (t *completeTask) describeValidation(r *report) {
	result := t.result
	if result.ValidationError == nil {
		return
	}
	ours, baseline := *result.ValidationError, *result.BaselineError
	r.ValidationError, r.BaselineError, r.Metric = new(number(ours)), new(number(baseline)), t.metric()
	switch result.Kind {
	case completion.Implicit:
		r.add("validation", "nDCG@10 %.4g; the most popular columns have %.4g", 1-ours, 1-baseline)
	case completion.Table:
		r.add("validation", "%s %.4g; the column means have %.4g", r.Metric, ours, baseline)
	default:
		r.add("validation", "%s %.4g; without a low-rank part %.4g", r.Metric, ours, baseline)
	}
}

// repeatingFlags returns the flags that pose the final problem again, to the last bit.
func (t *completeTask) repeatingFlags() []string {
	result := t.result
	flags := []string{"--model", string(result.Kind)}
	if t.options.Center != completion.Offsets {
		flags = append(flags, "--center", string(t.options.Center))
	}
	if result.Radius != nil {
		flags = append(flags, "--radius", exactly(*result.Radius))
	} else {
		flags = append(flags, "--penalty", exactly(*result.Penalty))
	}
	return slices.Concat(flags, tuningFlags(result.Tuning), t.lossFlags())
}

// lossFlags returns the flags that say what a cell costs, unless they are the defaults.
func (t *completeTask) lossFlags() (flags []string) {
	if t.options.MinValue != nil {
		flags = append(flags, "--min-value", exactly(*t.options.MinValue))
	}
	if t.loss != squaredLoss {
		flags = append(flags, "--loss", t.loss)
	}
	if t.loss == huberLoss {
		flags = append(flags, "--huber-delta", exactly(t.huber.Delta))
	}
	return flags
}

func tuningFlags(values completion.Tuning) (flags []string) {
	names := []string{"--reweight", "--like-weight", "--ridge"}
	for k, value := range []float64{values.Reweighting, values.LikeWeight, values.Ridge} {
		if value != 0 {
			flags = append(flags, names[k], exactly(value))
		}
	}
	return flags
}

func exactly(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func (t *completeTask) describeTestError(r *report) error {
	if m := t.result.Model; t.testIsPairs && (m.Low[0] != 1 || m.High[0] != 1) {
		return errTestWithoutValues
	}
	rmse, cells, unseen, err := t.ranks.ScoreCells(t.result.Model, t.test)
	if err != nil {
		return err
	}
	r.TestRMSE, r.Warnings = new(number(rmse)), append(r.Warnings, unseenWarning(unseen, "test cell")...)
	r.add("test", "RMSE %.6g on %s", rmse, counted(cells, "cell"))
	return nil
}

func (t *completeTask) describeTestRanking(r *report) error {
	m := t.result.Model
	if t.testIsPairs {
		countAsLikes(t.test, m)
	}
	ours, err := t.ranks.ScoreRanking(m, t.test)
	if err != nil {
		return err
	}
	if ours.Rows == 0 {
		r.Warnings = append(r.Warnings, t.testPath+" has no like that the model has not seen, so there is nothing to test")
		return nil
	}
	popular := *m
	popular.Factors, popular.Prior = lowrank.Matrix{Rows: m.Factors.Rows, Columns: m.Factors.Columns}, nil
	baseline, err := t.ranks.ScoreRanking(&popular, t.test)
	if err != nil {
		return err
	}
	r.TestNDCG, r.TestRecall, r.TestBaselineNDCG = new(number(ours.NDCG)), new(number(ours.Recall)), new(number(baseline.NDCG))
	r.add("test", "nDCG@10 %.4g and recall@20 %.4g on %s; the most popular columns have %.4g and %.4g",
		ours.NDCG, ours.Recall, counted(ours.Rows, "row"), baseline.NDCG, baseline.Recall)
	return nil
}

func unseenWarning(unseen int, noun string) []string {
	if unseen == 0 {
		return nil
	}
	return []string{counted(unseen, noun) + " in a row or column that was never observed: predicted from the mean and the known offsets"}
}

// validationCurve draws the candidates that differ from the chosen one in their penalty
// alone. If it has none, they are those of the first walk over the penalties.
func (t *completeTask) validationCurve() *chart.Curve {
	result := t.result
	if len(result.Path) == 0 || result.Penalty == nil {
		return nil
	}
	path := slices.DeleteFunc(slices.Clone(result.Path), func(p completion.PathPoint) bool { return p.Kind != result.Kind })
	chosen := path[0]
	for _, p := range slices.Backward(path) {
		if result.ValidationError != nil && p.Error == *result.ValidationError {
			chosen = p
		}
	}
	curve := &chart.Curve{
		Title:     fmt.Sprintf("Validation chose the penalty %.4g, which is %.4g on all the cells", chosen.Penalty, *result.Penalty),
		Parameter: "penalty", Error: "held-out " + t.metric(), Size: "rank", Chosen: chosen.Penalty,
	}
	for _, shown := range []completion.Tuning{chosen.Tuning, path[0].Tuning} {
		curve.Points = nil
		for _, p := range path {
			if p.Tuning == shown {
				curve.Points = append(curve.Points, chart.Candidate{Value: p.Penalty, Error: p.Error, Size: p.Rank})
			}
		}
		if len(curve.Points) > 1 {
			break
		}
	}
	return curve
}
