package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cgs-go/cgs/dataset/internal/archive"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// source is one file of a data set.
type source struct {
	path string
	size int64 // 0 if unknown
	// root is the folder that was named, below which the file was found.
	root          string
	member        *archive.Member // nil unless the file is in a zip archive
	folderColumns []partition
}

// findFiles expands the patterns, folders and archives, and refuses a missing file before any is read.
func (j *job) findFiles(patterns []string) error {
	if len(patterns) == 0 {
		return errors.New("there is no file to read")
	}
	for _, pattern := range patterns {
		if err := j.addPattern(pattern); err != nil {
			return inFile(pattern, err)
		}
	}
	seen := map[string]bool{}
	for _, s := range j.sources {
		if seen[filepath.Clean(s.path)] {
			return inFile(s.path, errors.New("it is given twice"))
		}
		seen[filepath.Clean(s.path)] = true
		j.summary.Files, j.sizes = append(j.summary.Files, s.path), append(j.sizes, s.size)
	}
	findPartitions(j.sources)
	return nil
}

const wildcards = "*?["

func (j *job) addPattern(pattern string) error {
	if pattern == "-" {
		if j.Share.isPart() {
			return errors.New("several processes cannot share it; give a file")
		}
		j.sources = append(j.sources, source{path: pattern, root: "."})
		return nil
	}
	if _, err := os.Lstat(pattern); err == nil {
		return j.addPath(pattern, "")
	}
	if path, choice, ok := splitAtFile(pattern); ok {
		return j.addArchive(path, choice)
	}
	fixed := strings.IndexAny(pattern, wildcards)
	if fixed < 0 {
		return j.addPath(pattern, "")
	}
	matches, _ := filepath.Glob(pattern)
	// As in a shell, a pattern passes over hidden files.
	matches = slices.DeleteFunc(matches, func(path string) bool { return isHidden(path) && !isHidden(pattern) || isMarker(path) })
	if len(matches) == 0 {
		return fmt.Errorf("nothing matches the pattern: %w", fs.ErrNotExist)
	}
	for _, path := range matches {
		if err := j.addPath(path, filepath.Dir(pattern[:fixed+1])); err != nil {
			return inFile(path, err)
		}
	}
	return nil
}

// splitAtFile divides a path that leads through a zip archive, such as data.zip/ratings.csv.
func splitAtFile(path string) (file, rest string, ok bool) {
	path = filepath.Clean(path)
	for file = filepath.Dir(path); file != filepath.Dir(file); file = filepath.Dir(file) {
		if info, err := os.Stat(file); err == nil {
			return file, filepath.ToSlash(path[len(file)+1:]), info.Mode().IsRegular()
		}
	}
	return "", "", false
}

// addPath adds a file, or what a folder or a zip archive holds. The root is empty unless a pattern has one.
func (j *job) addPath(path, root string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return stream.WithoutPath(err)
	case info.IsDir():
		return j.addFolder(path, cmp.Or(root, path))
	case info.Mode().IsRegular() && strings.EqualFold(filepath.Ext(path), ".zip") && archive.HoldsFiles(path):
		return j.addArchive(path, "")
	}
	j.sources = append(j.sources, source{path: path, size: info.Size(), root: cmp.Or(root, filepath.Dir(path))})
	return nil
}

func (j *job) addFolder(folder, root string) error {
	for _, log := range []string{"_delta_log", ".hoodie"} {
		if _, err := os.Stat(filepath.Join(folder, log)); err == nil {
			return errors.New("the folder is a Delta Lake or Hudi table, whose files include deleted rows; export the table as plain Parquet")
		}
	}
	var names []string
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && isAside(name):
			return fs.SkipDir
		case !entry.IsDir():
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if names, err = partsAmong(folder, names); err != nil {
		return err
	}
	for _, name := range names {
		path := filepath.Join(folder, name)
		info, err := os.Stat(path)
		if err != nil {
			return inFile(path, stream.WithoutPath(err))
		}
		j.sources = append(j.sources, source{path: path, size: info.Size(), root: root})
	}
	return nil
}

