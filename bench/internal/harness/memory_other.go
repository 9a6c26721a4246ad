//go:build !linux

package harness

import "os"

func peakMemory(*os.ProcessState) int64 { return 0 }

func forgetOwnPeak() {}
