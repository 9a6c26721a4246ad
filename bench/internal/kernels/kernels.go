// Package kernels measures the main kernels against the limits of this machine, and the
// dense ones against OpenBLAS through NumPy. All operands are generated.
package kernels

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Config selects what to run. The zero value runs everything at full size.
type Config struct {
	// Python is an interpreter that has NumPy. If it is empty, python3 is tried on the
	// path and in /usr/bin.
	Python string
	// Threads is the number of threads that are compared with one. Zero means all cores.
	Threads int
	// Quick uses small operands and short timings. It shows that the benchmark runs, and little else.
	Quick bool
}

// Run writes the tables to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	if c.Threads <= 0 {
		c.Threads = runtime.GOMAXPROCS(0)
	}
	b := &bench{Config: c, ctx: ctx, w: w}
	b.measureLimits()
	fmt.Fprintf(w, "%s kernels, best of repeated calls. One core peaks at %.0f GFLOP/s, and reads %.0f GB/s from cache and %.1f GB/s from memory.\n",
		kernel.Name(), b.peak/1e9, b.cache/1e9, b.memory/1e9)
	var err error
	if b.peer, err = startPeer(ctx, c.Python); err != nil {
		fmt.Fprintf(w, "NumPy: skipped, since %v\n", err)
	} else {
		defer b.peer.stop()
		fmt.Fprintf(w, "Peer: %s, on one thread.\n", b.peer.name)
	}
	for _, table := range []func() error{b.dense, b.factorizations, b.sparse, b.streams} {
		if err := table(); err != nil {
			return err
		}
	}
	return nil
}

// bench is one call of Run.
type bench struct {
	Config
	ctx   context.Context
	peer  *peer // nil if there is none
	w     io.Writer
	table harness.Table

	peak          float64 // flops a second
	cache, memory float64 // bytes a second
}

// row adds a line to the table, unless the run was cancelled.
func (b *bench) row(cells ...string) error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	b.table.Row(cells...)
	return nil
}

// size returns the long side of an operand.
func (b *bench) size(n int) int {
	if b.Quick {
		return n / 100
	}
	return n
}

// patience is about the time spent on repeating one call.
func (b *bench) patience() time.Duration {
	if b.Quick {
		return time.Millisecond
	}
	return 150 * time.Millisecond
}

// shortCall is the time in seconds within which some call is sure to run undisturbed.
const shortCall = 1e-3

// fastest returns the seconds of a serial call. A long one is timed by the thread's own
// clock, which is less exact than the wall's but stops while other programs run.
func (b *bench) fastest(call func()) float64 {
	if seconds := b.best(wallTime, call); seconds < shortCall {
		return seconds
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	return b.best(threadTime, call)
}

var started = time.Now()

func wallTime() time.Duration { return time.Since(started) }

// best returns the seconds of the best of at least three calls.
func (b *bench) best(clock func() time.Duration, call func()) float64 {
	best := time.Duration(1<<63 - 1)
	for n, first := 0, time.Now(); (n < 3 || time.Since(first) < b.patience()) && b.ctx.Err() == nil; n++ {
		start := clock()
		call()
		best = min(best, clock()-start)
	}
	return max(best, time.Nanosecond).Seconds()
}

// measureLimits times loops that do nothing but multiply, or nothing but read.
func (b *bench) measureLimits() {
	var done float64
	seconds := b.fastest(func() { done = kernel.Exercise(1 << 22) })
	b.peak = 2 * done / seconds

	const passes, cached = 50, 1 << 14 // two vectors fit the second level, and not the first
	x, y := vector(cached), vector(cached)
	b.cache = passes * 16 * cached / b.fastest(func() {
		for range passes {
			kernel.Dot(x, y)
		}
	})

	// The standard library's search and our own widest loop each win on some machines.
	text := bytes.Repeat([]byte{1}, 8*b.size(streamLength))
	b.memory = float64(len(text)) / b.fastest(func() { done = float64(bytes.IndexByte(text, 0)) })
	x, y = vector(b.size(streamLength)), vector(b.size(streamLength))
	b.memory = max(b.memory, float64(16*len(x))/b.fastest(func() { kernel.Dot(x, y) }))
}

// threadsHeading is the heading of the column that speedup fills.
func (b *bench) threadsHeading() string { return fmt.Sprint(b.Threads, " threads") }

// speedup says how many times faster a call is with all threads than with one. It needs idle cores.
func (b *bench) speedup(call func(kernel.Threads)) string {
	serial := b.best(wallTime, func() { call(1) })
	return fmt.Sprintf("%.2f×", serial/b.best(wallTime, func() { call(kernel.Threads(b.Threads)) }))
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
