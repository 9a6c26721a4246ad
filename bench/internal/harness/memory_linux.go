package harness

import (
	"os"
	"runtime/debug"
	"syscall"
)

// forgetOwnPeak must come before the start of a process whose memory is measured. Linux
// credits that with the most that its parent has ever held, such as an earlier suite's data.
func forgetOwnPeak() {
	const resetPeak = "5" // see proc_pid_clear_refs(5)
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0) // A failure only overstates the memory.
}

// peakMemory returns the most bytes that a process held, or 0 if that is unknown. It is
// at least what this process held when it started the other.
func peakMemory(state *os.ProcessState) int64 {
	return int64(state.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // its type varies by architecture
}
