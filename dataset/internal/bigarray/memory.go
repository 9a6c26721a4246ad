package bigarray

import (
	"sync"
	"unsafe"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Element is a type without pointers, whose pages can be given back early.
type Element interface {
	byte | int32 | int | uint64 | float64
}

const (
	hugePage  = 2 << 20
	cacheLine = 64
	// Arrays from leastCarved to mostCarved bytes share huge pages.
	leastCarved, mostCarved = 8 << 10, hugePage / 2
)

// slabs holds the unused ends of huge pages, as *[]byte.
var slabs sync.Pool

// Make returns n zeros, on huge pages if the program allows them. To fault in small
// pages takes longer than to parse what goes into them.
func Make[T Element](n int) []T {
	var element T
	var memory []byte
	size := n * int(unsafe.Sizeof(element))
	kernel.Need(float64(size))
	switch {
	case !hasHugePages || !kernel.HugePagesAllowed() || size < leastCarved:
		return make([]T, n)
	case size <= mostCarved:
		memory = carve((size + cacheLine - 1) &^ (cacheLine - 1))
	default:
		memory = hugePages(size)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), n)
}

func carve(size int) []byte {
	slab, ok := slabs.Get().(*[]byte)
	if !ok || len(*slab) <= size {
		fresh := hugePages(hugePage)
		slab = &fresh
	}
	memory := (*slab)[:size]
	*slab = (*slab)[size:]
	slabs.Put(slab)
	return memory
}

// hugePages returns whole huge pages with room for size bytes.
func hugePages(size int) []byte {
	memory := aligned(make([]byte, (size+hugePage-1)&^(hugePage-1)+hugePage-1))
	preferHugePages(memory)
	return memory
}

// aligned returns the whole huge pages inside memory.
func aligned(memory []byte) []byte {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) & (hugePage - 1))
	if len(memory) <= skip {
		return nil
	}
	return memory[skip:][:(len(memory)-skip)&^(hugePage-1)]
}

// Grow is slices.Grow with the memory of Make.
func Grow[T Element](array []T, n int) []T {
	if cap(array)-len(array) >= n {
		return array
	}
	return append(Make[T](max(len(array)+n+n/8, 2*len(array)))[:0], array...)
}

// Resize returns n elements, which are those of array if it has room for them.
func Resize[T Element](array []T, n int) []T { return Grow(array[:0], n)[:n] }

// Release lets the system take back the pages of an array that will not be read again.
// Only whole huge pages go, so a caller that works in steps passes all that it has finished.
func Release[T Element](array []T) {
	var element T
	releasePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(array))), len(array)*int(unsafe.Sizeof(element))))
}
