package cli

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/internal/atomicfile"
)

// output is a file that a flag names. An empty path is not written.
type output struct{ flag, path string }

// checkFiles reports, before any work, an output that cannot be written or that
// would replace an input or another output.
func checkFiles(inputs []string, outputs ...output) error {
	if first := slices.Index(inputs, "-"); first >= 0 && slices.Contains(inputs[first+1:], "-") {
		return usagef("standard input can be read only once")
	}
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(o output) bool { return o.path == "" })
	for i, o := range outputs {
		if o.path == "-" {
			return usagef("%s needs the name of a file; standard output carries the report", o.flag)
		}
		for _, in := range inputs {
			if path := overwritten(in, o.path); path != "" {
				return usagef("%s would overwrite the input %s", o.flag, path)
			}
		}
		for _, other := range outputs[:i] {
			if sameFile(other.path, o.path) {
				return usagef("%s and %s both name %s", other.flag, o.flag, o.path)
			}
		}
		if err := atomicfile.Check(o.path); err != nil {
			return err
		}
	}
	return nil
}

// overwritten returns the file of an input that writing to the path would replace, if any.
// The input may be standard input, a pattern, a folder or a member of an archive.
func overwritten(input, path string) string {
	if input == "" {
		return ""
	}
	target, err := os.Stat(path)
	if input == "-" {
		if stdin, _ := os.Stdin.Stat(); err == nil && target.Mode().IsRegular() && os.SameFile(stdin, target) {
			return path
		}
		return ""
	}
	matches, _ := filepath.Glob(input)
	for _, match := range append(matches, input) {
		if sameFile(match, path) {
			return match
		}
		if err == nil && target.Mode().IsRegular() && (liesIn(path, match) || liesIn(match, path)) {
			return path
		}
	}
	return ""
}

// liesIn reports whether a path leads through a folder or an archive.
func liesIn(path, container string) bool {
	outer, err := os.Stat(container)
	if err != nil {
		return false
	}
	path, err = filepath.Abs(atomicfile.Target(path))
	for ; err == nil && path != filepath.Dir(path); path = filepath.Dir(path) {
		if step, err := os.Stat(path); err == nil && os.SameFile(step, outer) {
			return true
		}
	}
	return false
}

// tableFlags has, for each command whose -o is a model, the flag that writes a table.
var tableFlags = map[string]string{"complete": "the filled table, use --filled", "fit": "the coefficients, use --path"}

// checkModelPath refuses a name for a model that promises a table.
func checkModelPath(command, path string) error {
	ending := strings.ToLower(filepath.Ext(path))
	isTable := slices.Contains([]string{".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".json", ".jsonl", ".mtx", ".npy"}, ending)
	if instead, writesModel := tableFlags[command]; writesModel && isTable {
		return usagef("-o writes a model, not %s; give a name such as model.npz, or for %s", ending, instead)
	}
	return nil
}

// checkText refuses a name for text that promises another format.
func (o output) checkText() error {
	ending := strings.ToLower(filepath.Ext(o.path))
	if slices.Contains([]string{".xlsx", ".xls", ".parquet", ".npy", ".npz", ".mtx", ".gz", ".bz2", ".zst"}, ending) {
		return usagef("%s writes plain text, not %s; give a name such as %s", o.flag, ending, strings.TrimSuffix(strings.TrimSuffix(o.path, filepath.Ext(o.path)), ".csv")+".csv")
	}
	return nil
}

// sameFile reports whether two paths lead to one regular file, or will once it is made.
func sameFile(a, b string) bool {
	a, b = atomicfile.Target(a), atomicfile.Target(b)
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil && errB != nil && filepath.Base(a) == filepath.Base(b) {
		infoA, errA = os.Stat(filepath.Dir(a))
		infoB, errB = os.Stat(filepath.Dir(b))
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}

// destination is the -o of a command that writes to standard output by default.
type destination struct{ path string }

func (d destination) isStdout() bool { return d.path == "" || d.path == "-" }

func (d destination) check(inputs ...string) error {
	if d.isStdout() {
		return checkFiles(inputs)
	}
	o := output{"-o", d.path}
	return cmp.Or(o.checkText(), checkFiles(inputs, o))
}

// write streams to the destination until ctx ends.
func (d destination) write(ctx context.Context, stdout io.Writer, write func(io.Writer) error) error {
	watched := func(w io.Writer) error { return write(contextWriter{ctx, w}) }
	if d.isStdout() {
		return watched(stdout)
	}
	return atomicfile.Write(d.path, watched)
}

type contextWriter struct {
	ctx context.Context
	w   io.Writer
}

func (c contextWriter) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
