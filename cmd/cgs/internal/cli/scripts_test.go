package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestScripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata/scripts",
		Setup: func(env *testscript.Env) error {
			return errors.Join(
				os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(filepath.Join(checkout, "examples"))),
				os.CopyFS(filepath.Join(env.WorkDir, "tables"), os.DirFS("testdata/tables")),
				os.CopyFS(filepath.Join(env.WorkDir, "tables"), os.DirFS(filepath.Join(checkout, "linear", "testdata"))),
				os.CopyFS(filepath.Join(env.WorkDir, "kept"), os.DirFS("testdata/kept")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "json": checkJSON},
	})
}

// exits CODE PROGRAM ARGS... runs a program and expects that exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// json CLAIM... checks the one object on standard output. A claim is KEY, !KEY,
// KEY=TEXT or KEY=LOW..HIGH, and a key may be a path such as solution/0.
func checkJSON(ts *testscript.TestScript, _ bool, claims []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	for _, claim := range claims {
		path, want, compared := strings.Cut(claim, "=")
		path, absent := strings.CutPrefix(path, "!")
		value := valueAt(object, path)
		holds := (value == nil) == absent && (!compared || fmt.Sprint(value) == want)
		if low, high, isRange := strings.Cut(want, ".."); isRange {
			x, isNumber := value.(float64)
			lowest, lowErr := strconv.ParseFloat(low, 64)
			highest, highErr := strconv.ParseFloat(high, 64)
			ts.Check(errors.Join(lowErr, highErr))
			holds = isNumber && lowest <= x && x <= highest
		}
		if !holds {
			ts.Fatalf("%s does not hold: the value is %v", claim, value)
		}
	}
}

func valueAt(value any, path string) any {
	for key := range strings.SplitSeq(path, "/") {
		list, _ := value.([]any)
		object, _ := value.(map[string]any)
		if i, err := strconv.Atoi(key); err == nil && i < len(list) {
			value = list[i]
		} else {
			value = object[key]
		}
	}
	return value
}
