package harness

import (
	"os"
	"syscall"
)

// peakMemory returns the most bytes that a process held, or 0 if that is unknown.
// Linux counts what the parent held when it started the process, so measure from a
// small one.
func peakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // its type varies by architecture
}
