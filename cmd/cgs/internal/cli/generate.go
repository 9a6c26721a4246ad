package cli

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/generate"
)

const seedHelp = "the seed `N` of the random numbers (default 0)"

func newGenerate(std streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate KIND",
		Short: "Write a synthetic problem: likes, houses, ratings, table, sensing or graph",
		Long:  "Write a synthetic problem of a given size. The same flags always give the same data.",
		Example: `  cgs generate ratings --rows 70000 --columns 10000 --entries 1e7 -o big.csv
  cgs generate table --rows 1e6 --columns 100 --classes -o table.csv
  cgs generate sensing --size 100 --measurements 500 --matrix A.mtx --vector b.csv`,
	}
	cmd.AddCommand(newGenerateLikes(std), newGenerateHouses(std), newGenerateRatings(std), newGenerateTable(std), newGenerateSensing(), newGenerateGraph(std))
	return cmd
}

// writeGenerated streams text, once the description and the destination are known to be good.
func writeGenerated(cmd *cobra.Command, std streams, to destination, invalid error, write func(io.Writer) error) error {
	if invalid != nil {
		return usage(invalid)
	}
	if err := to.check(); err != nil {
		return err
	}
	return to.write(cmd.Context(), std.Out, write)
}

func newGenerateRatings(std streams) *cobra.Command {
	r := generate.Ratings{Rows: 1000, Columns: 500, Noise: 0.5}
	var to destination
	layout := dataset.Long
	cmd := &cobra.Command{
		Use:   "ratings",
		Short: "Cells of a planted low-rank matrix, for complete",
		Long:  "Write distinct cells of a planted low-rank matrix, whose entries have variance 1, plus noise.",
		Example: `  cgs generate ratings --stars -o ratings.csv
  cgs generate ratings --rows 70000 --columns 10000 --entries 1e7 --rank 20 -o big.csv`,
		Args: needArgs(false),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("entries") {
				r.Entries = r.Rows * min((r.Columns+4)/5, 100)
			}
			if !cmd.Flags().Changed("rank") {
				r.Rank = min(5, r.Rows, r.Columns)
			}
			write := r.WriteLong
			if layout == dataset.Wide {
				write = r.WriteWide
			}
			return writeGenerated(cmd, std, to, r.Validate(), write)
		},
	}
	section(cmd, "Ratings", func(f *pflag.FlagSet) {
		f.Var(count{&r.Rows}, "rows", "the number of rows")
		f.Var(count{&r.Columns}, "columns", "the number of columns")
		f.Var(count{&r.Entries}, "entries", "the number of cells (default a fifth of all, but at most 100 a row)")
		f.Var(count{&r.Rank}, "rank", "the planted rank (default 5)")
		f.Float64Var(&r.Noise, "noise", r.Noise, "the standard deviation `X` of the noise")
		f.BoolVar(&r.Stars, "stars", false, "resemble reviews: half stars up to 5, with offsets and popular columns")
		choiceFlag(f, &layout, "layout", "a line for each cell, or the matrix itself", dataset.Long, dataset.Wide)
		f.Uint64Var(&r.Seed, "seed", 0, seedHelp)
		f.StringVarP(&to.path, "output", "o", "", "write to `FILE`, not to standard output")
	})
	return cmd
}

