// Package fit compares cgs fit with liblinear and glmnet on ℓ1-penalized linear
// models, at the same penalty and the same accuracy.
//
// Each peer is timed at the loosest of its own tolerances that reaches the accuracy,
// and cgs until it reaches that too. liblinear is a program, so it is compared with
// the whole cgs process on the same file. glmnet is compared with linear.Fit, both
// on data in memory. These models have no intercept, since liblinear would penalize it.
//
// Cross-validation, with an intercept, is compared with cv.glmnet. That is given the
// same number of folds, and the same penalties rather than its own longer path.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/linear"
)

// Config selects what to run. The zero value runs the generated problems at full size.
type Config struct {
	// Data is the folder that holds a9a, dna.scale and reuters-train.dat in tables/. A
	// problem whose file is absent is skipped.
	Data string
	// Command is the path of the cgs program. If it is empty, the program is built.
	Command string
	// Problems lists some of a9a, reuters, dense, sparse and their variants. Nil means all.
	Problems []string
	// Accuracy is the relative error to reach. Zero means 1e-4.
	Accuracy float64
	// Threads limits those of cgs. Zero means all cores; the peers use one.
	Threads int
	// Quick makes the generated problems a hundredth of their size, and runs only four
	// unless Problems names others.
	Quick bool
}

// Run writes a comparison for each problem to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	c.Accuracy = cmp.Or(c.Accuracy, 1e-4)
	problems := problems(c.Quick)
	var names []string
	for _, p := range problems {
		names = append(names, p.name)
	}
	for _, name := range c.Problems {
		if !slices.Contains(names, name) {
			return fmt.Errorf("unknown problem %q; the problems are %s", name, strings.Join(names, ", "))
		}
	}
	if c.Quick && c.Problems == nil {
		c.Problems = []string{"a9a", "dense", "sparse", "tall-tuned"}
	}
	scratch, err := os.MkdirTemp("", "cgs-bench-fit")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := &bench{Config: c, w: w, scratch: scratch}
	fmt.Fprintf(w, "ℓ1-penalized linear models, to a relative error of %g\n", c.Accuracy)
	for _, p := range problems {
		if c.Problems != nil && !slices.Contains(c.Problems, p.name) {
			continue
		}
		if err := harness.Report(b.w, "\n"+p.name, b.compare(ctx, p)); err != nil {
			return err
		}
	}
	return nil
}

// bench is one call of Run.
type bench struct {
	Config
	w       io.Writer
	scratch string
}

func (b *bench) compare(ctx context.Context, p problem) error {
	in, err := b.prepare(ctx, p)
	if err != nil {
		return err
	}
	rows, columns := in.table.Features.Dims()
	fmt.Fprintf(b.w, "\n%s: %d × %d, %s loss, ", p, rows, columns, p.loss)
	if p.penalty == 0 {
		fmt.Fprintln(b.w, "cross-validated")
		return b.compareTuning(ctx, in)
	}
	fmt.Fprintf(b.w, "penalty %.7g, optimum %.9g with %d nonzeros\n", p.penalty, in.optimum, in.nonzeros)
	certified, err := b.fitAlone(ctx, in, nil)
	if err != nil {
		return err
	}
	certified.Print(b.w, "cgs, to its default certified gap")
	for _, duel := range []struct {
		peer, measure string
		theirs, ours  func(context.Context, *instance) (harness.Timing, error)
	}{
		{"glmnet", "fit alone", b.glmnet, b.fitToTarget},
		{"liblinear", "whole process", b.liblinear, b.process},
	} {
		if duel.peer == "liblinear" && p.loss != linear.Logistic {
			continue // It has no ℓ1-penalized least squares.
		}
		theirs, err := duel.theirs(ctx, in)
		if err != nil {
			if err := harness.Report(b.w, "  "+duel.peer, err); err != nil {
				return err
			}
			continue
		}
		ours, err := duel.ours(ctx, in)
		if err != nil {
			return err
		}
		b.printBoth(duel.peer, duel.measure, theirs, ours)
	}
	if p.name == "dense" {
		return b.sample(ctx, in)
	}
	return nil
}

func (b *bench) compareTuning(ctx context.Context, in *instance) error {
	ours, penalties, err := b.tune(ctx, in)
	if err != nil {
		return err
	}
	theirs, err := b.glmnetTuned(ctx, in, penalties)
	if err != nil {
		ours.Print(b.w, "cgs, fit alone")
		return harness.Report(b.w, "  cv.glmnet", err)
	}
	b.printBoth("cv.glmnet", "fit alone", theirs, ours)
	return nil
}

func (b *bench) printBoth(peer, measure string, theirs, ours harness.Timing) {
	theirs.Print(b.w, peer+", "+measure)
	ours.Note = fmt.Sprintf("%.2f times the speed of %s; %s", theirs.Wall.Seconds()/ours.Wall.Seconds(), peer, ours.Note)
	ours.Print(b.w, "cgs, "+measure)
}
