// Package harness runs and times the programs that the benchmarks compare.
package harness

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DefaultLimit caps the time of one run, where the user gives no limit.
const DefaultLimit = 25 * time.Second

// Pythons are the interpreters to try, in order. The first on the path may lack the system's NumPy.
var Pythons = []string{"python3", "/usr/bin/python3"}

// ErrSkipped marks a problem or a peer that is not there.
var ErrSkipped = errors.New("skipped")

// Report prints the reason for a skip, and returns any other error.
func Report(w io.Writer, subject string, err error) error {
	if errors.Is(err, ErrSkipped) {
		_, err = fmt.Fprintf(w, "\n%s: %v\n", strings.TrimSpace(subject), err)
	}
	return err
}

// Installed returns a reason to skip a program that is absent.
func Installed(program string) error {
	if _, err := exec.LookPath(program); err != nil {
		return fmt.Errorf("%w, since %s is not installed", ErrSkipped, program)
	}
	return nil
}

// Timing is how long a run took, with its settings or counters.
type Timing struct {
	Wall time.Duration
	Note string
	Peak int64 // the most bytes that a program or any one of its children held, if known
}

// Over returns how many times as long t took as other.
func (t Timing) Over(other Timing) float64 { return t.Wall.Seconds() / other.Wall.Seconds() }

// Fastest repeats a run, and returns the best. A short run is noisy, and is repeated up
// to nine times. A long one is repeated only until half a minute has passed.
func Fastest(run func() (Timing, error)) (best Timing, err error) {
	started := time.Now()
	again := func(repeats int) bool {
		spent := time.Since(started)
		return repeats < 3 && spent < 30*time.Second || repeats < 9 && spent < 3*time.Second
	}
	for repeat := 0; again(repeat); repeat++ {
		t, err := run()
		if err != nil {
			return best, err
		}
		if repeat == 0 || t.Wall < best.Wall {
			best = t
		}
	}
	return best, nil
}

// Environment returns this process's, less what would keep OpenBLAS from detecting
// the processor for itself.
func Environment() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
}

// Run times a program, and returns its standard output. Leading words such as
// NAME=value go to its environment.
func Run(ctx context.Context, words ...string) ([]byte, Timing, error) {
	environment := Environment()
	for strings.Contains(filepath.Base(words[0]), "=") {
		environment, words = append(environment, words[0]), words[1:]
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Env, cmd.Stderr = environment, &stderr
	forgetOwnPeak()
	started := time.Now()
	out, err := cmd.Output()
	t := Timing{Wall: time.Since(started)}
	if err != nil {
		return out, t, fmt.Errorf("%s: %w: %s", words[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	t.Note = fmt.Sprintf("CPU %.3f s", (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	t.Peak = peakMemory(cmd.ProcessState)
	return out, t, nil
}

// RunR runs an R script that prints either seconds and a note, or "skip" and a reason.
func RunR(ctx context.Context, scratch string, script []byte, environment []string, args ...string) (Timing, error) {
	if err := Installed("Rscript"); err != nil {
		return Timing{}, err
	}
	path := filepath.Join(scratch, "peer.R")
	if err := os.WriteFile(path, script, 0o600); err != nil {
		return Timing{}, err
	}
	out, _, err := Run(ctx, append(append(environment, "Rscript", path), args...)...)
	if err != nil {
		return Timing{}, err
	}
	first, note, _ := strings.Cut(strings.TrimSpace(string(out)), " ")
	if first == "skip" {
		return Timing{}, fmt.Errorf("%w, since %s", ErrSkipped, note)
	}
	seconds, err := strconv.ParseFloat(first, 64)
	return Timing{Wall: time.Duration(seconds * float64(time.Second)), Note: note}, err
}

// Build compiles the cgs command into the folder, with these flags, and returns its path.
func Build(ctx context.Context, folder string, flags ...string) (string, error) {
	path := filepath.Join(folder, "cgs.exe")
	_, _, err := Run(ctx, append(append([]string{"go", "build", "-o", path}, flags...), "github.com/cgs-go/cgs/cmd/cgs")...)
	return path, err
}

// Number formats x without loss.
func Number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
