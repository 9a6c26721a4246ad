package kernel

// Threads is the number of threads that an operation may use. One or less is serial.
//
// All values share one set of workers, and may be used concurrently or from
// within a part. Operations too small to gain from threads run serially, and
// serial operations do not allocate.
type Threads int

// Run calls f(0) to f(parts-1), at most t at a time, and returns when all are
// done. Parts may run one after another, so they must not wait for each other.
func (t Threads) Run(parts int, f func(part int)) {
	if helpers := min(int(t), parts) - 1; helpers > 0 {
		share(parts, helpers, f)
		return
	}
	for part := range parts {
		f(part)
	}
}

// Split cuts [0, n) into at most max(t, 1) contiguous ranges, each at least
// grain long unless it is the only one, and calls f on each as Run does.
func (t Threads) Split(n, grain int, f func(part, lo, hi int)) {
	parts := t.parts(n, grain)
	if parts == 1 {
		f(0, 0, n)
		return
	}
	t.Run(parts, func(p int) { f(p, n*p/parts, n*(p+1)/parts) })
}

// parts returns among how many threads to divide work, so that each gets at least grain.
func (t Threads) parts(work, grain int) int {
	if t <= 1 {
		return 1
	}
	return max(1, min(int(t), work/max(grain, 1)))
}

// pieces is parts for work whose results need no adding up. Long work gets several
// pieces to a thread, so that a fast core takes over from a slow or busy one.
func (t Threads) pieces(work, grain int) int {
	parts := t.parts(work, grain)
	return parts * max(1, min(4, work/(64*grain*parts)))
}

// cut returns the range of one part of [0, n), with inner boundaries at multiples of unit.
func cut(n, unit, part, parts int) (lo, hi int) {
	units := ceilDiv(n, unit)
	return min(n, units*part/parts*unit), min(n, units*(part+1)/parts*unit)
}

// each calls f on the given number of ranges of [0, n), cut at multiples of unit.
func (t Threads) each(parts, n, unit int, f func(lo, hi int)) {
	t.Run(parts, func(p int) { f(cut(n, unit, p, parts)) })
}

var partialSums scratchPool

// sumInto sets c to beta c plus a term from each part, added in order. The
// function f sets dst to beta dst plus the term of its part.
func (t Threads) sumInto(c Dense, beta float64, parts int, f func(part int, dst Dense, beta float64)) {
	terms := partialSums.borrow((parts-1)*c.Rows, c.Cols)
	defer terms.release()
	term := func(part int) Dense { return terms.SliceRows((part-1)*c.Rows, part*c.Rows) }
	t.Run(parts, func(part int) {
		if part == 0 {
			f(0, c, beta)
		} else {
			f(part, term(part), 0)
		}
	})
	t.Split(c.Rows, ceilDiv(vectorGrain, max(c.Cols, 1)), func(_, lo, hi int) {
		for part := 1; part < parts; part++ {
			c.SliceRows(lo, hi).add(term(part).SliceRows(lo, hi))
		}
	})
}
