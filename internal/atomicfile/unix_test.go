//go:build linux || darwin

package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// A limit on the size of files makes a write fail part way, as a full disk does.
func TestFullDiskLeavesTheEarlierFile(t *testing.T) {
	path := earlier(t)
	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100_000, Max: usual.Max}))
	small, large := Write(path, text(strings.Repeat("x", 100_001))), Write(path, text(strings.Repeat("x", 1<<20)))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
	for _, err := range []error{small, large} {
		if !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("the error is %v", err)
		}
	}
	wantContent(t, path, "earlier")
	wantAlone(t, path)
}

func TestLinksAndPermissionsStay(t *testing.T) {
	path := earlier(t)
	link := filepath.Join(filepath.Dir(path), "link")
	must(t, os.Symlink("model", link))
	must(t, os.Chmod(path, 0o662))
	must(t, Write(link, text("later")))
	wantContent(t, path, "later")
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o662 {
		t.Errorf("the file is now %v, %v", info, err)
	}
	must(t, os.Remove(path))
	must(t, Write(link, text("new")))
	wantContent(t, path, "new")
}

func TestPipeIsWrittenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	must(t, Check(path))
	written := make(chan error)
	go func() { written <- Write(path, text("through")) }()
	wantContent(t, path, "through")
	must(t, <-written)
}
