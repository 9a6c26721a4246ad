package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this binary on the PATH as cgs, so that the tests run real processes.
func TestMain(m *testing.M) {
	// Under the race detector, each would otherwise sleep for a second as it exits.
	_ = os.Setenv("GORACE", cmp.Or(os.Getenv("GORACE"), "atexit_sleep_ms=0"))
	testscript.Main(m, map[string]func(){"cgs": func() { os.Exit(Main()) }})
}

const checkout = "../../../.."

// folder is a place to run commands in.
type folder struct {
	*testing.T
	path string
	env  []string // besides that of the test
}

// newFolder returns a temporary one, which holds a copy of the examples.
func newFolder(t *testing.T) folder {
	t.Helper()
	f := folder{T: t, path: t.TempDir()}
	if err := os.CopyFS(f.join("examples"), os.DirFS(filepath.Join(checkout, "examples"))); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f folder) join(name string) string { return filepath.Join(f.path, name) }

func (f folder) write(name, content string) {
	f.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(f.join(name)), 0o700), os.WriteFile(f.join(name), []byte(content), 0o600)); err != nil {
		f.Fatal(err)
	}
}

func (f folder) read(name string) string {
	f.Helper()
	content, err := os.ReadFile(f.join(name))
	if err != nil {
		f.Fatal(err)
	}
	return string(content)
}

// process is a command that has been started.
type process struct {
	*testing.T
	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func (f folder) startArgs(args ...string) *process {
	f.Helper()
	p := &process{T: f.T, cmd: exec.CommandContext(f.Context(), args[0], args[1:]...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = f.path, &p.stdout, &p.stderr
	p.cmd.Env = append(p.cmd.Environ(), f.env...)
	if err := p.cmd.Start(); err != nil {
		f.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // kept in ProcessState
		close(p.ended)
	}()
	return p
}

// start takes a command line without quotes.
func (f folder) start(line string) *process {
	f.Helper()
	return f.startArgs(strings.Fields(line)...)
}

// run expects a command line to succeed.
func (f folder) run(line string) *process {
	f.Helper()
	return f.start(line).expect(0)
}

// expect waits for the exit code.
func (p *process) expect(code int) *process {
	p.Helper()
	if <-p.ended; p.cmd.ProcessState.ExitCode() != code {
		p.Fatalf("%s: %v, want exit code %d\n%s%s", p.cmd, p.cmd.ProcessState, code, &p.stdout, &p.stderr)
	}
	return p
}

// answer is the part of the JSON report that tests compare.
type answer struct {
	Status                       string
	Objective, Gap               float64
	LowerBound                   float64 `json:"lower_bound"`
	Iterations, Gradients        int
	Passes                       int
	OracleCalls                  int `json:"oracle_calls"`
	Rows, Columns, Entries, Rank int
	Radius, Penalty              float64
	TestRMSE                     float64 `json:"test_rmse"`
	TestAccuracy                 float64 `json:"test_accuracy"`
	Ranks, Rounds                int
	BytesSummed                  int `json:"bytes_summed"`
	Read, Warnings               []string
}

func (p *process) answer() (a answer) {
	p.Helper()
	if err := json.Unmarshal(p.stdout.Bytes(), &a); err != nil {
		p.Fatalf("%s: %v\n%s", p.cmd, err, &p.stdout)
	}
	return a
}

// sameOptimum reports whether the two certificates are of one problem, and overlap.
func (a answer) sameOptimum(b answer) bool {
	const rounding = 1e-9
	return a.Status == "converged" && b.Status == "converged" &&
		a.Penalty <= b.Penalty*(1+rounding) && b.Penalty <= a.Penalty*(1+rounding) &&
		a.LowerBound <= b.Objective*(1+rounding) && b.LowerBound <= a.Objective*(1+rounding)
}

// needTool skips the test unless the tool was found, or fails it when CI=true.
func needTool(t *testing.T, name string, found bool) {
	t.Helper()
	if !found && os.Getenv("CI") == "true" {
		t.Fatalf("%s is required in CI", name)
	} else if !found {
		t.Skipf("%s is not installed", name)
	}
}

// needProgram is needTool for a program on the PATH.
func needProgram(t *testing.T, name string) {
	t.Helper()
	_, err := exec.LookPath(name)
	needTool(t, name, err == nil)
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
}
