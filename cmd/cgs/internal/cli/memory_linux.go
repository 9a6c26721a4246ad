package cli

import (
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// memoryRoom returns an upper bound on the bytes that the process can still get.
func memoryRoom() float64 {
	return min(machineMemory(), groupLimit(), roomUnder(unix.RLIMIT_AS, 0), roomUnder(unix.RLIMIT_DATA, 5))
}

// hasAmpleAddresses reports whether addresses can be set aside that may never be used.
func hasAmpleAddresses() bool {
	const ample = 1 << 30
	return math.IsInf(min(limitOf(unix.RLIMIT_AS), limitOf(unix.RLIMIT_DATA)), 1) && machineMemory() >= ample
}

func machineMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit)
}

// groupLimit returns the least limit of the control groups, in which containers and batch jobs run.
func groupLimit() float64 {
	least := math.Inf(1)
	own, _ := os.ReadFile("/proc/self/cgroup") // without it, the root is still tried
	_, group, _ := strings.Cut(string(own), "0::")
	for group = path.Clean("/" + strings.TrimSpace(group)); ; group = path.Dir(group) {
		if limit, ok := numberIn(path.Join("/sys/fs/cgroup", group, "memory.max"), 0); ok {
			least = min(least, limit)
		}
		if group == "/" {
			return least
		}
	}
}

func limitOf(resource int) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	return float64(limit.Cur)
}

// roomUnder returns what is left under a limit of ulimit, whose use is the given field of /proc/self/statm.
func roomUnder(resource, field int) float64 {
	pages, _ := numberIn("/proc/self/statm", field)
	idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(idle)
	return limitOf(resource) - pages*float64(os.Getpagesize()) + float64(idle[0].Value.Uint64()+idle[1].Value.Uint64())
}

// numberIn returns a field of a file of the system, counted from 0.
func numberIn(file string, field int) (float64, bool) {
	text, err := os.ReadFile(file)
	fields := strings.Fields(string(text))
	if err != nil || field >= len(fields) {
		return 0, false
	}
	value, err := strconv.ParseFloat(fields[field], 64)
	return value, err == nil
}
