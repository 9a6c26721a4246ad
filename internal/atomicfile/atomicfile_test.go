package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

// earlier makes a file that holds "earlier".
func earlier(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "model")
	must(t, Write(path, text("earlier")))
	return path
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %.20q (%v), want %q", got, err, want)
	}
}

func wantAlone(t *testing.T, path string) {
	t.Helper()
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestReplace(t *testing.T) {
	path := earlier(t)
	must(t, Check(path))
	must(t, Check(path+"2"))
	wantContent(t, path, "earlier")
	must(t, Write(path, text("later")))
	wantContent(t, path, "later")
	wantAlone(t, path)
}

func TestFailureLeavesTheEarlierFile(t *testing.T) {
	path, failure := earlier(t), errors.New("out of ink")
	err := Write(path, func(w io.Writer) error { return errors.Join(text(strings.Repeat("x", 1<<20))(w), failure) })
	if !errors.Is(err, failure) || !strings.Contains(err.Error(), path) {
		t.Errorf("the error is %v", err)
	}
	wantContent(t, path, "earlier")
	wantAlone(t, path)
}

func TestPathsThatCannotBeWritten(t *testing.T) {
	file := earlier(t)
	for _, path := range []string{"", filepath.Dir(file), filepath.Join(file, "x"), filepath.Join(file+"-absent", "x"), file + strings.Repeat("x", 300)} {
		for _, err := range []error{Check(path), Write(path, text("x"))} {
			if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || strings.Contains(err.Error(), ".tmp") {
				t.Errorf("%q gives %v", path, err)
			}
		}
	}
	wantAlone(t, file)
}

const pathVariable = "ATOMICFILE_TEST_PATH"

// child runs the calling test again in a process of its own, which is to write to path.
func child(t *testing.T, path string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), pathVariable+"="+path)
	return cmd
}

func TestKillLeavesTheEarlierFile(t *testing.T) {
	if path := os.Getenv(pathVariable); path != "" {
		must(t, Write(path, func(w io.Writer) error {
			must(t, text(strings.Repeat("x", 1<<20))(w))
			must(t, text("half way\n")(os.Stdout))
			time.Sleep(time.Minute)
			return nil
		}))
	}
	path := earlier(t)
	cmd := child(t, path)
	out, err := cmd.StdoutPipe()
	must(t, err)
	if err := cmd.Start(); err != nil {
		t.Skipf("the test cannot start itself: %v", err)
	}
	if line, _ := bufio.NewReader(out).ReadString('\n'); line != "half way\n" {
		t.Errorf("the child says %q", line)
	}
	must(t, cmd.Process.Kill())
	_ = cmd.Wait()
	wantContent(t, path, "earlier")
	if file, nameless := createNameless(filepath.Dir(path), "probe", 0o600); nameless {
		must(t, file.Close())
		wantAlone(t, path)
	}
}
