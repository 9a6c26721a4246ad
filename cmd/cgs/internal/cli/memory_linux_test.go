//go:build !race

package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestSmallFileRunsUnderALimitOnAddresses(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.write("r.csv", strings.Join(strings.SplitN(f.read("examples/ratings.csv"), "\n", 67)[:66], "\n"))
	// The test's binary links the C library, which would set aside 64 MB of addresses for each thread.
	f.env = []string{"MALLOC_ARENA_MAX=1", "GOMAXPROCS=2"}
	f.startArgs("sh", "-c", "ulimit -v 1500000 && exec cgs complete r.csv --penalty 1").expect(0)
}

func TestTooLargeAProblemIsRefusedInOneLine(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	var table strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&table, "%d.5,%d.25\n", i%7, i)
	}
	f.write("t.csv", table.String())
	f.write("wide.svm", "1 134217727:1\n-1 1:1\n")
	for line, cause := range map[string]string{"fit t.csv --loss softmax": "30000 classes", "fit wide.svm --penalty 1": "134217727 features"} {
		p := f.startArgs("sh", "-c", "ulimit -v 4000000 && exec cgs "+line).expect(exitFailure)
		if message := p.stderr.String(); !strings.HasPrefix(message, "cgs: not enough memory") || !strings.Contains(message, cause) || strings.Count(message, "\n") != 1 {
			t.Errorf("%s: %s", line, message)
		}
	}
}
