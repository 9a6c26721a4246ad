package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPythonVersion(t *testing.T) {
	for version, want := range map[string]string{"v1.2.3": "1.2.3", "v1.0.0-rc.2": "1.0.0rc2", "v0.0.0-ci": "0+v0.0.0.ci", "": "0+devel"} {
		if got := pythonVersion(version); got != want {
			t.Errorf("%q gives %q, want %q", version, got, want)
		}
	}
}

func TestEveryPlatformGetsAWholeWheel(t *testing.T) {
	t.Chdir("../..")
	assembled := t.TempDir()
	for _, name := range []string{"cgs", "LICENSE", "licenses/go/LICENSE", "docs/cli.md"} {
		if err := copyFile(filepath.Join(assembled, name), "LICENSE"); err != nil {
			t.Fatal(err)
		}
	}
	for _, platform := range allPlatforms {
		name, content, err := packWheel(assembled, "v1.2.3", platform)
		if err != nil || !strings.HasPrefix(name, "cgs-1.2.3-py3-none-") || strings.HasSuffix(name, "-.whl") {
			t.Fatalf("%s: the wheel %q, with the error %v", platform, name, err)
		}
		wheel, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
		if err != nil {
			t.Fatal(err)
		}
		record, _ := fs.ReadFile(wheel, "cgs-1.2.3.dist-info/RECORD")
		for _, file := range wheel.File[:len(wheel.File)-1] {
			data, _ := fs.ReadFile(wheel, file.Name)
			hash := sha256.Sum256(data)
			line := fmt.Sprintf("%s,sha256=%s,%d\n", file.Name, base64.RawURLEncoding.EncodeToString(hash[:]), len(data))
			if !bytes.Contains(record, []byte(line)) || (file.Mode()&0o111 != 0) != (file.Name == "cgs/bin/cgs") || strings.Contains(file.Name, "docs") {
				t.Errorf("%s: %s, of mode %v, is unrecorded or out of place", platform, file.Name, file.Mode())
			}
		}
		for _, needed := range []string{"cgs/__init__.py,", "cgs/py.typed,", "cgs/bin/cgs,", "licenses/go/LICENSE,", "METADATA,"} {
			if !bytes.Contains(record, []byte(needed)) {
				t.Errorf("%s: the wheel lacks %s", platform, needed)
			}
		}
	}
}

func TestArchiveReadmeNeedsNoGo(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	got, err := archiveReadme(string(readme))
	if err != nil {
		t.Fatal(err)
	}
	_, first, _ := strings.Cut(got, "```sh\n")
	if !strings.HasPrefix(first, "./cgs ") || strings.Contains(got, "go run ./cmd/cgs") || strings.Contains(got, "\ncgs fit ") {
		t.Errorf("got\n%s", got)
	}
}
