package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

var errNoData = errors.New("the file holds no data")

// job is one reading of a data set.
type job struct {
	*Options
	ctx     context.Context
	summary *Summary

	shareable  bool
	rowsBefore int // in the parts of the processes before this one

	// expectedNames help to find a header. With expectSparse, a file of bare labels is LIBSVM.
	expectedNames []string
	expectSparse  bool
	expectGaps    bool // as ratings have

	// first is the first file that has data. Every share opens it, and it decides the columns.
	first      *input
	firstIndex int

	sizes                 []int64 // of the files; 0 if unknown
	doneSize, size, total int64   // of this share's files: those read, the one being read, and all

	guessedText atomic.Bool // an id or a name was taken for Windows-1252
}

// run opens the first file and calls read, whose errors are that file's unless they name another.
func (j *job) run(ctx context.Context, paths []string, opts *Options, read func() error) (err error) {
	if j.Options, err = opts.withDefaults(); err != nil {
		return err
	}
	if !j.shareable {
		j.Share = Share{}
	}
	j.ctx, j.summary = ctx, &Summary{}
	j.expectedNames = slices.Concat(j.expectedNames, j.Columns, j.Label, j.SourceColumns, j.Exclude, j.Categorical, []string{j.Offset, j.FoldColumn, j.IDColumn, j.Weights})
	if err = j.readPart(paths, read); j.Share.isPart() {
		err = j.agree(err)
	}
	if err != nil {
		return err
	}
	if j.summary.Rows == 0 {
		return inFile(j.first.path, errNoData)
	}
	j.first.describe(j.summary)
	if j.guessedText.Load() {
		j.summary.Encoding = "windows-1252"
		j.summary.warn("some names or ids are not UTF-8 and were read as Windows-1252; if they look wrong, give --encoding")
	}
	return nil
}

func (j *job) readPart(paths []string, read func() error) error {
	if err := j.findFiles(paths); err != nil {
		return err
	}
	if err := j.openFirst(); err != nil {
		return err
	}
	defer j.first.Close()
	if files := len(j.sizes) - j.firstIndex; files < j.Share.Count && !j.splitsFile() {
		j.summary.warn("only %d of the %d processes read data; give a file for each, or one uncompressed file", files, j.Share.Count)
	}
	return inFile(j.first.path, read())
}

// findFiles expands the patterns, and refuses a missing file before any is read.
func (j *job) findFiles(patterns []string) error {
	if len(patterns) == 0 {
		return errors.New("there is no file to read")
	}
	var files []string
	for _, pattern := range patterns {
		if _, err := os.Lstat(pattern); err == nil || !strings.ContainsAny(pattern, "*?[") {
			files = append(files, pattern)
			continue
		}
		matches, _ := filepath.Glob(pattern)
		// As in a shell, a pattern passes over hidden files.
		matches = slices.DeleteFunc(matches, func(path string) bool { return isHidden(path) && !isHidden(pattern) })
		if len(matches) == 0 {
			return inFile(pattern, fmt.Errorf("nothing matches the pattern: %w", fs.ErrNotExist))
		}
		files = append(files, matches...)
	}
	j.summary.Files, j.sizes = files, make([]int64, len(files))
	seen := map[string]bool{}
	for k, path := range files {
		if seen[filepath.Clean(path)] {
			return inFile(path, errors.New("it is given twice"))
		}
		seen[filepath.Clean(path)] = true
		if path == "-" && j.Share.isPart() {
			return inFile(path, errors.New("several processes cannot share it; give a file"))
		}
		if path == "-" {
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return inFile(path, stream.WithoutPath(err))
		}
		if info.IsDir() {
			return inFile(path, fmt.Errorf("it is a folder; give a file, or a pattern such as %s", filepath.Join(path, "*.csv")))
		}
		j.sizes[k] = info.Size()
	}
	return nil
}

func isHidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }

func (j *job) openFirst() error {
	for k, path := range j.summary.Files {
		in, err := j.open(path)
		if err != nil {
			return err
		}
		if !in.isEmpty() {
			j.first, j.firstIndex = in, k
			j.expectedNames, j.expectSparse = append(j.expectedNames, in.names...), in.format == LIBSVM
			return nil
		}
		in.Close()
		j.summary.skip("%s, which has no data", displayName(path))
	}
	return inFile(j.summary.Files[0], errNoData)
}

// ownFiles returns the indices of this share's files. Shares get about equal numbers of bytes.
func (j *job) ownFiles() (own []int) {
	var total, before int64
	for _, size := range j.sizes[j.firstIndex:] {
		total += size
	}
	shares := max(j.Share.Count, 1)
	for k := j.firstIndex; k < len(j.sizes); k++ {
		owner := k - j.firstIndex
		if len(j.sizes)-j.firstIndex > shares {
			owner = int((before + j.sizes[k]/2) * int64(shares) / (total + 1))
		}
		if before += j.sizes[k]; owner == j.Share.Index || j.splitsFile() {
			own = append(own, k)
		}
	}
	return own
}

// splitsFile reports whether the shares are ranges of one file.
func (j *job) splitsFile() bool {
	in := j.first
	return j.Share.isPart() && j.firstIndex == len(j.sizes)-1 && in.format != MatrixMarket && (in.grid != nil || in.Splittable())
}

// each calls read for this share's files in order, and not for those without data.
func (j *job) each(read func(*input) error) error {
	own := j.ownFiles()
	for _, k := range own {
		j.total += j.sizes[k]
	}
	for _, k := range own {
		j.size = j.sizes[k]
		if err := j.visit(k, read); err != nil {
			return inFile(j.summary.Files[k], err)
		}
		j.doneSize += j.size
	}
	return nil
}

func (j *job) visit(k int, read func(*input) error) error {
	if k == j.firstIndex {
		if j.splitsFile() {
			if err := j.first.restrict(j.Share); err != nil {
				return err
			}
		}
		return read(j.first)
	}
	in, err := j.open(j.summary.Files[k])
	if err != nil {
		return err
	}
	defer in.Close()
	if in.isEmpty() {
		j.summary.skip("%s, which has no data", displayName(in.path))
		return nil
	}
	if (in.format == LIBSVM) != (j.first.format == LIBSVM) || (in.format == MatrixMarket) != (j.first.format == MatrixMarket) {
		return fmt.Errorf("its format is %s, but that of %s is %s", in.format, displayName(j.first.path), j.first.format)
	}
	return read(in)
}

// progress turns the share of the current file that is read into the share of all, or 0 if that is unknown.
func (j *job) progress(ofFile float64) float64 {
	if ofFile == 0 || j.size == 0 {
		return 0
	}
	return (float64(j.doneSize) + ofFile*float64(j.size)) / float64(j.total)
}

// refuse reports an option that the first file's format has no use for.
func (j *job) refuse(flag string, given bool) error {
	if !given {
		return nil
	}
	return fmt.Errorf("--%s does not apply to a sparse file in the %s format", flag, j.first.format)
}
