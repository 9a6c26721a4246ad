//go:build !linux

package cluster

import (
	"math"
	"os"
)

func peakMemory(*os.ProcessState) float64 { return math.NaN() }
