package main

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

// wheelTags name the systems on which each platform's binary runs. It is static, so on
// Linux any C library will do, and Go 1.26 needs macOS 12.
var wheelTags = map[string][]string{
	"linux/amd64":   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

const wheelMetadata = `Metadata-Version: 2.1
Name: cgs
Version: %s
Summary: Linear models, matrix completion and convex problems, solved with a proof of accuracy
Requires-Python: >=3.10
Requires-Dist: numpy>=1.23
Provides-Extra: estimators
Requires-Dist: scikit-learn>=1.2; extra == "estimators"
Description-Content-Type: text/markdown

%s`

// packWheel returns the name and the content of the Python wheel, from a folder that
// assemble has filled.
func packWheel(assembled, version, platform string) (name string, wheel []byte, err error) {
	version = pythonVersion(version)
	info := "cgs-" + version + ".dist-info/"
	files, err := wheelFiles(assembled, info)
	if err != nil {
		return "", nil, err
	}
	page, err := os.ReadFile(filepath.Join("docs", "python.md"))
	if err != nil {
		return "", nil, err
	}
	files[info+"METADATA"] = fmt.Appendf(nil, wheelMetadata, version, page)
	files[info+"entry_points.txt"] = []byte("[console_scripts]\ncgs = cgs.__main__:main\n")
	files[info+"WHEEL"] = []byte("Wheel-Version: 1.0\nGenerator: cgs release\nRoot-Is-Purelib: false\n")
	for _, tag := range wheelTags[platform] {
		files[info+"WHEEL"] = fmt.Appendf(files[info+"WHEEL"], "Tag: py3-none-%s\n", tag)
	}
	wheel, err = zipWithRecord(files, info+"RECORD")
	return fmt.Sprintf("cgs-%s-py3-none-%s.whl", version, strings.Join(wheelTags[platform], ".")), wheel, err
}

// wheelFiles returns the package, the binary and the licences, by their paths in the wheel.
func wheelFiles(assembled, info string) (map[string][]byte, error) {
	files := map[string][]byte{}
	add := func(from, to string, pattern string) error {
		wanted := regexp.MustCompile(pattern)
		return fs.WalkDir(os.DirFS(from), ".", func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || !wanted.MatchString(path) {
				return err
			}
			files[to+path], err = os.ReadFile(filepath.Join(from, path))
			return err
		})
	}
	if err := add(filepath.Join("python", "cgs"), "cgs/", `\.py$|^py\.typed$`); err != nil {
		return nil, err
	}
	if err := add(assembled, "cgs/bin/", `^cgs(\.exe)?$`); err != nil {
		return nil, err
	}
	return files, add(assembled, info, `^LICENSE$|^licenses/`)
}

// zipWithRecord packs the files, and last the list of their hashes and sizes.
func zipWithRecord(files map[string][]byte, recordPath string) ([]byte, error) {
	paths := slices.Sorted(maps.Keys(files))
	var record []byte
	for _, path := range paths {
		hash := sha256.Sum256(files[path])
		record = fmt.Appendf(record, "%s,sha256=%s,%d\n", path, base64.RawURLEncoding.EncodeToString(hash[:]), len(files[path]))
	}
	files[recordPath] = fmt.Appendf(record, "%s,,\n", recordPath)

	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, path := range append(paths, recordPath) {
		// The earliest date of the format makes the same sources give the same bytes.
		header := &zip.FileHeader{Name: path, Method: zip.Deflate, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)}
		header.SetMode(0o644)
		if strings.HasPrefix(path, "cgs/bin/") {
			header.SetMode(0o755)
		}
		file, err := w.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := file.Write(files[path]); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return archive.Bytes(), err
}

var (
	releaseVersion = regexp.MustCompile(`^v?(\d+(?:\.\d+)*)(?:-(a|b|rc)\.?(\d+))?$`)
	notInLocalPart = regexp.MustCompile(`[^a-z0-9]+`)
)

// pythonVersion spells a version as PEP 440 does. One that is not a release's becomes a
// local version of 0.
func pythonVersion(version string) string {
	if match := releaseVersion.FindStringSubmatch(version); match != nil {
		return match[1] + match[2] + match[3]
	}
	if local := strings.Trim(notInLocalPart.ReplaceAllString(strings.ToLower(version), "."), "."); local != "" {
		return "0+" + local
	}
	return "0+devel"
}
