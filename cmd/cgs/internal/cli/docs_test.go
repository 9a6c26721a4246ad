package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// codeBlocks returns those of a page of the checkout that are marked with the language.
func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(readPage(t, page), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestCommandsInDocs(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	for _, pattern := range []string{"README.md", "docs/*.md", "examples/*.md"} {
		paths, _ := filepath.Glob(filepath.Join(checkout, pattern))
		for _, path := range paths {
			page, _ := filepath.Rel(checkout, path)
			t.Run(page, func(t *testing.T) {
				t.Parallel()
				newFolder(t).runPage(page)
			})
		}
	}
}

func TestSamplesAreWhatTheirPageSays(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	f := newFolder(t)
	f.runPage("examples/README.md")
	// The other samples have numbers whose last digit may depend on the processor.
	if f.read("examples/ratings.csv") != readPage(t, "examples/ratings.csv") {
		t.Error("the page's command does not give examples/ratings.csv")
	}
}

func TestEveryFlagAndKeyIsDocumented(t *testing.T) {
	page := readPage(t, "docs/cli.md")
	for _, cmd := range newRoot(streams{}, nil).Commands() {
		if cmd.Name() != "completion" {
			checkHelp(t, cmd)
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !regexp.MustCompile("`--" + f.Name + "[` ]").MatchString(page) {
				t.Errorf("the page lacks --%s of %s", f.Name, cmd.Name())
			}
		})
	}
	for field := range reflect.TypeFor[report]().Fields() {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && !strings.Contains(page, "`"+key+"`") {
			t.Errorf("the page lacks the JSON key %s", key)
		}
	}
}

// checkHelp parses the examples in the help of a command and of those below it.
func checkHelp(t *testing.T, cmd *cobra.Command) {
	t.Helper()
	for _, line := range strings.Split(cmd.Example, "\n") {
		args := strings.Fields(line)
		if len(args) < 2 {
			t.Fatalf("%s has no example", cmd.CommandPath())
		}
		found, rest, err := newRoot(streams{}, nil).Find(args[1:])
		if err == nil {
			err = found.ParseFlags(rest)
		}
		if err != nil || found.ValidateArgs(found.Flags().Args()) != nil {
			t.Errorf("the example %q is refused: %v", line, err)
		}
	}
	for _, sub := range cmd.Commands() {
		checkHelp(t, sub)
	}
}

func TestNumPyPredictsTheSame(t *testing.T) {
	t.Parallel()
	skipIfShort(t)
	pythons := []string{"python3", "/usr/bin/python3"}
	python := slices.IndexFunc(pythons, func(path string) bool { return exec.Command(path, "-c", "import numpy").Run() == nil })
	needTool(t, "NumPy", python >= 0)

	f := newFolder(t)
	f.runPage("docs/models.md")
	f.run("cgs predict ratings.npz examples/ratings.csv -o cells.csv")
	f.run("cgs predict table.npz examples/table.csv -o rows.csv")
	comparison, err := os.ReadFile("testdata/compare.py")
	if err != nil {
		t.Fatal(err)
	}
	f.write("page.py", strings.Join(codeBlocks(t, "docs/models.md", "python"), "")+string(comparison))
	f.run(pythons[python] + " page.py")
}

func readPage(t *testing.T, page string) string {
	t.Helper()
	return folder{T: t, path: checkout}.read(page)
}
