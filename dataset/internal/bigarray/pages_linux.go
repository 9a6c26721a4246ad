package bigarray

import "syscall"

const hasHugePages = true

// A refusal of this advice costs only speed or space.

func preferHugePages(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }

// A huge page that is released in pieces comes back as small ones, which are slow to touch.
func releasePages(memory []byte) { _ = syscall.Madvise(aligned(memory), syscall.MADV_DONTNEED) }
