package cli

import (
	"context"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

// predictRows applies a model from cgs fit.
func (p *predictor) predictRows(ctx context.Context, m *linear.Model, paths []string) error {
	table, summary, err := dataset.ReadTableFor(ctx, paths, m, p.input.options(ctx, paths...))
	if err != nil {
		return err
	}
	p.warn(summary.Warnings...)
	prediction, err := m.Predict(table)
	if err != nil {
		return err
	}
	p.warn(prediction.Warnings...)
	if err := p.readKept(ctx, paths, summary); err != nil {
		return err
	}
	numbers, header := prediction.Values, []string{"prediction"}
	switch {
	case prediction.Probabilities != nil:
		numbers, header = prediction.Probabilities, append(prefixed("probability_", m.Classes), "prediction")
	case prediction.Class != nil:
		header = []string{"score", "prediction"}
	case len(m.ResponseNames) > 1:
		header = prefixed("prediction_", m.ResponseNames)
	}
	rows, _ := numbers.Dims()
	return p.writeTable(ctx, header, rows, func(w *dataset.Writer, i int) {
		w.Number(numbers.RawRowView(i)...)
		if prediction.Class != nil {
			w.Text(m.Classes[prediction.Class[i]])
		}
	})
}

func prefixed(prefix string, names []string) (all []string) {
	for _, name := range names {
		all = append(all, prefix+name)
	}
	return all
}
