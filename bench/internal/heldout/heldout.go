// Package heldout judges cgs complete by cells that it was not shown: its ratings against
// LIBMF, its recommendations against EASE, its fills against scikit-learn's IterativeImputer, and
// its new rows against a refit. cgs runs as a whole process, validation included.
package heldout

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
)

// Config selects what to run.
type Config struct {
	// Data is the folder of the public data sets. A problem whose file is absent is skipped.
	Data string
	// Quick uses small generated problems instead.
	Quick bool
}

// bench is one run of a suite.
type bench struct {
	Config
	w                io.Writer
	scratch, command string
	// skipped holds the reasons for what was left out, to be written below a table.
	skipped []error
}

func (c Config) with(ctx context.Context, w io.Writer, tables ...func(*bench, context.Context) error) error {
	scratch, err := os.MkdirTemp("", "cgs-bench-heldout")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := &bench{Config: c, w: w, scratch: scratch}
	if b.command, err = harness.Build(ctx, scratch); err != nil {
		return err
	}
	for _, table := range tables {
		b.skipped = nil
		if err := table(b, ctx); err != nil {
			return err
		}
		for _, reason := range b.skipped {
			fmt.Fprintf(w, "\n%v.\n", reason)
		}
	}
	return nil
}

// source is a data set: a file below the data folder, or the arguments of cgs generate.
type source struct {
	name, file string
	options    dataset.Options
	generate   []string
}

func (b *bench) read(ctx context.Context, s source) (*completion.Ratings, error) {
	path := filepath.Join(b.Data, filepath.FromSlash(s.file))
	if s.generate != nil {
		path = b.path("generated.csv")
		if _, _, err := harness.Run(ctx, append([]string{b.command, "generate", "-o", path}, s.generate...)...); err != nil {
			return nil, err
		}
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%w, since %s is absent", harness.ErrSkipped, s.file)
	}
	r, _, err := dataset.ReadRatings(ctx, []string{path}, &s.options)
	return r, err
}

// tolerate notes a reason to skip, and returns any other error.
func (b *bench) tolerate(subject string, err error) error {
	if errors.Is(err, harness.ErrSkipped) {
		b.skipped = append(b.skipped, fmt.Errorf("%s: %w", subject, err))
		return nil
	}
	return err
}

func (b *bench) path(name string) string { return filepath.Join(b.scratch, name) }

// writeCells writes a line for each cell that is kept, with the numbers of its row and
// its column for ids.
func (b *bench) writeCells(name string, r *completion.Ratings, keep func(e int) bool) error {
	return atomicfile.Write(b.path(name), func(out io.Writer) error {
		w := bufio.NewWriter(out)
		fmt.Fprintln(w, "user,item,rating")
		for e, value := range r.Value {
			if keep(e) {
				fmt.Fprintf(w, "%d,%d,%s\n", r.Row[e], r.Column[e], harness.Number(value))
			}
		}
		return w.Flush()
	})
}

// split writes every k-th cell to test.csv, and the others to train.csv.
func (b *bench) split(r *completion.Ratings, k int) error {
	return errors.Join(
		b.writeCells("train.csv", r, func(e int) bool { return e%k != k-1 }),
		b.writeCells("test.csv", r, func(e int) bool { return e%k == k-1 }))
}

// report is the part of the command's JSON that is used here.
type report struct {
	Model    string
	Rank     int
	TestRMSE float64 `json:"test_rmse"`
	TestNDCG float64 `json:"test_ndcg"`
}

// complete times cgs complete on a file of the scratch folder. It must converge.
func (b *bench) complete(ctx context.Context, name string, flags ...string) (r report, t harness.Timing, err error) {
	out, t, err := harness.Run(ctx, append([]string{b.command, "complete", b.path(name), "--json", "--quiet"}, flags...)...)
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	return r, t, err
}

// runPython runs a script that needs a module, and decodes the JSON that it prints.
func runPython[T any](ctx context.Context, module, script string, args ...string) (result T, err error) {
	for _, python := range harness.Pythons {
		if _, _, err := harness.Run(ctx, python, "-c", "import "+module); err != nil {
			continue
		}
		out, _, err := harness.Run(ctx, append([]string{python, "-c", script}, args...)...)
		if err == nil {
			err = json.Unmarshal(out, &result)
		}
		return result, err
	}
	return result, fmt.Errorf("%w, since Python's %s is not installed", harness.ErrSkipped, module)
}

func fourDigits(x float64) string { return fmt.Sprintf("%.4f", x) }
