//go:build mpi

package cluster

import (
	"regexp"
	"strings"
	"testing"
)

func TestClusterBenchmarkRuns(t *testing.T) {
	var out strings.Builder
	err := Run(t.Context(), &out, Config{Quick: true, Repeats: 1})
	if rows := regexp.MustCompile(`(?m)^\| [24] .*% \| [1-9]\d* \| [1-9]`).FindAllString(out.String(), -1); err != nil || len(rows) != 6 {
		t.Errorf("error %v, report:\n%s", err, &out)
	}
}
