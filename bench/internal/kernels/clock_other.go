//go:build !linux

package kernels

import "time"

// threadTime is the wall time, on systems whose thread clocks may be too coarse.
func threadTime() time.Duration { return wallTime() }
