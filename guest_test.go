package cgs_test

import (
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// solveWithThreads solves a problem large enough for threads and huge pages to pay.
func solveWithThreads(t *testing.T) {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const rows, columns = 32, 40000
	rng := newRand(1)
	f := objective.LeastSquares(normalMatrix(rng, rows, columns), normals(rng, rows))
	minimize(t, cgs.Problem{Objective: f, Set: set.L2Ball(columns, 0.01)}, cgs.Settings{MaxIterations: 3})
}

func TestARunLeavesNoGoroutine(t *testing.T) {
	solveWithThreads(t)
	stacks := make([]byte, 1<<20)
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		all := string(stacks[:runtime.Stack(stacks, true)])
		if !strings.Contains(all, "cgs/internal/") {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the library still runs:\n%s", all)
		}
	}
}

func TestARunMarksNoHugePages(t *testing.T) {
	marked := func() int {
		mappings, err := os.ReadFile("/proc/self/smaps")
		if err != nil {
			t.Skip("this system does not list a process's mappings")
		}
		return strings.Count(string(mappings), " hg")
	}
	solveWithThreads(t)
	// The Go runtime marks its own tables only once the heap passes a gigabyte.
	if n := marked(); n > 0 {
		t.Errorf("%d mappings are marked for huge pages", n)
	}
}
