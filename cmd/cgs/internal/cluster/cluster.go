// Package cluster is what the ranks of a job do together around the solver: they
// agree on failures, and move models and checkpoints to and from the leader, which
// is rank 0 and alone prints and writes.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/mpi"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Cluster is one rank's view of a job. A nil Cluster is a single process, for which
// each method does the obvious. Every rank must call those methods that communicate
// in the same order.
type Cluster struct {
	world   mpi.World
	stderr  io.Writer
	threads int
	traffic Traffic
}

// Traffic counts the sums over the ranks, and the bytes that one rank put into them.
type Traffic struct{ Rounds, Bytes int }

// greeting is what a rank tells the others first.
type greeting struct {
	Version, Kernels string
	Args             []string
	Cores            string // names the cores that it may run on
	Threads          int
}

// Join checks that all ranks will do the same sums on the same numbers, or they
// would wait for each other for ever. The error is the same on all. Only a rank that
// has lost the others writes to stderr.
func Join(world mpi.World, version string, args []string, stderr io.Writer) (*Cluster, error) {
	c := &Cluster{world: world, stderr: stderr, threads: runtime.GOMAXPROCS(0)}
	all := fromAll(c, greeting{version, runtime.GOARCH + " " + kernel.Name(), args, ownCores(), c.threads})
	sharers := map[string]int{}
	for _, g := range all {
		sharers[g.Cores]++
	}
	for rank, g := range all {
		c.threads = min(c.threads, max(1, g.Threads/sharers[g.Cores]))
		switch first := all[0]; {
		case g.Version != first.Version:
			return c, fmt.Errorf("rank 0 runs cgs %s, but rank %d runs %s", first.Version, rank, g.Version)
		case g.Kernels != first.Kernels:
			return c, fmt.Errorf("rank 0 uses the %s kernels and rank %d the %s ones, which round differently; "+
				"use machines of one kind, or set CGS_KERNELS to what all have", first.Kernels, rank, g.Kernels)
		case !slices.Equal(g.Args, first.Args):
			return c, fmt.Errorf("all ranks need the same command line, but rank 0 has %.500q and rank %d has %.500q",
				strings.Join(first.Args, " "), rank, strings.Join(g.Args, " "))
		}
	}
	return c, nil
}

// ownCores is the same for the ranks that a launcher has bound to the same cores.
func ownCores() string {
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status")
	return host + string(regexp.MustCompile(`Cpus_allowed:.*`).Find(status))
}

// Leads reports whether this is the rank that prints and writes.
func (c *Cluster) Leads() bool { return c == nil || c.world.Rank() == 0 }

// Size returns the number of ranks.
func (c *Cluster) Size() int {
	if c == nil {
		return 1
	}
	return c.world.Size()
}

// Threads returns how many threads each rank can have without taking another's
// cores, or 0 for a single process.
func (c *Cluster) Threads() int {
	if c == nil {
		return 0
	}
	return c.threads
}

// Traffic returns that of the Workers so far.
func (c *Cluster) Traffic() Traffic { return c.traffic }

// Workers returns the ranks as a solver sees them.
func (c *Cluster) Workers() cgs.Workers {
	if c == nil {
		return nil
	}
	return workers{c}
}

type workers struct{ *Cluster }

func (w workers) Sum(values []float64) error {
	w.traffic.Rounds++
	w.traffic.Bytes += 8 * len(values)
	w.world.Sum(values)
	return nil
}

// Share returns the ranks as a reader sees them.
func (c *Cluster) Share() dataset.Share {
	if c == nil {
		return dataset.Share{}
	}
	return dataset.Share{Index: c.world.Rank(), Count: c.Size(), Exchange: func(incoming, outgoing [][]byte) error {
		c.world.Exchange(incoming, outgoing)
		return nil
	}}
}

// Total returns the sum of n over the ranks.
func Total[T ~int | ~uint64 | ~float64](c *Cluster, n T) (sum T) {
	for _, part := range fromAll(c, n) {
		sum += part
	}
	return sum
}

// Agree returns nil if no rank has an error, and otherwise the most telling one.
func (c *Cluster) Agree(err error) error {
	var own string
	if err != nil {
		own = err.Error()
	}
	all := fromAll(c, own)
	// The solver's workers say "another worker" of an error that is not their own.
	rank := slices.IndexFunc(all, func(text string) bool { return text != "" && !strings.Contains(text, "another worker") })
	if rank < 0 {
		rank = slices.IndexFunc(all, func(text string) bool { return text != "" })
	}
	switch {
	case rank < 0 || all[rank] == own:
		return err
	case all[rank] == context.Canceled.Error():
		return context.Canceled
	}
	return errors.New(all[rank])
}

// How long a rank that has left the solver waits for the others, with an error and without.
const failedPatience, finishedPatience = 5 * time.Second, 5 * time.Minute

// Rejoin is Agree for the end of a fit. The ranks leave the solver together, but if
// one ever leaves alone, it ends the job rather than let the others wait for its sums.
func (c *Cluster) Rejoin(err error) error {
	cause, patience := err, failedPatience
	if err == nil {
		cause, patience = errors.New("it has finished, but the others have not"), finishedPatience
	}
	if c != nil && !c.world.Meet(patience) {
		fmt.Fprintf(c.stderr, "cgs: rank %d: %v\n", c.world.Rank(), cause)
		c.world.Abort(1)
		return cause
	}
	return c.Agree(err)
}
