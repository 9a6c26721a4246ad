// Package shareddata finds the public data sets that some tests read. They are
// not part of the project: docs/data.md lists them. They lie in the folder that the
// environment variable CGS_DATA names, or else in shared/data beside the checkout.
package shareddata

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"
)

// checkout is found before any test can leave its package's folder.
var checkout = func() string {
	folder, _ := os.Getwd() // without it, the data are reported as absent
	for folder != filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
		folder = filepath.Dir(folder)
	}
	return folder
}()

// Folder returns the data folder to a test that needs the named files in it. If one of
// them is absent the test is skipped, or fails when CI=true. A test of several files
// should ask for each in a subtest, so that an absent file does not skip the others.
func Folder(t testing.TB, names ...string) string {
	t.Helper()
	folder := cmp.Or(os.Getenv("CGS_DATA"), filepath.Join("..", "shared", "data"))
	if !filepath.IsAbs(folder) {
		folder = filepath.Join(checkout, folder)
	}
	for _, name := range names {
		_, err := os.Stat(filepath.Join(folder, filepath.FromSlash(name)))
		switch {
		case err == nil:
		case os.Getenv("CI") == "true":
			t.Fatalf("reference data is required in CI (see docs/data.md): %v", err)
		default:
			t.Skipf("reference data is absent (see docs/data.md): %v", err)
		}
	}
	return folder
}

// Path returns the path of a file in the data folder. If the file is absent the
// test is skipped, or fails when CI=true.
func Path(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(Folder(t, name), filepath.FromSlash(name))
}
