package pile

import (
	"os"
	"syscall"
	"unsafe"
)

func preferHugePages(memory []byte) { advise(memory, 2<<20, syscall.MADV_HUGEPAGE) }

func releasePages(memory []byte) { advise(memory, os.Getpagesize(), syscall.MADV_DONTNEED) }

// advise applies advice to the whole pages inside memory. A refusal costs only speed or space.
func advise(memory []byte, page, advice int) {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) & uintptr(page-1))
	if length := (len(memory) - skip) &^ (page - 1); length > 0 {
		_ = syscall.Madvise(memory[skip:skip+length], advice)
	}
}
