package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A waiting thread polls for spinTime before it gives up, which outlasts a solver's serial steps:
// waking a thread costs as much as many parallel regions last. After yieldTime it gives way to any
// other thread that wants its core, which may be the one it waits for.
const (
	yieldTime = 100 * time.Microsecond
	spinTime  = 2 * time.Millisecond
)

// A job is one call of Run. Its parts go to whichever thread asks first, so a
// helper that is late or never comes delays nothing.
type job struct {
	f        func(part int)
	parts    int64
	claimed  atomic.Int64
	finished atomic.Int64
	done     sync.WaitGroup
}

// A worker helps with jobs. Its goroutine starts when it is hired and ends after
// spinTime without work, so an idle process has none.
type worker struct {
	job     atomic.Pointer[job] // nil when it is free
	running atomic.Bool         // whether it has a goroutine
	_       [2 * lineSize]byte  // keeps workers from polling one cache line
}

var crew struct {
	sync.Mutex
	workers []*worker
}

// workers returns one worker for each processor but the caller's.
func workers() []*worker {
	n := runtime.GOMAXPROCS(0) - 1
	crew.Lock()
	defer crew.Unlock()
	for len(crew.workers) < n {
		crew.workers = append(crew.workers, new(worker))
	}
	return crew.workers[:n]
}

// share runs the parts on this thread and on up to helpers free workers.
func share(parts, helpers int, f func(part int)) {
	j := &job{f: f, parts: int64(parts)}
	j.done.Add(1)
	j.claimed.Store(1) // the caller always takes part 0, whose data its cache tends to hold
	asked := workers()
	for i, w := range asked {
		if w.hire(j) {
			if helpers--; helpers == 0 {
				asked = asked[:i+1]
				break
			}
		}
	}
	j.work(0)
	if !spinUntil(func() bool { return j.finished.Load() == j.parts }) {
		j.done.Wait()
	}
	for _, w := range asked {
		w.job.CompareAndSwap(j, nil)
	}
}

// work runs the given part, and then any that are still unclaimed.
func (j *job) work(part int64) {
	for ; part < j.parts; part = j.claim() {
		j.f(int(part))
		if j.finished.Add(1) == j.parts {
			j.done.Done()
		}
	}
}

func (j *job) claim() int64 { return j.claimed.Add(1) - 1 }

// hire gives w the job if it is free.
func (w *worker) hire(j *job) bool {
	if !w.job.CompareAndSwap(nil, j) {
		return false
	}
	if w.running.CompareAndSwap(false, true) {
		go w.serve()
	}
	return true
}

// serve does w's jobs until none comes for spinTime.
func (w *worker) serve() {
	hired := func() bool { return w.job.Load() != nil }
	for spinUntil(hired) || !w.retire() {
		if j := w.job.Load(); j != nil {
			j.work(j.claim())
			w.job.CompareAndSwap(j, nil)
		}
	}
}

// retire reports whether w's goroutine may end. It may not if a job came at the last
// moment, from a caller who saw it running and so started no other.
func (w *worker) retire() bool {
	w.running.Store(false)
	return w.job.Load() == nil || !w.running.CompareAndSwap(false, true)
}

// spinUntil polls ready for at most spinTime, and reports whether it came true.
func spinUntil(ready func() bool) bool {
	for start := time.Now(); !ready(); {
		switch waited := time.Since(start); {
		case waited > spinTime:
			return false
		case waited > yieldTime:
			yieldCore()
		}
	}
	return true
}
