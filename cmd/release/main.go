// Release builds, for each platform, an archive of the cgs command with the manual, the
// samples and the licences, and a Python wheel. Run it from the top of the checkout:
//
//	go run ./cmd/release [-version v1.2.3] [-o dist] [-only-wheels] [host | linux/amd64 ...]
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

const command = "./cmd/cgs"

var allPlatforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

// release is what the flags ask for.
type release struct {
	folder, version string
	onlyWheels      bool
	sums            []byte // the checksums of what has been written
}

func main() {
	log.SetFlags(0)
	var r release
	flag.StringVar(&r.version, "version", "", "the `version` that cgs --version shows (default that of the build)")
	flag.StringVar(&r.folder, "o", "dist", "the `folder` to write to")
	flag.BoolVar(&r.onlyWheels, "only-wheels", false, "write neither archives nor checksums")
	flag.Parse()
	platforms := flag.Args()
	if len(platforms) == 0 {
		platforms = allPlatforms
	}
	if err := r.run(platforms); err != nil {
		log.Fatal("release: ", err)
	}
}

func (r *release) run(platforms []string) error {
	if err := os.MkdirAll(r.folder, 0o755); err != nil {
		return err
	}
	for _, platform := range platforms {
		if platform == "host" {
			platform = runtime.GOOS + "/" + runtime.GOARCH
		}
		if err := r.build(platform); err != nil {
			return err
		}
	}
	if r.onlyWheels {
		return nil
	}
	return os.WriteFile(filepath.Join(r.folder, "SHA256SUMS"), r.sums, 0o644)
}

// build writes a platform's archive, and its wheel if Python has a tag for it.
func (r *release) build(platform string) error {
	hasWheel := wheelTags[platform] != nil
	if r.onlyWheels && !hasWheel {
		return fmt.Errorf("there is no wheel for %s, only for %s", platform, strings.Join(allPlatforms, ", "))
	}
	stage, err := os.MkdirTemp("", "cgs-release")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(stage) }()
	system, processor, _ := strings.Cut(platform, "/")
	name := "cgs-" + system + "-" + processor
	assembled := filepath.Join(stage, name)
	if err := assemble(assembled, r.version, []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0"}); err != nil {
		return err
	}
	if hasWheel {
		wheelName, wheel, err := packWheel(assembled, r.version, platform)
		if err != nil {
			return err
		}
		if err := r.write(wheelName, wheel); err != nil || r.onlyWheels {
			return err
		}
	}
	pack, ending := packTar, ".tar.gz"
	if system == "windows" {
		pack, ending = packZip, ".zip"
	}
	archive, err := pack(os.DirFS(stage))
	if err != nil {
		return err
	}
	return r.write(name+ending, archive)
}

// write saves a file and prints its path.
func (r *release) write(name string, content []byte) error {
	path := filepath.Join(r.folder, name)
	if err := os.WriteFile(path, content, 0o644); err != nil {
		return err
	}
	r.sums = fmt.Appendf(r.sums, "%x  %s\n", sha256.Sum256(content), name)
	fmt.Println(path)
	return nil
}

// assemble puts what an archive holds in the folder.
func assemble(folder, version string, target []string) error {
	stamp := "-ldflags=-s -w -X github.com/cgs-go/cgs/cmd/cgs/internal/cli.version=" + version
	if _, err := goTool(target, "build", "-trimpath", stamp, "-o", folder+string(filepath.Separator), command); err != nil {
		return err
	}
	for _, name := range []string{"docs", "examples"} {
		if err := os.CopyFS(filepath.Join(folder, name), os.DirFS(name)); err != nil {
			return err
		}
	}
	if err := copyFile(filepath.Join(folder, "LICENSE"), "LICENSE"); err != nil {
		return err
	}
	if err := writeReadme(filepath.Join(folder, "README.md")); err != nil {
		return err
	}
	return copyLicences(filepath.Join(folder, "licenses"), target)
}

func writeReadme(path string) error {
	source, err := os.ReadFile("README.md")
	if err != nil {
		return err
	}
	readme, err := archiveReadme(string(source))
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(readme), 0o644)
}

// copyLicences copies those of Go and of the modules that the command links.
func copyLicences(folder string, target []string) error {
	list, err := goTool(target, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{else}}go {{.Root}}{{end}}", command)
	if err != nil {
		return err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list))) {
		module, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		for _, pattern := range []string{"LICEN[CS]E*", "COPYING*", "NOTICE*"} {
			paths, _ := filepath.Glob(filepath.Join(source, pattern)) // the pattern is valid
			for _, path := range paths {
				if err := copyFile(filepath.Join(folder, module, filepath.Base(path)), path); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func copyFile(to, from string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return os.WriteFile(to, data, 0o644)
}

func goTool(environment []string, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), environment...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return string(out), nil
}
