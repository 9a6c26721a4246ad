//go:build unix

package dataset_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// findTool returns a PATH under which a command succeeds, since Debian's Python may not be the first
// on the PATH. Without one the test is skipped, or fails if CI=true and the tool is not optional.
func findTool(t *testing.T, probe string, optional bool) string {
	t.Helper()
	if testing.Short() {
		t.Skip("starts other programs")
	}
	for _, path := range []string{os.Getenv("PATH"), "/usr/bin:" + os.Getenv("PATH")} {
		if _, err := shell("", path, probe); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" && !optional {
		t.Fatalf("CI needs what this looks for: %s", probe)
	}
	t.Skip("its tool is not installed")
	return ""
}

// has returns a command that succeeds if Python has a module.
func has(module string) string {
	return `python3 -c "import importlib.util as u; assert u.find_spec('` + module + `')"`
}

func shell(folder, path, line string) ([]byte, error) {
	command := exec.Command("sh", "-c", line)
	command.Dir, command.Env = folder, append(os.Environ(), "PATH="+path, "OPENBLAS_NUM_THREADS=1")
	return command.CombinedOutput()
}

// TestAdviceOnOtherFormatsWorks runs the command in each refusal, and reads what it makes.
func TestAdviceOnOtherFormatsWorks(t *testing.T) {
	t.Parallel()
	pandas := func(call string) string { return `python3 -c "import pandas; pandas.read_csv('r.csv').` + call + `"` }
	for _, c := range []struct {
		name, probe string
		// The file is one of the generated ones, or is made from r.csv by a command.
		file, command string
		// optional tools are not in Debian, or are large, and CI may lack them.
		optional bool
	}{
		{name: "tar archive", probe: "tar --version", file: "ratings.tar.gz"},
		{name: "zstd", probe: "zstd --version", file: "long-window.csv.zst"},
		{name: "xz", probe: "xz --version", command: "xz < r.csv > made"},
		{name: "JSON", probe: has("pandas"), command: pandas("to_json('made')")},
		{name: "JSON", probe: has("pandas"), command: pandas("to_json('made', orient='split')")},
		{name: "pickle", probe: has("pandas"), command: pandas("to_pickle('made')")},
		{name: "Stata", probe: has("pandas"), command: pandas("to_stata('made', write_index=False)")},
		{name: "ARFF", probe: has("pandas"), command: `(printf '%% A\n@RELATION r\n'; printf '@attribute %s integer\n' a b c; echo @data; tail -n +2 r.csv) > made`},
		{name: "Feather", probe: has("pyarrow"), file: "ratings.feather", optional: true},
		{name: "ORC", probe: has("pyarrow"), command: pandas("to_orc('made')"), optional: true},
		{name: "Arrow stream", probe: has("pyarrow"), optional: true, command: `python3 -c "import pyarrow as a, pyarrow.csv; t = a.csv.read_csv('r.csv'); ` +
			`w = a.ipc.new_stream('made', t.schema); w.write_table(t); w.close()"`},
		{name: "RDS", probe: "command -v Rscript", command: `Rscript -e "saveRDS(read.csv('r.csv'), 'made')"`, optional: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			path := findTool(t, c.probe, c.optional)
			source := folderOf(t, map[string]string{"r.csv": load(t, generated("ratings.csv")[0])})
			file := filepath.Join(source, "made")
			if c.file != "" {
				must(t, os.WriteFile(file, []byte(load(t, generated(c.file)[0])), 0o600))
			} else if output, err := shell(source, path, c.command); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			awkward := filepath.Join(source, "Ann's $data")
			must(t, os.Rename(file, awkward))
			_, _, err := ratings(t, []string{awkward}, nil)
			if wantError(t, err, c.name+"…; convert it with: "); t.Failed() {
				return
			}
			_, advice, _ := strings.Cut(err.Error(), "convert it with: ")
			converted := t.TempDir()
			if output, err := shell(converted, path, advice); err != nil {
				t.Fatalf("%s: %v: %s", advice, err, output)
			}
			want, _ := sortedCells(t, generated("ratings.csv"), nil)
			// ARFF has only fractions, which makes 11.0 of the id 11.
			if got, _ := sortedCells(t, []string{converted}, nil); strings.ReplaceAll(got, ".0", "") != want {
				t.Errorf("%s\ngives %s", advice, got)
			}
		})
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	reading(ratings).check(t, []example{
		{name: "HDF5", file: "\x89HDF\r\n\x1a\n\x00", refusal: "an HDF5 file; save the table as CSV"},
		{name: "SQLite", file: "SQLite format 3\x00", refusal: "an SQLite database; export"},
		{name: "MATLAB", file: "MATLAB 5.0 MAT-file\x00", refusal: "writematrix"},
		{name: "pointer", file: "version https://git-lfs.github.com/spec/v1\n", refusal: "Git LFS"},
		{name: "a header with the letters of one", file: "PARENT,item,rating\na,x,1\n", want: "a/x=1"},
	})
}

func TestEveryWayThatPandasSaves(t *testing.T) {
	t.Parallel()
	path := findTool(t, has("pandas"), false)
	folder := folderOf(t, map[string]string{"r.csv": load(t, generated("ratings.csv")[0]), "save.py": load(t, "testdata/save_with_pandas.py")})
	if output, err := shell(folder, path, "python3 save.py r.csv"); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	want, _ := sortedCells(t, generated("ratings.csv"), nil)
	files, err := filepath.Glob(filepath.Join(folder, "*-*"))
	if must(t, err); len(files) < 22 {
		t.Fatalf("pandas saved only %q", files)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			if strings.HasPrefix(filepath.Base(file), "ratings") {
				if got, summary := sortedCells(t, []string{file}, nil); got != want {
					t.Errorf("got %s from %s", got, summary)
				}
				return
			}
			got, summary, err := numbers(t, []string{file}, nil)
			if must(t, err); got != "[0.5 1][3.5][1.5 1][4.5][2.5 2][6.5]" {
				t.Errorf("got %s from %s", got, summary)
			}
		})
	}
}
