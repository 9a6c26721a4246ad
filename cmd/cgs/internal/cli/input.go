package cli

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/dataset"
)

// input holds the flags that say how files are read.
type input struct {
	dataset.Options
	stdin io.Reader
	kept  []byte // all of standard input, if it is to be read twice
}

func (in *input) addFlags(cmd *cobra.Command, std streams) {
	in.stdin = std.In
	section(cmd, "Reading (detected unless given)", func(f *pflag.FlagSet) {
		choiceFlag(f, &in.Format, "format", "the file's format",
			dataset.CSV, dataset.LIBSVM, dataset.MatrixMarket, dataset.NPY, dataset.Parquet, dataset.XLSX, dataset.JSON, dataset.NPZ, dataset.Netflix, dataset.Records)
		f.StringVar(&in.Separator, "separator", "", "the `TEXT` between fields: one or two characters, tab, or space")
		choiceFlag(f, &in.Header, "header", "whether the first line names the columns", "yes", "no")
		choiceFlag(f, &in.Quotes, "quotes", "whether a field in quotes may hold separators and line ends", "yes", "no")
		f.StringVar(&in.Encoding, "encoding", "", "the `NAME` of the text's encoding, such as utf-16le or shift_jis")
		f.StringVar(&in.Decimal, "decimal", "", "the decimal `MARK`, a point or a comma")
		f.StringSliceVar(&in.Missing, "missing", nil, "a `LIST` of more spellings of a missing value, such as 99")
		f.Var(count{&in.Skip}, "skip", "pass over this many lines at the start of each file")
		f.StringVar(&in.Sheet, "sheet", "", "the `NAME` or position of a workbook's sheet")
		f.StringVar(&in.IDColumn, "id-column", "", "the `COLUMN` that names the rows, or none")
		choiceFlag(f, &in.IndexBase, "index-base", "the first feature index of a LIBSVM file", "0", "1")
		f.BoolVar(&in.RawIDs, "raw-ids", false, "neither add nor remove the ' that keeps an id from being a spreadsheet formula")
	})
}

func (in *input) layoutFlag(f *pflag.FlagSet) {
	choiceFlag(f, &in.Layout, "layout", "a row id, column id and value on each line, or the matrix itself", dataset.Long, dataset.Wide)
}

func (in *input) columnsFlag(f *pflag.FlagSet, help string) {
	f.StringSliceVar(&in.Columns, "columns", nil, "a `LIST` of names, positions from 1 and ranges such as 2-5: "+help)
}

// options returns the options for reading the paths.
func (in *input) options(ctx context.Context, paths ...string) *dataset.Options {
	options := in.Options
	if in.kept != nil {
		options.Stdin = bytes.NewReader(in.kept)
	} else if slices.Contains(paths, "-") {
		options.Stdin = interruptible(ctx, in.stdin)
	}
	return &options
}

// keepStdin lets standard input be read more than once.
func (in *input) keepStdin(ctx context.Context) (err error) {
	in.kept, err = io.ReadAll(interruptible(ctx, in.stdin))
	return err
}

// interruptible lets the end of ctx break a read that waits on a terminal or a pipe.
func interruptible(ctx context.Context, source io.Reader) io.Reader {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}()
	return r
}

// splitList returns the items of a list with commas.
func splitList(list string) []string {
	items := strings.Split(list, ",")
	for i, item := range items {
		items[i] = strings.TrimSpace(item)
	}
	return items
}
