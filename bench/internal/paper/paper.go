// Package paper reruns the experiments of G. Lan and Y. Zhou, "Conditional Gradient
// Sliding for Convex Optimization" (2014), and writes Markdown tables.
//
// The paper does not give its generators in full, so the instances are generated
// to its sizes and are not its own. Its objectives have no factor ½, and every f
// shown here follows it. Its times are from MATLAB on a laptop of 2011.
package paper

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Config selects what to run. The zero value runs everything at full size.
type Config struct {
	// Only lists some of sweep, normal, uniform and completion. Nil means all.
	Only []string
	// Limit caps the time of each run. Zero means the default, or half a second if Quick.
	Limit time.Duration
	// Threads limits those of every method and of the peer. Zero means all cores.
	Threads int
	// Plot, if not empty, is the .svg or .png file for the completion curves.
	Plot string
	// Quick uses a few small instances, to which the paper's figures do not apply.
	Quick bool
}

// The methods that every experiment compares.
var (
	baselines = []cgs.Method{cgs.FrankWolfe, cgs.FrankWolfeLineSearch, cgs.BPCG}
	methods   = append(baselines, cgs.CGS, cgs.Sliding)
)

// bench is one call of Run or ComparePeer.
type bench struct {
	Config
	w io.Writer
}

func newBench(w io.Writer, c Config) (*bench, error) {
	for _, name := range c.Only {
		if !slices.Contains([]string{"sweep", "normal", "uniform", "completion"}, name) {
			return nil, fmt.Errorf("unknown experiment %q; the experiments are sweep, normal, uniform and completion", name)
		}
	}
	if c.Plot != "" {
		if _, err := newCanvas(c.Plot); err != nil {
			return nil, fmt.Errorf("cannot draw %s: %w", c.Plot, err)
		}
	}
	if c.Quick {
		c.Limit = cmp.Or(c.Limit, time.Second/2)
	}
	c.Limit, c.Threads = cmp.Or(c.Limit, harness.DefaultLimit), cmp.Or(c.Threads, runtime.GOMAXPROCS(0))
	return &bench{c, w}, nil
}

func (b *bench) wants(experiment string) bool {
	return b.Only == nil || slices.Contains(b.Only, experiment)
}

// Run writes the experiments to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	b, err := newBench(w, c)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "The instances are generated. Threads: %d. Each run may take %v.\n", b.Threads, b.Limit)
	if b.wants("sweep") {
		if err := b.sweep(ctx); err != nil {
			return err
		}
	}
	for _, family := range b.families() {
		if err := b.spectrahedron(ctx, family); err != nil {
			return err
		}
	}
	if b.wants("completion") {
		return b.completion(ctx)
	}
	return nil
}

// admit names the instances, if there are any, on which cgs lost in the given way.
func (b *bench) admit(loss string, instances []string) {
	if instances != nil {
		fmt.Fprintf(b.w, "\nTextbook `cgs` %s on %s.\n", loss, strings.Join(instances, ", "))
	}
}

func methodNames() (names []string) {
	for _, method := range methods {
		names = append(names, "`"+string(method)+"`")
	}
	return names
}
