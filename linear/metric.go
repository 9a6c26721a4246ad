package linear

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// Metric names an error that cross-validation can minimize. It is a mean over the
// held-out rows, with their weights.
type Metric string

const (
	// MeanLoss is the fit's own [Loss], and the default.
	MeanLoss Metric = "loss"
	// MSE is the squared error, summed over the responses. For Logistic and Softmax it
	// is that of the classes' probabilities.
	MSE Metric = "mse"
	// MAE is the same for the absolute error.
	MAE Metric = "mae"
	// Misclassification is the share of rows that are put in the wrong class.
	Misclassification Metric = "class"
	// AUC is for two classes. Its error is 1 less the area under the ROC curve.
	AUC Metric = "auc"
)

// Metrics returns every Metric, the default first.
func Metrics() []Metric { return []Metric{MeanLoss, MSE, MAE, Misclassification, AUC} }

// validate reports a metric that is unknown or does not suit the loss.
func (m Metric) validate(l Loss) error {
	switch {
	case !slices.Contains(Metrics(), m):
		return fmt.Errorf("unknown metric %q; the metrics are %v", m, Metrics())
	case (m == MSE || m == MAE) && l == Hinge:
		return fmt.Errorf("the metric %s needs probabilities, which the hinge loss does not give", m)
	case (m == Misclassification || m == AUC) && !l.Classifies():
		return fmt.Errorf("the metric %s is for classes, not for the %s loss; use the logistic, softmax or hinge loss", m, l)
	}
	return nil
}

// scoredRows is one worker's part of some rows whose responses are known, with a
// model's outputs for them. All workers must call its methods in the same order.
type scoredRows struct {
	team *team.Team
	loss Loss
	// classes is their number, or 0 for a regression.
	classes int

	// Each row has a weight, width outputs, and either as many targets or its class's number.
	width                     int
	weights, outputs, targets []float64
}

func (s *scoredRows) add(weight float64, outputs, targets []float64) {
	s.weights = append(s.weights, weight)
	s.outputs = append(s.outputs, outputs...)
	s.targets = append(s.targets, targets...)
}

// mean returns the weighted mean of a function of a row, over all workers.
func (s *scoredRows) mean(of func(outputs, targets []float64) float64) float64 {
	perRow := s.width
	if s.classes > 0 {
		perRow = 1
	}
	var sum, total float64
	for i, weight := range s.weights {
		if weight > 0 {
			sum += weight * of(s.outputs[i*s.width:][:s.width], s.targets[i*perRow:][:perRow])
			total += weight
		}
	}
	totals := s.team.Totals(sum, total)
	return totals[0] / totals[1]
}

// error returns the error by a metric other than MeanLoss. It is NaN for the AUC of
// rows of one class.
func (s *scoredRows) error(m Metric) float64 {
	switch m {
	case MSE:
		return s.meanResidual(func(r float64) float64 { return r * r })
	case MAE:
		return s.meanResidual(math.Abs)
	case AUC:
		return 1 - s.auc()
	}
	return s.mean(func(scores, class []float64) float64 { return team.Vote(likeliest(scores) != int(class[0])) })
}

// meanLoss returns the mean of the loss l.
func (s *scoredRows) meanLoss(l loss.Loss) float64 {
	row := loss.Batch{Margins: make([]float64, s.width), Curvature: make([]float64, s.width), Base: make([]float64, s.width)}
	return s.mean(func(outputs, targets []float64) float64 {
		copy(row.Margins, outputs)
		row.Targets = targets
		return l.Evaluate(row).Loss
	})
}

// meanResidual returns the mean over the rows of the summed cost of their residuals.
func (s *scoredRows) meanResidual(cost func(residual float64) float64) float64 {
	residuals := make([]float64, max(s.width, s.classes))
	return s.mean(func(outputs, targets []float64) (sum float64) {
		if s.classes > 0 {
			probabilities(residuals, outputs)
			residuals[int(targets[0])]--
		} else {
			for k, output := range outputs {
				residuals[k] = s.loss.response(output) - targets[k]
			}
		}
		for _, residual := range residuals {
			sum += cost(residual)
		}
		return sum
	})
}

// auc returns the chance that a row of the second class scores above one of the first,
// where a tie counts half (the Mann-Whitney statistic).
func (s *scoredRows) auc() float64 {
	// A row is its score and its weight, which is negated for the first class.
	own := make([]float64, 0, 2*len(s.weights))
	for i, weight := range s.weights {
		score := s.outputs[i*s.width+s.width-1]
		if s.width == 2 {
			score -= s.outputs[2*i]
		}
		own = append(own, score, weight*(2*s.targets[i]-1))
	}
	all := gather(s.team, own)
	type row struct{ score, weight float64 }
	rows := make([]row, len(all)/2)
	for i := range rows {
		rows[i] = row{all[2*i], all[2*i+1]}
	}
	// Sorting ties by weight too fixes the order of the sums.
	slices.SortFunc(rows, func(a, b row) int { return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.weight, b.weight)) })

	var area, negatives, positives, negativesBelow float64
	for i, r := range rows {
		if i > 0 && r.score != rows[i-1].score {
			negativesBelow = negatives
		}
		if r.weight < 0 {
			negatives -= r.weight
			continue
		}
		// The negatives of a tie come before its positives, so they have all been counted.
		area += r.weight * (negativesBelow + negatives) / 2
		positives += r.weight
	}
	return area / (positives * negatives)
}

// gather returns the values of all workers, one after another, or nil after a failure.
func gather(workers *team.Team, own []float64) []float64 {
	if !workers.Joint() {
		return own
	}
	rank, size := workers.Rank(uint32(len(own))), workers.Total(1)
	if workers.Failure() != nil {
		return nil
	}
	lengths := make([]float64, int(size))
	lengths[rank] = float64(len(own))
	if workers.Sum(lengths) != nil {
		return nil
	}
	before, total := 0, 0
	for k, length := range lengths {
		if k < rank {
			before += int(length)
		}
		total += int(length)
	}
	all := make([]float64, total)
	copy(all[before:], own)
	workers.Add(all)
	return all
}
