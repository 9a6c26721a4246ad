// Package complete compares cgs complete with R's softImpute, and measures how it
// grows with the data.
//
// Both are timed to the same objective. cgs is timed as a whole process, reading
// included, and is told only the radius. softImpute is timed on its fit alone, and
// is told the matching penalty, the rank and the number of iterations.
package complete

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// accuracy is the relative error to reach.
const accuracy = 1e-4

// Config selects what to run.
type Config struct {
	// Data is the folder that holds ratings/ml-latest-small/ratings.csv and
	// ratings/jester.csv.gz. A problem whose file is absent is skipped.
	Data string
	// Quick uses small generated problems instead.
	Quick bool
}

// bench is one call of Run or Scale.
type bench struct {
	Config
	w                io.Writer
	scratch, command string
}

func (c Config) with(ctx context.Context, w io.Writer, run func(*bench) error) error {
	scratch, err := os.MkdirTemp("", "cgs-bench-complete")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	command, err := harness.Build(ctx, scratch)
	if err != nil {
		return err
	}
	return run(&bench{Config: c, w: w, scratch: scratch, command: command})
}

// Run writes the comparison with softImpute to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	return c.with(ctx, w, func(b *bench) error {
		problems, err := b.problems(ctx)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "Matrix completion, to a relative error of %g\n", accuracy)
		for _, p := range problems {
			if err := harness.Report(w, "\n"+p.name, b.compare(ctx, p)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b *bench) compare(ctx context.Context, p problem) error {
	in, err := prepare(ctx, p)
	if err != nil {
		return err
	}
	fmt.Fprintf(b.w, "\n%s: %d cells, radius %g, penalty %.8g, optimum %.9g of rank %d\n", p.name, len(in.centred), p.radius, in.penalty, in.optimum, in.rank)
	stopAt := []string{"--stop-at", harness.Number(in.target)}
	var runs [4]harness.Timing
	var solves [4]float64 // seconds without the start and the reading
	for i, flags := range [][]string{stopAt, append(stopAt, "--threads", "1"), nil, {"--threads", "1"}} {
		solves[i] = math.Inf(1)
		if runs[i], err = harness.Fastest(func() (harness.Timing, error) {
			r, t, err := b.cgs(ctx, append(p.arguments(), flags...)...)
			solves[i] = min(solves[i], r.Seconds)
			return t, err
		}); err != nil {
			return err
		}
	}
	for i, name := range []string{"cgs, whole process", "cgs, to its default certified gap"} {
		t, serial := runs[2*i], runs[2*i+1]
		if i > 0 {
			t.Note = fmt.Sprintf("%.2f times as long; %s", t.Over(runs[0]), t.Note)
		}
		t.Print(b.w, name)
		serial.Note = fmt.Sprintf("%.2f times as long, and the solve alone %.2f times", serial.Over(t), solves[2*i+1]/solves[2*i])
		serial.Print(b.w, "  on one thread")
	}

	theirs, err := b.softImpute(ctx, in)
	if err != nil {
		return harness.Report(b.w, "  softImpute", err)
	}
	theirs.Note = fmt.Sprintf("%.1f times as long; %s", theirs.Over(runs[0]), theirs.Note)
	theirs.Print(b.w, "softImpute, fit alone")
	return nil
}

// report is the part of the command's JSON that is used here.
type report struct {
	Iterations, Rank int
	Seconds          float64
}

// cgs times a solving command, which must converge.
func (b *bench) cgs(ctx context.Context, args ...string) (r report, t harness.Timing, err error) {
	out, t, err := harness.Run(ctx, append([]string{b.command}, append(args, "--json", "--quiet")...)...)
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	t.Note = fmt.Sprintf("%d steps in %.3f s, rank %d, %s", r.Iterations, r.Seconds, r.Rank, t.Note)
	return r, t, err
}
