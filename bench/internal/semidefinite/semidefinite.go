// Package semidefinite times cgs sdp against other solvers of semidefinite programs.
package semidefinite

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Config chooses what to run.
type Config struct {
	Data  string   // the folder of the public data
	Only  []string // the names of the problems; nil is all
	Limit time.Duration
	Quick bool
}

const (
	tolerance = 1e-4
	// defaultLimit is the most time for one run of a peer.
	defaultLimit = 4 * time.Second
	// A peer is also stopped at patience times the fastest so far, but not before leastLimit.
	patience, leastLimit = 1.5, time.Second
)

// problem is one of SDPLIB, with its optimum.
type problem struct {
	name    string
	optimum float64
	maxCut  bool
}

var problems = []problem{
	{"mcp500-1", 598.1485, true},
	{"maxG11", 629.1648, true},
	{"maxG32", 1567.640, true},
	{"maxG51", 4006.2555, true},
	{"maxG60", 15222.27, true},
	{"qpG11", 2448.659, false},
	{"gpp500-1", -25.3205, false},
	{"theta4", 50.32122, false},
	{"theta6", 63.47709, false},
	{"thetaG11", 400, false},
	{"thetaG51", 349, false},
	{"qap8", -756.955, false},
}

// An optimum has only six or seven digits, which the limit on our error allows for. That on
// a peer's is wider, so that a near miss does not cost it a tighter run.
const ourError, peerError = 1.02 * tolerance, 1.2 * tolerance

func (p problem) errorOf(objective float64) float64 { return math.Abs(objective/p.optimum - 1) }

const caption = `Seconds from start to exit, to an objective within 10⁻⁴ of the known optimum, with all cores on offer. cgs is told
only ` + "`--tol 1e-4`" + `, and its time includes the proof. Each peer is run at several tolerances, the loosest first, and
gets the time of the first run that turns out to be within 1.2·10⁻⁴. A peer is stopped (>) after %v, or once it has
taken a second and half as long again as the fastest so far; "inexact" means that it ended short of that at every
tolerance. The ratio is that of the fastest general peer. Mixing solves only max-cut, and gives no bound.`

// Run compares the solvers on the problems of SDPLIB.
func Run(ctx context.Context, w io.Writer, c Config) error {
	data, err := filepath.Abs(filepath.Join(c.Data, "sdp"))
	if err != nil {
		return err
	}
	if _, err := os.Stat(data); err != nil {
		return harness.Report(w, "SDPLIB", fmt.Errorf("%w, since the data folder lacks sdp", harness.ErrSkipped))
	}
	chosen := slices.DeleteFunc(slices.Clone(problems), func(p problem) bool { return c.Only != nil && !slices.Contains(c.Only, p.name) })
	limit := cmp.Or(c.Limit, defaultLimit)
	if c.Quick {
		chosen, limit = problems[:1], 300*time.Millisecond
	}
	return inScratch(ctx, func(command string) error {
		heads := []string{"Problem", "cgs", "Steps", "Ratio"}
		for _, peer := range peers {
			heads = append(heads, peer.name)
		}
		table := harness.NewTable(w, fmt.Sprintf(caption, limit), heads...)
		installed := findPeers(ctx)
		for _, p := range chosen {
			row, err := compare(ctx, command, installed, p, filepath.Join(data, p.name+".dat-s"), limit)
			if err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			table.Row(row...)
		}
		fmt.Fprintln(w)
		for i, peer := range peers {
			if installed[i] == "" {
				fmt.Fprintf(w, "- %s is not installed.\n", peer.name)
			} else {
				fmt.Fprintf(w, "- %s: %s, with T in %v.\n", peer.name, peer.told, peer.tolerances)
			}
		}
		return nil
	})
}

// inScratch builds the command, and calls work in an empty folder, since the peers read
// their settings from the current one and leave files there.
func inScratch(ctx context.Context, work func(command string) error) (err error) {
	scratch, err := os.MkdirTemp("", "cgs-sdp")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	command, err := harness.Build(ctx, scratch)
	if err != nil {
		return err
	}
	home, err := os.Getwd()
	if err != nil {
		return err
	}
	if err := os.Chdir(scratch); err != nil {
		return err
	}
	return errors.Join(work(command), os.Chdir(home))
}

// answer is what cgs sdp reports.
type answer struct {
	Objective, Gap, Cut float64
	UpperBound          float64 `json:"upper_bound"`
	Iterations, Rank    int
}

// solve runs cgs sdp, which fails unless it converges.
func solve(ctx context.Context, command string, args ...string) (answer, harness.Timing, error) {
	var a answer
	out, timing, err := harness.Run(ctx, append([]string{command, "sdp", "--json", "--quiet"}, args...)...)
	if err != nil {
		return a, timing, err
	}
	return a, timing, json.Unmarshal(out, &a)
}

// compare returns the row of a problem. Installed holds each peer's program, or nothing.
func compare(ctx context.Context, command string, installed []string, p problem, path string, limit time.Duration) ([]string, error) {
	var a answer
	ours, err := repeatIfShort(func() (timing harness.Timing, err error) {
		a, timing, err = solve(ctx, command, path, "--tol", harness.Number(tolerance))
		return timing, err
	})
	if err != nil {
		return nil, err
	}
	if max(p.errorOf(a.Objective), p.errorOf(a.UpperBound)) > ourError {
		return nil, fmt.Errorf("cgs gives %v and the bound %v, but the optimum is %v", a.Objective, a.UpperBound, p.optimum)
	}

	var cells []string
	var fastest, stoppedAt time.Duration // of the general peers
	for i, peer := range peers {
		if installed[i] == "" || !peer.general && !p.maxCut {
			cells = append(cells, harness.Absent)
			continue
		}
		allowed := limit
		if fastest > 0 {
			allowed = min(limit, max(leastLimit, time.Duration(patience*float64(fastest))))
		}
		wall, err := peer.measure(ctx, installed[i], p, path, allowed)
		switch {
		case errors.Is(err, errTimeOut):
			cells = append(cells, "> "+harness.Figure(allowed.Seconds()))
			stoppedAt = allowed
		case errors.Is(err, errInexact):
			cells = append(cells, "inexact")
		case err != nil:
			return nil, err
		default:
			cells = append(cells, harness.Figure(wall.Seconds()))
			if peer.general && (fastest == 0 || wall < fastest) {
				fastest = wall
			}
		}
	}
	ratio := harness.Absent
	if fastest > 0 {
		ratio = harness.Ratio(fastest.Seconds(), ours.Seconds())
	} else if stoppedAt > 0 {
		ratio = "> " + harness.Figure(stoppedAt.Seconds()/ours.Seconds())
	}
	return append([]string{p.name, harness.Figure(ours.Seconds()), fmt.Sprint(a.Iterations), ratio}, cells...), nil
}

// repeatIfShort returns the best time of up to five runs, within about half a second.
func repeatIfShort(run func() (harness.Timing, error)) (best time.Duration, err error) {
	var spent time.Duration
	for repeat := 0; repeat < 5 && spent < time.Second/2; repeat++ {
		timing, err := run()
		if err != nil {
			return 0, err
		}
		spent += timing.Wall
		best = min(timing.Wall, cmp.Or(best, timing.Wall))
	}
	return best, nil
}
