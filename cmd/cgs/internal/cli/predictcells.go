package cli

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
)

// checkFiles reports, before any work, an output that cannot or must not be written.
func (p *predictor) checkFiles(inputs []string) error {
	if p.filledPath == "" {
		return p.to.check(inputs...)
	}
	if p.newPath == "" {
		return usagef("--filled fills the table of --new; give that too")
	}
	if isPipe(p.newPath) {
		return usagef("--filled reads %s twice, which a pipe does not allow; give a file, or - for standard input", p.newPath)
	}
	outputs := []output{{"--filled", p.filledPath}}
	if !p.to.isStdout() {
		outputs = append(outputs, output{"-o", p.to.path})
	}
	return cmp.Or(outputs[0].checkText(), p.to.check(inputs...), checkFiles(inputs, outputs...))
}

func (p *predictor) predictCells(ctx context.Context, m *completion.Model, paths []string) error {
	added, err := p.apply(ctx, p.streams, &p.input, m)
	if err != nil {
		return err
	}
	if p.filledPath != "" {
		gaps, err := fillGaps(ctx, p.filledPath, []string{p.newPath}, &added.reading, added.model)
		if err != nil {
			return err
		}
		if gaps == 0 {
			p.warn("--filled found no gaps, and copied the table")
		}
	}
	if len(paths) == 0 {
		return nil
	}
	if p.input.Columns == nil {
		p.input.SourceColumns = m.SourceColumns
	}
	pairs, summary, err := dataset.ReadPairs(ctx, paths, p.input.options(ctx, paths...))
	if err != nil {
		return err
	}
	values, unseen, err := predictPairs(pairs, m, added.model)
	if err != nil {
		return err
	}
	p.warn(append(summary.Warnings, unseenWarning(unseen, "cell")...)...)
	if err := p.readKept(ctx, paths, summary); err != nil {
		return err
	}
	return p.writeTable(ctx, []string{"row", "column", "prediction"}, len(values), func(w *dataset.Writer, i int) {
		w.Text(pairs.RowIDs[pairs.Row[i]], pairs.ColumnIDs[pairs.Column[i]])
		w.Number(values[i])
	})
}

// predictPairs predicts the pairs of new rows by added, which may be nil, and the
// others by m.
func predictPairs(pairs *dataset.Pairs, m, added *completion.Model) (values []float64, unseen int, err error) {
	all := completion.Ratings{RowIDs: pairs.RowIDs, ColumnIDs: pairs.ColumnIDs, Row: pairs.Row, Column: pairs.Column}
	if added == nil {
		return m.Predict(&all)
	}
	index, modelOf := lookup(added.RowIDs), slices.Repeat([]*completion.Model{m}, len(pairs.RowIDs))
	for i, id := range pairs.RowIDs {
		if index(id) >= 0 {
			modelOf[i] = added
		}
	}
	values = make([]float64, len(pairs.Row))
	for _, model := range []*completion.Model{m, added} {
		part := completion.Ratings{RowIDs: pairs.RowIDs, ColumnIDs: pairs.ColumnIDs}
		var places []int
		for e, i := range pairs.Row {
			if modelOf[i] == model {
				part.Row, part.Column = append(part.Row, i), append(part.Column, pairs.Column[e])
				places = append(places, e)
			}
		}
		predicted, missed, err := model.Predict(&part)
		if err != nil {
			return nil, 0, err
		}
		unseen += missed
		for k, e := range places {
			values[e] = predicted[k]
		}
	}
	return values, unseen, nil
}

// fillGaps copies the table in paths to a file, with the model's entries in its gaps,
// and counts those.
func fillGaps(ctx context.Context, to string, paths []string, in *input, m *completion.Model) (gaps int, err error) {
	row, column := lookup(m.RowIDs), lookup(m.ColumnIDs)
	err = atomicfile.Write(to, func(w io.Writer) (err error) {
		gaps, err = dataset.Fill(ctx, w, paths, in.options(ctx), func(i, j string) float64 { return m.At(row(i), column(j)) })
		return err
	})
	return gaps, err
}
