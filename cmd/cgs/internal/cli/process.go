package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/cmd/cgs/internal/mpi"
	"github.com/cgs-go/cgs/internal/kernel"
)

// garbagePercent is how far the heap may grow between collections. It is mostly large arrays
// without pointers, so collecting often is cheap, and Go's 100 could double the peak.
const garbagePercent = 25

// firstGarbagePercent holds until the first collection, which Go then puts off until the heap
// has 32 MB. A short run would otherwise spend a fifth of its time on collections.
const firstGarbagePercent = 800

// Main runs the process's command line, and returns its exit code.
func Main() int {
	if hasAmpleAddresses() {
		kernel.AllowHugePages()
	}
	guardMemory(os.Stderr)
	if os.Getenv("GOGC") == "" {
		paceCollector()
	}
	ctx, args, own := cancelOnSignal(), os.Args[1:], streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	world, err := mpi.Start()
	if world != nil {
		return runRank(ctx, args, own, world)
	}
	return run(ctx, args, own, nil, err)
}

// paceCollector sets firstGarbagePercent, and has the first collection replace it.
func paceCollector() {
	debug.SetGCPercent(firstGarbagePercent)
	// A smaller value could share its place in memory with one that lives on.
	garbage := new([64]byte)
	runtime.AddCleanup(garbage, func(percent int) { debug.SetGCPercent(percent) }, garbagePercent)
}

// runRank runs one rank of a job. Only the leader prints and has an exit code, since
// a launcher kills the rest as soon as any rank fails.
func runRank(ctx context.Context, args []string, own streams, world mpi.World) (code int) {
	ranks, err := cluster.Join(world, buildVersion(), args, own.Err)
	switch {
	case err == nil && ranks.Leads():
		code = run(ctx, args, own, ranks, nil)
	case err == nil:
		run(ctx, args, streams{In: own.In, Out: io.Discard, Err: io.Discard}, ranks, nil)
	case ranks.Leads():
		fmt.Fprintln(own.Err, "cgs:", err)
		code = exitFailure
	}
	// This is not deferred: after a panic it would wait for the other ranks.
	world.Close()
	return code
}

// cancelOnSignal returns a context that Ctrl-C, SIGTERM or a hang-up ends. A later
// signal kills the process, but not one in the first second, since launchers often
// signal both a process and its group.
func cancelOnSignal() context.Context {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, restore := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, restore) })
	return ctx
}

// outliveReaders makes a write to a closed pipe fail, where it would kill the process
// before the answer is saved.
func outliveReaders() { signal.Ignore(syscall.SIGPIPE) }
