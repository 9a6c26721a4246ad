package kernel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(s []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*floatSize)
	toPage := -address(s) % uintptr(os.Getpagesize())
	_ = unix.Madvise(bytes[toPage:], unix.MADV_HUGEPAGE) // only a hint
}
