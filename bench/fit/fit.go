// Package fit compares cgs fit with liblinear and glmnet on ℓ1-penalized logistic
// regression, at the same penalty and the same accuracy.
//
// Each peer is timed at the loosest of its own tolerances that reaches the accuracy,
// and cgs until it reaches that too. liblinear is a program, so it is compared with
// the whole cgs process on the same file. glmnet is compared with linear.Fit, both
// on data in memory. No model has an intercept, since liblinear would penalize it.
package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

// Config selects what to run. The zero value runs the generated problems at full size.
type Config struct {
	// Data is the folder that holds tables/a9a and tables/reuters-train.dat. A problem
	// whose file is absent is skipped.
	Data string
	// Command is the path of the cgs program. If it is empty, the program is built.
	Command string
	// Problems lists some of a9a, reuters, dense and sparse. Nil means all.
	Problems []string
	// Accuracy is the relative error to reach. Zero means 1e-4.
	Accuracy float64
	// Threads limits those of cgs. Zero means all cores; the peers use one.
	Threads int
	// Quick makes the generated problems a hundredth of their size.
	Quick bool
}

// errSkipped marks a problem or a peer that is not there.
var errSkipped = errors.New("skipped")

// Run writes a comparison for each problem to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	c.Accuracy = cmp.Or(c.Accuracy, 1e-4)
	problems := problems(c.Quick)
	for _, name := range c.Problems {
		if !slices.ContainsFunc(problems, func(p problem) bool { return p.name == name }) {
			return fmt.Errorf("unknown problem %q; the problems are a9a, reuters, dense and sparse", name)
		}
	}
	scratch, err := os.MkdirTemp("", "cgs-bench-fit")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	b := &bench{Config: c, w: w, scratch: scratch}
	fmt.Fprintf(w, "ℓ1-penalized logistic regression, to a relative error of %g\n", c.Accuracy)
	for _, p := range problems {
		if c.Problems != nil && !slices.Contains(c.Problems, p.name) {
			continue
		}
		if err := b.report("\n"+p.name, b.compare(ctx, p)); err != nil {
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

// report prints the reason for a skip, and returns any other error.
func (b *bench) report(subject string, err error) error {
	if errors.Is(err, errSkipped) {
		_, err = fmt.Fprintf(b.w, "%s: %v\n", subject, err)
	}
	return err
}

func (b *bench) compare(ctx context.Context, p problem) error {
	in, err := b.prepare(ctx, p)
	if err != nil {
		return err
	}
	rows, columns := in.table.Features.Dims()
	fmt.Fprintf(b.w, "\n%s: %d × %d, penalty %g, optimum %.9g with %d nonzeros\n", p, rows, columns, p.penalty, in.optimum, in.nonzeros)
	certified, err := b.fitAlone(ctx, in, nil)
	if err != nil {
		return err
	}
	b.print("cgs, to its default certified gap", certified)
	for _, duel := range []struct {
		peer, measure string
		theirs, ours  func(context.Context, *instance) (timing, error)
	}{
		{"glmnet", "fit alone", b.glmnet, b.fitToTarget},
		{"liblinear", "whole process", b.liblinear, b.process},
	} {
		theirs, err := duel.theirs(ctx, in)
		if err != nil {
			if err := b.report("  "+duel.peer, err); err != nil {
				return err
			}
			continue
		}
		ours, err := duel.ours(ctx, in)
		if err != nil {
			return err
		}
		b.print(duel.peer+", "+duel.measure, theirs)
		ours.note = fmt.Sprintf("%.2f times the speed of %s; %s", theirs.wall.Seconds()/ours.wall.Seconds(), duel.peer, ours.note)
		b.print("cgs, "+duel.measure, ours)
	}
	if p.name == "dense" {
		return b.sample(ctx, in)
	}
	return nil
}

// timing is how long a run took, with its settings or counters.
type timing struct {
	wall time.Duration
	note string
}

func (b *bench) print(name string, t timing) {
	fmt.Fprintf(b.w, "  %-34s %8.3f s  %s\n", name, t.wall.Seconds(), t.note)
}

// patience is about the most time spent on repeating one run.
const patience = 3 * time.Second

// fastest repeats a run, up to nine times, and returns the best.
func fastest(run func() (timing, error)) (best timing, err error) {
	started := time.Now()
	for repeat := 0; repeat < 9 && time.Since(started) < patience; repeat++ {
		t, err := run()
		if err != nil {
			return best, err
		}
		if repeat == 0 || t.wall < best.wall {
			best = t
		}
	}
	return best, nil
}
