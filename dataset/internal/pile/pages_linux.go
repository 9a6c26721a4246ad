package pile

import (
	"os"
	"syscall"
)

const hasHugePages = true

// A refusal of this advice costs only speed or space.

func preferHugePages(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }

func releasePages(memory []byte) {
	_ = syscall.Madvise(aligned(memory, os.Getpagesize()), syscall.MADV_DONTNEED)
}
