// Package complete compares the plain model of cgs complete with R's softImpute, and
// measures how it grows with the data.
//
// cgs is timed as a whole process, reading included, until it has proved the accuracy.
// softImpute is timed on its fit alone, until it has that accuracy without proof, and is
// told the matching penalty, the rank and the number of iterations.
package complete

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// accuracy is the relative error to reach.
const accuracy = 1e-4

// Config selects what to run.
type Config struct {
	// Data is the folder of the public data. A problem whose file is absent is skipped.
	Data string
	// Only lists the problems to run. Nil means all.
	Only []string
	// Quick uses small generated problems instead.
	Quick bool
}

// bench is one call of Run or Scale.
type bench struct {
	Config
	scratch, command string
}

func (c Config) with(ctx context.Context, run func(*bench) error) error {
	scratch, err := os.MkdirTemp("", "cgs-bench-complete")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	command, err := harness.Build(ctx, scratch)
	if err != nil {
		return err
	}
	return run(&bench{Config: c, scratch: scratch, command: command})
}

// comparison holds the times on one problem.
type comparison struct {
	problem
	// The runs of cgs: with the proof, the same on one thread, and stopped at a known value.
	proved, serial, unproved harness.Timing
	// peer is that of softImpute, or zero if it is absent.
	peer harness.Timing
}

// Run writes the comparison with softImpute to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	return c.with(ctx, func(b *bench) error {
		problems, err := b.problems(ctx)
		if err != nil {
			return err
		}
		var rows []comparison
		for _, p := range problems {
			if b.Only != nil && !slices.Contains(b.Only, p.name) {
				continue
			}
			row, err := b.compare(ctx, p)
			if row.proved.Wall > 0 {
				rows = append(rows, row)
			}
			if err := harness.Report(w, p.name, err); err != nil {
				return err
			}
		}
		writeTables(w, rows)
		return nil
	})
}

func (b *bench) compare(ctx context.Context, p problem) (row comparison, err error) {
	row.problem = p
	in, err := prepare(ctx, p)
	if err != nil {
		return row, err
	}
	prove := []string{"--tol", harness.Number(accuracy)}
	for timing, flags := range map[*harness.Timing][]string{
		&row.proved:   prove,
		&row.serial:   append(prove, "--threads", "1"),
		&row.unproved: {"--stop-at", harness.Number(in.target)},
	} {
		*timing, err = harness.Fastest(func() (harness.Timing, error) {
			_, t, err := b.cgs(ctx, append(p.arguments(), flags...)...)
			return t, err
		})
		if err != nil {
			return row, err
		}
	}
	row.peer, err = b.softImpute(ctx, in)
	return row, err
}

func writeTables(w io.Writer, rows []comparison) {
	overPeer := func(peer, ours harness.Timing) string {
		if peer.Wall == 0 {
			return harness.Absent
		}
		return harness.Ratio(peer.Wall.Seconds(), ours.Wall.Seconds())
	}
	table := harness.NewTable(w, fmt.Sprintf("To a relative error of %g. cgs gets `--center mean`, the radius and `--tol %[1]g`, and proves it.", accuracy),
		"Data", "Radius", "cgs, with proof", "softImpute", "Times as fast", "softImpute's settings")
	for _, r := range rows {
		peer := harness.Absent
		if r.peer.Wall > 0 {
			peer = harness.Seconds(r.peer.Wall)
		}
		table.Row(r.name, harness.Figure(r.radius), harness.Seconds(r.proved.Wall), peer, overPeer(r.peer, r.proved), r.peer.Note)
	}
	table = harness.NewTable(w, "The cost of the proof, and the gain from threads. With `--stop-at`, cgs is also told the value to reach, and proves nothing.",
		"Data", "cgs, with `--stop-at`", "Times as fast as softImpute", "With proof, on one thread", "Gain from all threads")
	for _, r := range rows {
		table.Row(r.name, harness.Seconds(r.unproved.Wall), overPeer(r.peer, r.unproved), harness.Seconds(r.serial.Wall), harness.Figure(r.serial.Over(r.proved)))
	}
}

// report is the part of the command's JSON that is used here.
type report struct{ Iterations, Rank int }

// cgs times a solving command, which must converge.
func (b *bench) cgs(ctx context.Context, args ...string) (r report, t harness.Timing, err error) {
	out, t, err := harness.Run(ctx, append([]string{b.command}, append(args, "--json", "--quiet")...)...)
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	return r, t, err
}
