package cgs_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/cgs-go/cgs"

// listedPackages returns the place of each package in the table of docs/architecture.md.
// A name that starts with … lies in the folder of the name before it.
func listedPackages(t *testing.T) map[string]int {
	t.Helper()
	_, table, _ := strings.Cut(readText(t, "docs/architecture.md"), "| Layer | Packages |")
	table, _, _ = strings.Cut(table, "\n\n")
	places, previous := map[string]int{}, ""
	for _, row := range strings.Split(table, "\n")[2:] {
		for _, match := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(strings.Split(row, "|")[2], -1) {
			name := match[1]
			if sibling, ok := strings.CutPrefix(name, "…/"); ok {
				name = path.Join(path.Dir(previous), sibling)
			}
			places[name] = len(places)
			previous = name
		}
	}
	return places
}

// moduleImports returns what each package imports of this module, under any build tags.
func moduleImports(t *testing.T) map[string][]string {
	t.Helper()
	imports := map[string][]string{}
	err := filepath.WalkDir(".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != "." && (entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		source, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		folder := filepath.ToSlash(filepath.Dir(file))
		own := imports[folder]
		for _, spec := range source.Imports {
			if rest, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ok {
				own = append(own, path.Join(".", rest))
			}
		}
		imports[folder] = own
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func TestImportsPointDownTheTable(t *testing.T) {
	places, imports := listedPackages(t), moduleImports(t)
	for name := range places {
		if _, ok := imports[name]; !ok {
			t.Errorf("docs/architecture.md lists %s, which is not a package", name)
		}
	}
	for name, imported := range imports {
		place, ok := places[name]
		if !ok {
			t.Errorf("docs/architecture.md does not list %s", name)
		}
		for _, other := range imported {
			if ok && places[other] <= place {
				t.Errorf("%s imports %s, which docs/architecture.md does not list after it", name, other)
			}
		}
	}
}
