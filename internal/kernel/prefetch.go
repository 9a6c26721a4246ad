package kernel

// A prefetcher spreads the fetching of two ranges of memory over the arithmetic
// that comes before their use, so that tall products do not wait for memory.
type prefetcher struct{ at, end, step [2]uintptr }

// aim points a stream at up to n rows of d from row lo, unless they are mostly gaps.
func (f *prefetcher) aim(stream int, d Dense, lo, n int) {
	n = min(n, d.Rows-lo)
	if d.Stride > 2*d.Cols+lineFloats {
		n = 0
	}
	f.at[stream] = address(d.Data) + uintptr(lo*d.Stride*floatSize)
	f.end[stream] = f.at[stream] + uintptr(n*d.Stride*floatSize)
}

// pace makes the streams last as long as a product of the given shape.
func (f *prefetcher) pace(rows, cols, depth int, lower bool) {
	turns := ceilDiv(rows, tileRows) * ceilDiv(cols, active.tileWidth*active.lanes) * (depth / 2)
	if lower {
		turns /= 2
	}
	for s := range f.step {
		f.step[s] = min(lineSize, (f.end[s]-f.at[s])/uintptr(turns+1)+1)
	}
}

// take returns where each stream starts and how it moves during the given
// number of turns. A stream that has ended rests at idle, a cached address.
func (f *prefetcher) take(turns, idle uintptr) (at, step [2]uintptr) {
	for s := range at {
		at[s] = idle
		if f.at[s] < f.end[s] {
			at[s], step[s] = f.at[s], f.step[s]
			f.at[s] += turns * f.step[s]
		}
	}
	return at, step
}
