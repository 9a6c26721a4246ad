// Package cluster measures what several MPI ranks on one machine gain over a single
// process, for cgs fit and cgs complete on generated data: the time on two ranks, and
// the peak memory of the largest of four. Each process has one thread, and the times
// are of the whole job, with the launch and the reading.
package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Config selects what to run. The zero value runs everything at full size.
type Config struct {
	// Command is the path of a cgs program that was built with -tags mpi. If it is
	// empty, the program is built.
	Command string
	// Only is fit or complete, or empty for both.
	Only string
	// Repeats is the number of timed runs, of which the fastest counts. Zero means 2.
	Repeats int
	// Quick makes the problems a hundredth of their size.
	Quick bool
}

// problem is two command lines of cgs, without their files.
type problem struct{ generate, solve string }

func problems(quick bool) []problem {
	scale := 100
	if quick {
		scale = 1
	}
	ratings := fmt.Sprintf("ratings --rows %d --columns 2000 --entries %d --rank 20", 2000*scale, 200_000*scale)
	complete := fmt.Sprintf("complete --penalty %.0f", 12+0.6*float64(scale))
	return []problem{
		{fmt.Sprintf("table --rows %d --columns 100 --classes", 30_000*scale), "fit --loss logistic --radius 10 --tol 1e-6"},
		// This one takes about a dozen steps, so the launch and the dealing of the cells weigh heavily.
		{ratings, complete},
		{ratings, complete + " --tol 1e-6"},
	}
}

// Run writes the measurements to w. Without Open MPI it only says so.
func Run(ctx context.Context, w io.Writer, c Config) error {
	if c.Only != "" && c.Only != "fit" && c.Only != "complete" {
		return fmt.Errorf("unknown command %q; use fit or complete", c.Only)
	}
	if err := harness.Installed("mpirun"); err != nil {
		return harness.Report(w, "clusters", err)
	}
	scratch, err := os.MkdirTemp("", "cgs-bench-cluster")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	if c.Command == "" {
		if c.Command, err = harness.Build(ctx, scratch, "-tags", "mpi"); err != nil {
			return err
		}
	}
	for _, p := range problems(c.Quick) {
		if strings.HasPrefix(p.solve, c.Only) {
			if err := c.compare(ctx, w, p, scratch); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c Config) compare(ctx context.Context, w io.Writer, p problem, scratch string) error {
	data := filepath.Join(scratch, "data.csv")
	if _, _, err := harness.Run(ctx, append([]string{c.Command, "generate", "-o", data}, strings.Fields(p.generate)...)...); err != nil {
		return err
	}
	args := append(strings.Fields(p.solve), data, "-o", filepath.Join(scratch, "model.npz"), "--threads", "1", "--json")
	// The counts take turns, so that a change in the machine's load meets both.
	order := []int{4}
	for range cmp.Or(c.Repeats, 2) {
		order = append(order, 1, 2)
	}
	best := map[int]job{}
	for _, ranks := range order {
		j, err := c.launch(ctx, ranks, args)
		if err != nil {
			return err
		}
		if earlier, ok := best[ranks]; !ok || j.wall < earlier.wall {
			best[ranks] = j
		}
	}
	table := harness.NewTable(w, fmt.Sprintf("`cgs %s`, on `cgs generate %s`.", p.solve, p.generate),
		"Ranks", "Whole job", "Times as fast", "Peak memory", "Of one process", "Steps", "Rounds", "MB summed")
	one := best[1]
	for _, ranks := range []int{1, 2, 4} {
		j := best[ranks]
		if math.Abs(j.Objective-one.Objective) > max(j.Gap, one.Gap)+1e-9*one.Objective {
			return fmt.Errorf("%d ranks reach %v, but one reaches %v", ranks, j.Objective, one.Objective)
		}
		table.Row(strconv.Itoa(ranks), harness.Seconds(j.wall), harness.Ratio(one.wall.Seconds(), j.wall.Seconds()), harness.Megabytes(int64(j.peak)),
			fmt.Sprintf("%.0f%%", 100*j.peak/one.peak), strconv.Itoa(j.Iterations), strconv.Itoa(j.Rounds), harness.Figure(j.BytesSummed/1e6))
	}
	return nil
}

// job is the report of one run, with what it cost.
type job struct {
	Objective, Gap     float64
	Iterations, Rounds int
	BytesSummed        float64 `json:"bytes_summed"`

	wall time.Duration
	peak float64 // bytes, of the largest process
}

func (c Config) launch(ctx context.Context, ranks int, args []string) (j job, err error) {
	var line []string
	if ranks > 1 {
		line = []string{"mpirun", "-n", strconv.Itoa(ranks), "--oversubscribe"}
		if os.Geteuid() == 0 {
			line = append(line, "--allow-run-as-root")
		}
		line = append(line, strings.Fields("--mca plm isolated --mca pml ob1 --mca btl self,vader "+
			"--mca btl_vader_single_copy_mechanism none --mca oob_tcp_if_include 127.0.0.0/8")...)
	}
	report, t, err := harness.Run(ctx, append(append(line, c.Command), args...)...)
	if err != nil {
		return j, err
	}
	j.wall, j.peak = t.Wall, float64(t.Peak)
	return j, json.Unmarshal(report, &j)
}
