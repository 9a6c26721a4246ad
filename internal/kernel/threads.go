package kernel

import "sync"

// Threads is the number of threads that an operation may use. One or less is serial.
type Threads int

// Run calls f(0) to f(parts-1), at most t at a time, and returns when all are
// done. Parts may run one after another, so they must not wait for each other.
func (t Threads) Run(parts int, f func(part int)) {
	n := max(1, min(int(t), parts))
	share := func(w int) {
		for p := w; p < parts; p += n {
			f(p)
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < n; w++ {
		wg.Go(func() { share(w) })
	}
	share(0)
	wg.Wait()
}

// Split cuts [0, n) into at most max(t, 1) contiguous ranges, each at least
// grain long unless it is the only one, and calls f on each as Run does.
func (t Threads) Split(n, grain int, f func(part, lo, hi int)) {
	parts := max(1, min(int(t), n/max(grain, 1)))
	t.Run(parts, func(p int) { f(p, n*p/parts, n*(p+1)/parts) })
}
