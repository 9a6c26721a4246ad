package kernel

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	floatSize  = 8
	lineSize   = 64
	lineFloats = lineSize / floatSize

	hugePageSize = 2 << 20
)

var hugePagesAllowed atomic.Bool

// AllowHugePages lets large arrays be put on huge pages, where the system has them.
// The mark stays on those addresses of the heap after the arrays are freed, so this is
// for a program to call as it starts, and never for a library.
func AllowHugePages() { hugePagesAllowed.Store(true) }

// HugePagesAllowed reports whether the program has called [AllowHugePages].
func HugePagesAllowed() bool { return hugePagesAllowed.Load() }

// Floats returns n zeros that start on a cache line. A large slice is put on
// huge pages if they are allowed.
func Floats(n int) []float64 {
	if n == 0 {
		return nil
	}
	Need(float64(n) * floatSize)
	s := make([]float64, n+lineFloats-1)
	if n*floatSize >= hugePageSize/8 && HugePagesAllowed() {
		adviseHugePages(s)
	}
	skip := int(-address(s) / floatSize % lineFloats)
	return s[skip : skip+n : skip+n]
}

// address returns where s starts, for aligning and prefetching only.
func address(s []float64) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(s))) }

// A scratch is a matrix lent to one operation.
type scratch struct {
	Dense
	home *scratchPool
}

// A scratchPool recycles matrices. Each use has its own, since their sizes differ widely.
type scratchPool struct{ pool sync.Pool }

// borrow returns a matrix with undefined contents, laid out as by NewDense.
func (p *scratchPool) borrow(rows, cols int) *scratch {
	s, ok := p.pool.Get().(*scratch)
	if !ok {
		s = &scratch{home: p}
	}
	s.Dense = s.Resized(rows, cols)
	return s
}

func (s *scratch) release() { s.home.pool.Put(s) }
