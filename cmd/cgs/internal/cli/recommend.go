package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/modelfile"
)

// recommender is cgs recommend.
type recommender struct {
	streams
	rows         []string
	top, threads int
	rawIDs       bool
	to           destination
}

func newRecommend(std streams) *cobra.Command {
	r := &recommender{streams: std, top: 10}
	cmd := &cobra.Command{
		Use:   "recommend MODEL [--row ID]",
		Short: "List the best unseen columns for a row, or for every row",
		Long: `List the columns with the highest predictions among those that a row was not observed in,
as CSV. The model is one that complete saved with -o. Without --row, every row is listed.`,
		Example: `  cgs recommend model.npz --row 7
  cgs recommend model.npz --top 3 -o everyone.csv`,
		Args: needArgs(false, "a model"),
		RunE: func(cmd *cobra.Command, args []string) error { return r.run(cmd.Context(), args[0]) },
	}
	section(cmd, "Recommendations", func(f *pflag.FlagSet) {
		f.StringArrayVar(&r.rows, "row", nil, "the `ID` of a row; it may be given more than once (default every row)")
		f.Var(count{&r.top}, "top", "list N columns for each row")
		f.StringVarP(&r.to.path, "output", "o", "", "write to `FILE`, not to standard output")
		f.BoolVar(&r.rawIDs, "raw-ids", false, "do not add the ' that keeps an id from being a spreadsheet formula")
		f.Var(count{&r.threads}, "threads", "use N threads (default all cores)")
	})
	return cmd
}

func (r *recommender) run(ctx context.Context, path string) error {
	if r.top < 1 {
		return usagef("--top must be at least 1")
	}
	if err := r.to.check(path); err != nil {
		return err
	}
	file, err := modelfile.Load(path)
	if err != nil {
		return err
	}
	if file.Completion == nil {
		return fmt.Errorf("%s is a model from cgs fit; recommend needs one from cgs complete", path)
	}
	return r.to.write(ctx, r.Out, func(w io.Writer) error { return r.write(w, file.Completion) })
}

func (r *recommender) write(out io.Writer, m *completion.Model) error {
	ids, index := m.RowIDs, lookup(m.RowIDs)
	if r.rows != nil {
		ids = r.rows
	}
	for _, id := range r.rows {
		if index(id) < 0 {
			r.warn(fmt.Sprintf("the model has no row %q, so its list comes from the column offsets alone", id))
		}
	}
	w := dataset.NewWriter(out)
	w.RawIDs = r.rawIDs
	w.Text("row", "rank", "column", "prediction")
	threads := kernel.Threads(cmp.Or(r.threads, runtime.GOMAXPROCS(0)))
	const batchSize = 256
	for batch := range slices.Chunk(ids, batchSize) {
		lists, errs := make([][]completion.Recommendation, len(batch)), make([]error, len(batch))
		threads.Run(len(batch), func(i int) { lists[i], errs[i] = m.Recommend(index(batch[i]), r.top) })
		if err := errors.Join(errs...); err != nil {
			return err
		}
		for i, list := range lists {
			for place, item := range list {
				if err := w.EndRow(); err != nil {
					return err
				}
				w.Text(batch[i])
				w.Number(float64(place + 1))
				w.Text(item.ColumnID)
				w.Number(item.Value)
			}
		}
	}
	return endTable(w)
}
