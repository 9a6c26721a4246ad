package cluster

import (
	"strings"
	"testing"
)

func TestAbsentLauncherIsSkipped(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	var out strings.Builder
	if err := Run(t.Context(), &out, Config{}); err != nil || !strings.Contains(out.String(), "skipped") {
		t.Errorf("error %v, report %q", err, &out)
	}
}
