package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/modelfile"
)

// predictor is cgs predict.
type predictor struct {
	streams
	input input
	to    destination
	// These are for a model from complete.
	cellFlags
	filledPath string
}

func newPredict(std streams) *cobra.Command {
	p := &predictor{streams: std}
	cmd := &cobra.Command{
		Use:   "predict MODEL FILE...",
		Short: "Apply a saved model to a file",
		Long: `Apply a model that complete or fit saved with -o. The output is CSV with a header, and a
line for each line of the input, in order, with the prediction last.

A model from complete needs a row id and a column id on each line. A model from fit needs
its features, which are matched by name; a classifier also gives its probabilities.`,
		Example: `  cgs predict model.npz pairs.csv
  cgs predict model.npz new-rows.csv -o predictions.csv
  cgs predict model.npz pairs.csv --new their-ratings.csv
  cgs predict model.npz --new table.csv --filled filled.csv`,
		Args: func(cmd *cobra.Command, args []string) error {
			if p.filledPath != "" {
				return needArgs(true, "a model")(cmd, args)
			}
			return needArgs(true, "a model", "a file to predict")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd.Context(), args[0], args[1:]) },
	}
	section(cmd, "Predictions", func(f *pflag.FlagSet) {
		f.StringVarP(&p.to.path, "output", "o", "", "write to `FILE`, not to standard output")
		p.cellFlags.add(f)
		f.StringVar(&p.filledPath, "filled", "", "write the table of --new to `FILE`, with its gaps filled")
		p.input.layoutFlag(f)
		p.input.columnsFlag(f, "the row id and the column id, for a model from complete")
		f.StringSliceVar(&p.input.Label, "label", nil, "the response `COLUMNS` of a table without a header, if they are not last")
		f.Var(count{&p.input.Threads}, "threads", "read with N threads (default all cores)")
	})
	p.input.addFlags(cmd, std)
	return cmd
}

func (p *predictor) run(ctx context.Context, modelPath string, paths []string) error {
	if err := p.input.Validate(); err != nil {
		return usage(err)
	}
	if err := p.checkFiles(append([]string{modelPath, p.newPath}, paths...)); err != nil {
		return err
	}
	m, err := modelfile.Load(modelPath)
	switch {
	case err != nil:
		return err
	case m.Linear != nil && p.cellFlags != cellFlags{}:
		return usagef("--new and --clip need a model from cgs complete, and %s is from cgs fit", modelPath)
	case m.Linear != nil:
		return p.predictRows(ctx, m.Linear, paths)
	}
	return p.predictCells(ctx, m.Completion, paths)
}

// writeTable writes a header and then the rows, whose fields are added by row.
func (p *predictor) writeTable(ctx context.Context, header []string, rows int, row func(w *dataset.Writer, i int)) error {
	return p.to.write(ctx, p.Out, func(out io.Writer) error {
		w := dataset.NewWriter(out)
		w.RawIDs = p.input.RawIDs
		w.Text(header...)
		for i := range rows {
			if err := w.EndRow(); err != nil {
				return err
			}
			row(w, i)
		}
		return endTable(w)
	})
}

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
		if w.Number(numbers.RawRowView(i)...); prediction.Class != nil {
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
