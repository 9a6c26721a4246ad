package cgs_test

import (
	"os"
	"regexp"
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
