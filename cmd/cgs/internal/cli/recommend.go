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
	cellFlags
	input     input
	rows      []string
	top       int
	namesPath string
	to        destination

	names map[string]string // by column id; nil without --names
	// empty holds the rows whose lists were empty.
	empty []string
}

func newRecommend(std streams) *cobra.Command {
	r := &recommender{streams: std, top: 10}
	cmd := &cobra.Command{
		Use:   "recommend MODEL [--row ID]",
		Short: "List the best unseen columns for a row, or for every row",
		Long: `List the columns with the highest predictions among those that a row was not observed in,
as CSV. The model is one that complete saved with -o; --model implicit gives the best lists.
Without --row, every row is listed: those of --new if it is given, and otherwise the model's.`,
		Example: `  cgs recommend model.npz --row 7 --names movies.csv
  cgs recommend model.npz --top 3 -o everyone.csv
  cgs recommend model.npz --new visitors.csv`,
		Args: needArgs(false, "a model"),
		RunE: func(cmd *cobra.Command, args []string) error { return r.run(cmd.Context(), args[0]) },
	}
	section(cmd, "Recommendations", func(f *pflag.FlagSet) {
		f.StringArrayVar(&r.rows, "row", nil, "the `ID` of a row; it may be given more than once (default every row)")
		f.Var(count{&r.top}, "top", "list N columns for each row")
		f.StringVar(&r.namesPath, "names", "", "add each column's name, from a `FILE` with an id and a name on each line")
		r.addCellFlags(f)
		f.StringVarP(&r.to.path, "output", "o", "", "write to `FILE`, not to standard output")
		r.input.layoutFlag(f)
		r.input.columnsFlag(f, "those of --new, as for complete")
		f.Var(count{&r.input.Threads}, "threads", "use N threads (default all cores)")
	})
	r.input.addFlags(cmd, std)
	return cmd
}

func (r *recommender) run(ctx context.Context, path string) error {
	if r.top < 1 {
		return usagef("--top must be at least 1")
	}
	if err := r.input.Validate(); err != nil {
		return usage(err)
	}
	if err := r.to.check(path, r.newPath, r.namesPath); err != nil {
		return err
	}
	file, err := modelfile.Load(path)
	if err != nil {
		return err
	}
	m := file.Completion
	if m == nil {
		return fmt.Errorf("%s is a model from cgs fit; recommend needs one from cgs complete", path)
	}
	added, err := r.apply(ctx, r.streams, &r.input, m)
	if err != nil {
		return err
	}
	if err := r.readNames(ctx, m); err != nil {
		return err
	}
	groups := r.chooseRows(m, added.model)
	if err := r.to.write(ctx, r.Out, func(w io.Writer) error { return r.write(w, groups) }); err != nil {
		return err
	}
	r.explain(m)
	return nil
}

// readNames reads the first two columns of --names. A header is one more line, whose
// id matches nothing.
func (r *recommender) readNames(ctx context.Context, m *completion.Model) error {
	if r.namesPath == "" {
		return nil
	}
	in := input{stdin: r.In}
	in.Header, in.RawIDs = "no", r.input.RawIDs
	lines, err := dataset.ReadText(ctx, []string{r.namesPath}, []string{"1", "2"}, nil, in.options(ctx, r.namesPath))
	if err != nil {
		return fmt.Errorf("--names needs a column id and a name on each line: %w", err)
	}
	r.names = map[string]string{}
	for i := range lines.Rows() {
		r.names[lines.At(i, 0)] = lines.At(i, 1)
	}
	unnamed := slices.DeleteFunc(slices.Clone(m.ColumnIDs), func(id string) bool { return r.names[id] != "" })
	if len(unnamed) > 0 {
		r.warn(fmt.Sprintf("%s has no name for %s of the model, such as %q", r.namesPath, counted(len(unnamed), "column"), unnamed[0]))
	}
	return nil
}

// rowGroup is some rows of one model. A row that it does not know has the index -1.
type rowGroup struct {
	model   *completion.Model
	ids     []string
	indices []int
}

// chooseRows returns the rows to list, in order, in groups that are worth a thread.
// A new row, if added is not nil, takes the place of the model's own.
func (r *recommender) chooseRows(m, added *completion.Model) []rowGroup {
	const groupSize = 96
	ids, own, isNew := m.RowIDs, lookup(m.RowIDs), lookup(nil)
	if added != nil {
		ids, isNew = added.RowIDs, lookup(added.RowIDs)
	}
	if r.rows != nil {
		ids = r.rows
	}
	var groups []rowGroup
	for _, id := range ids {
		model, i := added, isNew(id)
		if i < 0 {
			model, i = m, own(id)
		}
		if i < 0 {
			source := "comes from the column offsets alone"
			if m.Likes != nil {
				source = "is of the most popular columns"
			}
			r.warn(fmt.Sprintf("the model has no row %q, so its list %s; --new gives the model a row's cells", id, source))
		}
		if n := len(groups); n == 0 || groups[n-1].model != model || len(groups[n-1].ids) == groupSize {
			groups = append(groups, rowGroup{model: model})
		}
		group := &groups[len(groups)-1]
		group.ids, group.indices = append(group.ids, id), append(group.indices, i)
	}
	return groups
}

func (r *recommender) write(out io.Writer, groups []rowGroup) error {
	w := dataset.NewWriter(out)
	w.RawIDs = r.input.RawIDs
	w.Text("row", "rank", "column", "prediction")
	if r.names != nil {
		w.Text("name")
	}
	threads := kernel.Threads(cmp.Or(r.input.Threads, runtime.GOMAXPROCS(0)))
	for batch := range slices.Chunk(groups, 2*int(threads)) {
		lists, errs := make([][][]completion.Recommendation, len(batch)), make([]error, len(batch))
		threads.Run(len(batch), func(g int) { lists[g], errs[g] = batch[g].model.RecommendEach(batch[g].indices, r.top) })
		if err := errors.Join(errs...); err != nil {
			return err
		}
		for g, group := range batch {
			for k, id := range group.ids {
				if err := r.writeList(w, id, lists[g][k]); err != nil {
					return err
				}
			}
		}
	}
	return endTable(w)
}

func (r *recommender) writeList(w *dataset.Writer, row string, list []completion.Recommendation) error {
	if len(list) == 0 {
		r.empty = append(r.empty, row)
	}
	for place, item := range list {
		if err := w.EndRow(); err != nil {
			return err
		}
		w.Text(row)
		w.Number(float64(place + 1))
		w.Text(item.ColumnID)
		w.Number(item.Value)
		if r.names != nil {
			w.Text(r.names[item.ColumnID])
		}
	}
	return nil
}

// explain says why lists were empty, or are likely to be much the same for every row.
func (r *recommender) explain(m *completion.Model) {
	const cause = "only unobserved columns are recommended; if 0 stood for a gap, fit again with --missing 0"
	switch n := len(r.empty); {
	case n == 1:
		r.warn(fmt.Sprintf("row %q has no list: it was observed in every column, and %s", r.empty[0], cause))
	case n > 1:
		r.warn(fmt.Sprintf("%d rows, such as %q, have no list: they were observed in every column, and %s", n, r.empty[0], cause))
	}
	switch {
	case m.Likes != nil && m.Factors.Rank() == 0:
		r.warn("the model has rank 0, so every list is of the most popular columns")
	case m.Likes == nil && m.Kind != completion.Table:
		fmt.Fprintln(r.Err, "note: these lists rank predicted values, which favours columns with a few high ratings. "+
			"For what a row is likely to choose, fit with --model implicit, and --min-value for the least rating that is a like.")
	}
}