// addArchive adds the members that a name or a pattern chooses, or else the one data set of a zip archive.
func (j *job) addArchive(path, choice string) error {
	a, err := archive.OpenFile(path)
	if err != nil {
		return inFile(path, err)
	}
	j.archives = append(j.archives, a)
	names, root, err := chooseMembers(a, path, choice)
	if err != nil {
		return err
	}
	for _, name := range names {
		member := a.Member(name)
		j.sources = append(j.sources, source{path: filepath.Join(path, name), size: member.Size(), root: filepath.Join(path, root), member: member})
	}
	return nil
}

// chooseMembers also returns the folder of the archive that the choice starts from.
func chooseMembers(a *archive.Archive, path, choice string) (names []string, root string, err error) {
	all := a.Names()
	if choice == "" {
		names, err = partsAmong(path, all)
		return names, "", err
	}
	var inside, namesakes []string
	for _, name := range all {
		matches, _ := filepath.Match(filepath.FromSlash(choice), filepath.FromSlash(name))
		rest, below := strings.CutPrefix(name, choice+"/")
		switch {
		case name == choice:
			return []string{name}, filepath.Dir(name), nil
		case matches && !isAside(name):
			names = append(names, name)
		case below:
			inside = append(inside, rest)
		case strings.HasSuffix(name, "/"+choice) && !isAside(name):
			namesakes = append(namesakes, name)
		}
	}
	switch {
	case names != nil:
		return names, filepath.Dir(choice[:strings.IndexAny(choice, wildcards)+1]), nil
	case inside != nil:
		names, err = partsAmong(filepath.Join(path, choice), inside)
		for k := range names {
			names[k] = choice + "/" + names[k]
		}
		return names, choice, err
	case len(namesakes) == 1:
		return namesakes, filepath.Dir(namesakes[0]), nil
	}
	return nil, "", fmt.Errorf("the archive holds only %s: %w", listedUpTo(all, mostFilesListed), fs.ErrNotExist)
}

const mostFilesListed = 20

// serialNumber matches what differs between the names of parts: numbers, and the like of a UUID.
var serialNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[0-9a-f]{8}[0-9a-f-]{24,28}|[0-9]+`) })

// partsAmong returns the files of a folder or an archive that hold data, if they are the parts of
// one data set: their paths differ only in numbers and in Hive's key=value folders.
func partsAmong(folder string, names []string) ([]string, error) {
	names = slices.DeleteFunc(slices.Clone(names), isAside)
	if len(names) == 0 {
		return nil, errors.New("it holds no file of data")
	}
	slices.Sort(names)
	first := shapeOf(names[0])
	if !slices.ContainsFunc(names, func(name string) bool { return shapeOf(name) != first }) {
		return names, nil
	}
	likeliest := max(0, slices.IndexFunc(names, func(name string) bool { return strings.Contains(name, "rating") || strings.Contains(name, "train") }))
	return nil, fmt.Errorf("it holds several tables (%s); choose one, as in %s, or several with a pattern",
		listedUpTo(names, mostFilesListed), filepath.Join(folder, names[likeliest]))
}

// shapeOf returns what the paths of one data set's parts have in common.
func shapeOf(name string) string {
	steps := strings.Split(name, "/")
	for k, step := range steps {
		if key, _, ok := strings.Cut(step, "="); ok && k < len(steps)-1 {
			steps[k] = key + "="
		} else {
			steps[k] = serialNumber().ReplaceAllString(step, "0")
		}
	}
	return strings.Join(steps, "/")
}

func isHidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }

// isMarker reports whether a file is one that Spark and its like leave beside the parts.
func isMarker(path string) bool {
	return slices.ContainsFunc([]string{"_SUCCESS", "_metadata", "_common_metadata", "_started_", "_committed_"}, func(start string) bool {
		return strings.HasPrefix(filepath.Base(path), start)
	})
}

// isAside reports whether a path below a folder leads to no data, but to a hidden file, a marker or a document.
func isAside(name string) bool {
	for step := range strings.SplitSeq(name, "/") {
		if strings.HasPrefix(step, ".") || strings.HasPrefix(step, "_") && !strings.Contains(step, "=") {
			return true
		}
	}
	base := strings.ToLower(filepath.Base(name))
	isDocument := slices.ContainsFunc([]string{"readme", "license", "licence", "copying", "citation"}, func(start string) bool {
		return strings.TrimSuffix(base, ".txt") == start
	})
	return isDocument || slices.Contains([]string{".md", ".pdf", ".html", ".names", ".crc"}, filepath.Ext(base))
}
