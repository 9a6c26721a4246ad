package kernel

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// PreferHugePages puts the next few hundred megabytes of the Go heap on huge pages, at no cost
// in resident memory until they are used. Page faults are otherwise a third of a short run.
// It affects the whole process, so it does nothing before [AllowHugePages].
func PreferHugePages() {
	if !HugePagesAllowed() {
		return
	}
	Floats(256 << 20 / floatSize)
	runtime.GC() // frees the block, whose addresses keep the hint
}

// adviseHugePages covers s with whole huge pages. The hint does no harm to its neighbours in the heap.
func adviseHugePages(s []float64) {
	first := address(s) &^ (hugePageSize - 1)
	length := RoundUp(int(address(s)-first)+len(s)*floatSize, hugePageSize)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, uintptr(length), unix.MADV_HUGEPAGE) // only a hint
}

func yieldCore() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) } // cannot fail
