package cluster

import (
	"os"
	"syscall"
)

// peakMemory returns the most resident bytes of the process or of any one of its children.
func peakMemory(state *os.ProcessState) float64 {
	return 1024 * float64(state.SysUsage().(*syscall.Rusage).Maxrss)
}
