// Package bigarray builds a large array of unknown length in little more memory than it ends up needing.
package bigarray

import (
	"unsafe"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// Pages that are never written cost nothing, so a guess errs on the high side.
	headroom = 1.2
	// A guess may rest on a size that a damaged file claims. Beyond this many times
	// what has been seen, it is not believed.
	mostGrowth = 1 << 18
	// No guess sets aside more elements than this.
	mostSpare = 1 << 30
	// Take gives pages back each time it has copied this many elements.
	copyStep = 1 << 20
)

// Builder is an array under construction. Its parts never move, so threads may
// fill them while more are reserved. The zero value is empty.
type Builder[T Element] struct {
	parts  [][]T
	length int
}

// Len returns the number of elements reserved.
func (b *Builder[T]) Len() int { return b.length }

// Reserve adds n elements and returns them. Progress is the share of the input
// read so far, these elements included, or 0 if that is unknown.
func (b *Builder[T]) Reserve(n int, progress float64) []T {
	if n == 0 {
		return nil
	}
	b.length += n
	last := len(b.parts) - 1
	if last < 0 || cap(b.parts[last])-len(b.parts[last]) < n {
		spare := min(b.length/8, 8*copyStep)
		if progress > 0 {
			rest := min(float64(b.length)*min(1/progress-1, mostGrowth)*headroom, mostSpare)
			if kernel.Fits((float64(n) + rest) * float64(unsafe.Sizeof(*new(T)))) {
				spare = max(spare, int(rest))
			}
		}
		if progress >= 1 {
			spare = 0
		}
		b.parts = append(b.parts, Make[T](n + spare)[:0])
		last++
	}
	start := len(b.parts[last])
	b.parts[last] = b.parts[last][:start+n]
	return b.parts[last][start:]
}

// Adopt adds the elements of an array, which the builder then owns.
func (b *Builder[T]) Adopt(array []T) {
	b.parts, b.length = append(b.parts, array), b.length+len(array)
}

// Take returns all the elements as one array, and empties the builder.
func (b *Builder[T]) Take() []T {
	parts, length := b.parts, b.length
	*b = Builder[T]{}
	if len(parts) == 1 && cap(parts[0]) <= 2*length {
		return parts[0][:length:length]
	}
	all := Make[T](length)[:0]
	for _, part := range parts {
		for start := 0; start < len(part); start += copyStep {
			end := min(start+copyStep, len(part))
			all = append(all, part[start:end]...)
			Release(part[:end])
		}
	}
	return all
}
