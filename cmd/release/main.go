// Release builds an archive of the cgs command for each platform, with the manual,
// the samples and the licences. Run it from the top of the checkout:
//
//	go run ./cmd/release [-version v1.2.3] [-o dist] [linux/amd64 ...]
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const command = "./cmd/cgs"

var allPlatforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "", "the `version` that cgs --version shows (default that of the build)")
	folder := flag.String("o", "dist", "the `folder` to write to")
	flag.Parse()
	platforms := flag.Args()
	if len(platforms) == 0 {
		platforms = allPlatforms
	}
	if err := release(*folder, *version, platforms); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(folder, version string, platforms []string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		system, processor, _ := strings.Cut(platform, "/")
		stage, err := os.MkdirTemp("", "cgs-release")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(stage) }()
		name := "cgs-" + system + "-" + processor
		if err := assemble(filepath.Join(stage, name), version, []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0"}); err != nil {
			return err
		}
		pack, ending := packTar, ".tar.gz"
		if system == "windows" {
			pack, ending = packZip, ".zip"
		}
		archive, err := pack(os.DirFS(stage))
		if err != nil {
			return err
		}
		path := filepath.Join(folder, name+ending)
		if err := os.WriteFile(path, archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name+ending)
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums, 0o644)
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
	for _, name := range []string{"README.md", "LICENSE"} {
		if err := copyFile(filepath.Join(folder, name), name); err != nil {
			return err
		}
	}
	return copyLicences(filepath.Join(folder, "licenses"), target)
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
