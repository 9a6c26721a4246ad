package kernel

import "sync/atomic"

// A MemoryGuard lets a program stop before an allocation that would fail, from which Go cannot recover.
type MemoryGuard struct {
	// Fits reports whether so many more bytes may be available.
	Fits func(bytes float64) bool
	// Refuse is told of bytes that are needed and do not fit.
	Refuse func(bytes float64)
}

var memoryGuard atomic.Pointer[MemoryGuard]

// GuardMemory is for a program to call as it starts, and never for a library.
func GuardMemory(guard MemoryGuard) { memoryGuard.Store(&guard) }

// Fits reports whether the guard, if there is one, allows so many more bytes.
func Fits(bytes float64) bool {
	guard := memoryGuard.Load()
	return guard == nil || guard.Fits(bytes)
}

// Need tells the guard, if there is one, that so many bytes are about to be allocated.
func Need(bytes float64) {
	if !Fits(bytes) {
		memoryGuard.Load().Refuse(bytes)
	}
}
