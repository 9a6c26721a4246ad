package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/dataset"
)

// predictor is cgs predict.
type predictor struct {
	streams
	input input
	to    destination
	// keep lists the input columns to copy to the output, and kept has their cells.
	keep []string
	kept *dataset.TextColumns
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
		p.addCellFlags(f)
		f.StringVar(&p.filledPath, "filled", "", "write the table of --new to `FILE`, with its gaps filled")
		f.StringSliceVar(&p.keep, "keep", nil, "copy these input `COLUMNS`, such as an id, to the start of each line")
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
	if p.keep != nil && slices.Contains(paths, "-") {
		if err := p.input.keepStdin(ctx); err != nil {
			return err
		}
	}
	m, err := loadModel(modelPath, paths)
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

// readKept reads the columns of --keep, once the paths have been read for the model.
func (p *predictor) readKept(ctx context.Context, paths []string, earlier *dataset.Summary) (err error) {
	if len(p.keep) == 0 {
		return nil
	}
	for _, path := range paths {
		if isPipe(path) {
			return fmt.Errorf("--keep reads its input twice, and %s is not a file; give it as standard input, by the name -", path)
		}
	}
	p.kept, err = dataset.ReadText(ctx, paths, p.keep, earlier, p.input.options(ctx, paths...))
	return err
}

// writeTable writes a header and then the rows. Each has the kept columns, and then the
// fields that row adds.
func (p *predictor) writeTable(ctx context.Context, header []string, rows int, row func(w *dataset.Writer, i int)) error {
	return p.to.write(ctx, p.Out, func(out io.Writer) error {
		w := dataset.NewWriter(out)
		w.RawIDs = p.input.RawIDs
		var kept []string
		if p.kept != nil {
			kept = p.kept.Names
		}
		w.Text(slices.Concat(kept, header)...)
		for i := range rows {
			if err := w.EndRow(); err != nil {
				return err
			}
			for j := range kept {
				w.Text(p.kept.At(i, j))
			}
			row(w, i)
		}
		return endTable(w)
	})
}
