// Package fit compares cgs fit with glmnet, liblinear, celer and skglm, at equal accuracy.
//
// Each peer is timed at the loosest of its own tolerances that reaches the accuracy, with the
// fastest of its other settings. liblinear is a program, so it is compared with the whole cgs
// process on the same file. The others are compared with linear.Fit, on data in memory.
package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Config selects what to run. The zero value runs the generated problems at full size.
type Config struct {
	// Data is the folder that holds a9a, dna.scale and reuters-train.dat in tables/. A
	// problem whose file is absent is skipped.
	Data string
	// Command is the path of the cgs program. If it is empty, the program is built.
	Command string
	// Problems lists some of the suite's by name. Nil means all.
	Problems []string
	// Accuracy is the relative error to reach in the objective. Zero means 1e-4.
	Accuracy float64
	// Quick makes the generated problems a hundredth of their size, and runs only one
	// unless Problems names others.
	Quick bool
}

// bench is one run of a suite.
type bench struct {
	Config
	table   harness.Table
	scratch string
	// skipped has the reasons for the absent figures, which follow the table.
	skipped []string
}

// suite is a table with a row for each problem.
type suite struct {
	caption  string
	heads    []string
	problems []problem
	quick    string // the problem of a quick run
	row      func(b *bench, ctx context.Context, in *instance) ([]string, error)
}

func (s suite) run(ctx context.Context, w io.Writer, c Config) error {
	var names []string
	for _, p := range s.problems {
		names = append(names, p.name)
	}
	for _, name := range c.Problems {
		if !slices.Contains(names, name) {
			return fmt.Errorf("unknown problem %q; the problems are %s", name, strings.Join(names, ", "))
		}
	}
	if c.Quick && c.Problems == nil {
		c.Problems = []string{s.quick}
	}
	scratch, err := os.MkdirTemp("", "cgs-bench-fit")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := &bench{Config: c, scratch: scratch}
	b.table = harness.NewTable(w, s.caption, append([]string{"Problem", "Size", "Loss"}, s.heads...)...)
	for _, p := range s.problems {
		if c.Problems == nil || slices.Contains(c.Problems, p.name) {
			if err := b.skip(p.name, b.addRow(ctx, s, p)); err != nil {
				return err
			}
		}
	}
	for _, reason := range b.skipped {
		fmt.Fprintf(w, "\n%s\n", reason)
	}
	return nil
}

func (b *bench) addRow(ctx context.Context, s suite, p problem) error {
	in, err := b.load(ctx, p)
	if err != nil {
		return err
	}
	cells, err := s.row(b, ctx, in)
	if err != nil {
		return err
	}
	rows, columns := in.table.Features.Dims()
	b.table.Row(append([]string{p.String(), fmt.Sprintf("%d × %d", rows, columns), string(p.loss)}, cells...)...)
	return nil
}

// skip notes the reason for a skip, and returns any other error.
func (b *bench) skip(subject string, err error) error {
	if !errors.Is(err, harness.ErrSkipped) {
		return err
	}
	if reason := fmt.Sprintf("%s: %v", subject, err); !slices.Contains(b.skipped, reason) {
		b.skipped = append(b.skipped, reason)
	}
	return nil
}

func (c Config) accuracy() float64 { return cmp.Or(c.Accuracy, 1e-4) }

// absent returns the cells of so many figures that were not measured.
func absent(cells int) []string { return slices.Repeat([]string{harness.Absent}, cells) }

func ratio(theirs, ours harness.Timing) string {
	return harness.Ratio(theirs.Wall.Seconds(), ours.Wall.Seconds())
}
