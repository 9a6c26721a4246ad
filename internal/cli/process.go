package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"time"

	"github.com/cgs-go/cgs/internal/cluster"
	"github.com/cgs-go/cgs/internal/mpi"
)

// Main runs the process's command line, and returns its exit code.
func Main() int {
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
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var pace func(heap uint64)
	pace = func(heap uint64) {
		debug.SetGCPercent(int(max(leastPercent, 100*allowance/max(heap, smallestHeap))))
		// This object is dead at once, so its cleanup follows the next collection.
		runtime.AddCleanup(new(*int), func(struct{}) {
			metrics.Read(live)
			pace(live[0].Value.Uint64())
		}, struct{}{})
	}
	pace(0)
}
