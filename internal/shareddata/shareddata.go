// Package shareddata finds the public data sets that some tests read. They are
// not part of the project: they lie in ../shared/data, beside the checkout.
package shareddata

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a file in the data folder. If the file is absent the
// test is skipped, or fails when CI=true.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(source), "..", "..", "..", "shared", "data", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("reference data is required in CI: %v", err)
		}
		t.Skipf("reference data is absent: %v", err)
	}
	return path
}