func newGenerateTable(std streams) *cobra.Command {
	t := generate.Table{Rows: 1000, Columns: 20}
	var to destination
	var format dataset.Format
	cmd := &cobra.Command{
		Use:   "table",
		Short: "A table whose response follows a sparse linear model, for fit",
		Long: `Write a table whose response follows a sparse linear model. A dense table is CSV and a
sparse one is LIBSVM, unless --format or an ending of .csv, .svm or .libsvm says otherwise.`,
		Example: `  cgs generate table --rows 1e6 --columns 100 --classes -o dense.csv
  cgs generate table --rows 2e5 --columns 1e6 --row-entries 50 --classes -o sparse.svm`,
		Args: needArgs(false),
		RunE: func(cmd *cobra.Command, _ []string) error {
			byEnding := map[string]dataset.Format{".csv": dataset.CSV, ".svm": dataset.LIBSVM, ".libsvm": dataset.LIBSVM}
			format = cmp.Or(format, byEnding[strings.ToLower(filepath.Ext(to.path))])
			write := t.WriteCSV
			if format == dataset.LIBSVM || format == "" && t.RowEntries > 0 {
				write = t.WriteLIBSVM
			}
			return writeGenerated(cmd, std, to, t.Validate(), write)
		},
	}
	section(cmd, "Table", func(f *pflag.FlagSet) {
		f.Var(count{&t.Rows}, "rows", "the number of rows")
		f.Var(count{&t.Columns}, "columns", "the number of features")
		f.Var(count{&t.RowEntries}, "row-entries", "make the table sparse, with N entries in a row on average")
		f.Var(count{&t.Nonzeros}, "nonzeros", "the number of planted coefficients (default a fifth, but at most 2000)")
		f.BoolVar(&t.Classes, "classes", false, "make the response a class, -1 or 1, from the logistic model")
		choiceFlag(f, &format, "format", "the format", dataset.CSV, dataset.LIBSVM)
		f.Uint64Var(&t.Seed, "seed", 0, seedHelp)
		f.StringVarP(&to.path, "output", "o", "", "write to `FILE`, not to standard output")
	})
	return cmd
}

func newGenerateSensing() *cobra.Command {
	s := generate.Sensing{Size: 20, Measurements: 200, Density: 0.6, Family: generate.Normal}
	outputs := []output{{flag: "--matrix"}, {flag: "--vector"}, {flag: "--planted"}}
	cmd := &cobra.Command{
		Use:   "sensing --matrix FILE --vector FILE",
		Short: "Measurements of a planted matrix of the spectrahedron, for solve",
		Long: `Write A and b = Ax for a planted positive semidefinite matrix of trace 1, flattened into x.
Each row of A is a random symmetric matrix. The files may be .mtx, .npy or .csv.`,
		Example: `  cgs generate sensing --size 100 --measurements 500 --matrix A.mtx --vector b.csv
  cgs solve --objective least-squares --matrix A.mtx --vector b.csv --set spectrahedron`,
		Args: needArgs(false),
		RunE: func(*cobra.Command, []string) error { return writeSensing(s, outputs) },
	}
	section(cmd, "Sensing", func(f *pflag.FlagSet) {
		f.Var(count{&s.Size}, "size", "the planted matrix is N × N")
		f.Var(count{&s.Measurements}, "measurements", "the number of rows of A")
		f.Float64Var(&s.Density, "density", s.Density, "the probability `P` that an entry is nonzero")
		choiceFlag(f, &s.Family, "family", "the distribution of the nonzeros", generate.Normal, generate.Uniform)
		f.Uint64Var(&s.Seed, "seed", 0, seedHelp)
		f.StringVar(&outputs[0].path, "matrix", "", "write A to `FILE`")
		f.StringVar(&outputs[1].path, "vector", "", "write b to `FILE`")
		f.StringVar(&outputs[2].path, "planted", "", "write the planted matrix to `FILE`")
	})
	return cmd
}

// writeSensing writes A, b and the planted matrix to the outputs, in that order.
func writeSensing(s generate.Sensing, outputs []output) error {
	invalid := s.Validate()
	if outputs[0].path == "" || outputs[1].path == "" {
		invalid = errors.New("give --matrix and --vector, the files to write A and b to")
	}
	if err := cmp.Or(invalid, checkMatrixPaths(outputs...)); err != nil {
		return usage(err)
	}
	if err := checkFiles(nil, outputs...); err != nil {
		return err
	}
	p, err := s.Build()
	if err != nil {
		return err
	}
	for i, m := range []mat.Matrix{p.A, mat.NewVecDense(len(p.B), p.B), p.Planted} {
		if path := outputs[i].path; path != "" {
			if err := dataset.WriteMatrix(path, m); err != nil {
				return err
			}
		}
	}
	return nil
}
