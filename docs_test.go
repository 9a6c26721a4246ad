package cgs_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs"
)

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func words(code string) string { return strings.Join(strings.Fields(code), " ") }

// The examples are run and their output is checked, so code copied from them is too.
func TestCodeInDocsComesFromExamples(t *testing.T) {
	examples := words(readText(t, "example_test.go") + readText(t, "constraints_test.go") + readText(t, "sdp/example_test.go"))
	for _, page := range []string{"docs/library.md", "docs/methods.md", "docs/sets.md", "docs/constraints.md", "docs/sdp.md"} {
		blocks := regexp.MustCompile("(?ms)^```go\n(.*?)^```").FindAllStringSubmatch(readText(t, page), -1)
		if blocks == nil {
			t.Errorf("%s has no code", page)
		}
		for _, block := range blocks {
			if !strings.Contains(examples, words(block[1])) {
				t.Errorf("%s has code that is in no example:\n%s", page, block[1])
			}
		}
	}
}

func TestEveryMethodIsDocumented(t *testing.T) {
	page := readText(t, "docs/methods.md")
	for _, method := range cgs.Methods() {
		if !strings.Contains(page, "| `"+string(method)+"` |") {
			t.Errorf("docs/methods.md has no row for %s", method)
		}
	}
}

// Each row of the README's table of results links to a section of the benchmarks, which
// the benchmark command writes. The figures in each of its cells must stand in one row there,
// on the same data.
func TestHeadlinesAreMeasuredFigures(t *testing.T) {
	figure := regexp.MustCompile(`\d+(\.\d+)?`)
	rowsOf := map[string][]string{}
	for _, section := range strings.Split(readText(t, "docs/benchmarks.md"), "\n## ") {
		title, text, _ := strings.Cut(section, "\n")
		rowsOf[strings.ToLower(strings.ReplaceAll(title, " ", "-"))] = strings.Split(text, "\n")
	}
	headline := regexp.MustCompile(`(?m)^\| \[.*\]\(docs/benchmarks.md#(.*)\) \| (.*?) \| .*? \|(.*)$`)
	headlines := headline.FindAllStringSubmatch(readText(t, "README.md"), -1)
	if headlines == nil {
		t.Fatal("the README has no headline figures")
	}
	for _, match := range headlines {
		section, data := match[1], match[2]
		for cell := range strings.SplitSeq(strings.TrimSuffix(match[3], "|"), "|") {
			claimed := figure.FindAllString(cell, -1)
			holdsAll := func(row string) bool {
				measured := figure.FindAllString(row, -1)
				missing := func(number string) bool { return !slices.Contains(measured, number) }
				return strings.HasPrefix(row, "| "+data) && !slices.ContainsFunc(claimed, missing)
			}
			if claimed == nil || !slices.ContainsFunc(rowsOf[section], holdsAll) {
				t.Errorf("no row of the benchmarks has the figures %q of\n%s", cell, match[0])
			}
		}
	}
}
