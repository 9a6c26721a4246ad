package cli

import (
	"context"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
)

func (p *predictor) predictCells(ctx context.Context, m *completion.Model, paths []string) error {
	pairs, summary, err := dataset.ReadPairs(ctx, paths, p.input.options(ctx, paths...))
	if err != nil {
		return err
	}
	values, unseen, err := m.Predict(&completion.Ratings{RowIDs: pairs.RowIDs, ColumnIDs: pairs.ColumnIDs, Row: pairs.Row, Column: pairs.Column})
	if err != nil {
		return err
	}
	p.warn(append(summary.Warnings, unseenWarning(unseen, "cell")...)...)
	return p.writeTable(ctx, []string{"row", "column", "prediction"}, len(values), func(w *dataset.Writer, i int) {
		w.Text(pairs.RowIDs[pairs.Row[i]], pairs.ColumnIDs[pairs.Column[i]])
		w.Number(values[i])
	})
}
