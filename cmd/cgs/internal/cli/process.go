package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"time"

	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/cmd/cgs/internal/mpi"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Main runs the process's command line, and returns its exit code.
func Main() int {
	kernel.AllowHugePages()
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	ctx, args, own := cancelOnSignal(), os.Args[1:], streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	world, err := mpi.Start()
	switch {
	case err != nil:
		fmt.Fprintln(own.Err, "cgs:", err)
		return exitUsage
	case world != nil:
		return runRank(ctx, args, own, world)
	}
	return run(ctx, args, own, nil)
}

// runRank runs one rank of a job. Only the leader prints and has an exit code, since
// a launcher kills the rest as soon as any rank fails.
func runRank(ctx context.Context, args []string, own streams, world mpi.World) (code int) {
	ranks, err := cluster.Join(world, buildVersion(), args, own.Err)
	switch {
	case err == nil && ranks.Leads():
		code = run(ctx, args, own, ranks)
	case err == nil:
		run(ctx, args, streams{In: own.In, Out: io.Discard, Err: io.Discard}, ranks)
	case ranks.Leads():
		fmt.Fprintln(own.Err, "cgs:", err)
		code = exitFailure
	}
	// This is not deferred: after a panic it would wait for the other ranks.
	world.Close()
	return code
}

// cancelOnSignal returns a context that Ctrl-C or SIGTERM ends. A later signal
// kills the process, but not one in the first second, since launchers often
// signal both a process and its group.
func cancelOnSignal() context.Context {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, restore) })
	return ctx
}

// paceCollector lets garbage grow to 64 MB, or to a tenth of a larger heap. Small
// runs then never collect. Large heaps hold few pointers, so collecting them
// often is cheap, where the default pace would double the peak.
func paceCollector() {
	const (
		allowance    = 64 << 20
		smallestHeap = 4 << 20 // the runtime's
		leastPercent = 10
	)
	percentFor := func(heap uint64) int { return int(max(leastPercent, 100*allowance/max(heap, smallestHeap))) }
	percent := percentFor(0)
	debug.SetGCPercent(percent)
	// This polls, since a cleanup can miss a collection, and leave a large heap at a small one's pace.
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for range time.Tick(20 * time.Millisecond) {
			metrics.Read(live)
			if next := percentFor(live[0].Value.Uint64()); next != percent {
				percent = next
				debug.SetGCPercent(percent)
			}
		}
	}()
}
