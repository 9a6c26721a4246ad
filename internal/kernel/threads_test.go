package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestRunNestedAndConcurrent(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for range 300 {
				var calls [5][7]int
				Threads(3).Run(len(calls), func(i int) {
					Threads(2).Run(len(calls[i]), func(j int) { calls[i][j]++ })
				})
				for _, row := range calls {
					if row != [7]int{1, 1, 1, 1, 1, 1, 1} {
						t.Errorf("parts ran %v times", calls)
						return
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestRunKeepsToItsThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var running atomic.Int32
	Threads(2).Run(20, func(int) {
		if n := running.Add(1); n > 2 {
			t.Errorf("%d parts at once", n)
		}
		time.Sleep(2 * spinTime)
		running.Add(-1)
	})
}

func TestWorkersEndAndStartAgain(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for range 3 {
		for deadline := time.Now().Add(time.Minute); workers()[0].running.Load(); time.Sleep(spinTime) {
			if time.Now().After(deadline) {
				t.Fatal("an idle worker keeps spinning")
			}
		}
		helped := make(chan struct{})
		Threads(2).Run(2, func(part int) {
			if part == 1 {
				close(helped)
				return
			}
			select {
			case <-helped:
			case <-time.After(time.Minute):
				t.Error("the worker did not start")
			}
		})
	}
}

func TestSplitCoversItsRange(t *testing.T) {
	for threads := range Threads(5) {
		for n := range 30 {
			const grain = 4
			visits := make([]int, n)
			threads.Split(n, grain, func(part, lo, hi int) {
				if part >= max(int(threads), 1) || hi-lo < min(grain, n) {
					t.Errorf("%d threads gave part %d the range [%d, %d) of %d", threads, part, lo, hi, n)
				}
				for i := lo; i < hi; i++ {
					visits[i]++
				}
			})
			for i, v := range visits {
				if v != 1 {
					t.Fatalf("%d threads visited %d of %d %d times", threads, i, n, v)
				}
			}
		}
	}
}
