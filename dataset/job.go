package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/cgs-go/cgs/dataset/internal/archive"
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

	sources  []source
	archives []*archive.Archive // open until the reading ends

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
	defer func() {
		for _, a := range j.archives {
			a.Close()
		}
	}()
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

func (j *job) openFirst() error {
	for k, s := range j.sources {
		in, err := j.open(s)
		if err != nil {
			return err
		}
		if !in.isEmpty() {
			j.first, j.firstIndex = in, k
			j.expectedNames, j.expectSparse = append(j.expectedNames, in.names...), in.format == LIBSVM
			return nil
		}
		in.Close()
		j.summary.skip("%s, which has no data", displayName(s.path))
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
		before += j.sizes[k]
		if owner == j.Share.Index || j.splitsFile() {
			own = append(own, k)
		}
	}
	return own
}

// splitsFile reports whether the shares are ranges of one file.
func (j *job) splitsFile() bool {
	in := j.first
	return j.Share.isPart() && j.firstIndex == len(j.sizes)-1 && !in.isMatrix() && (in.grid != nil || in.Splittable())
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
	in, err := j.open(j.sources[k])
	if err != nil {
		return err
	}
	defer in.Close()
	if in.isEmpty() {
		j.summary.skip("%s, which has no data", displayName(in.path))
		return nil
	}
	if (in.format == LIBSVM) != (j.first.format == LIBSVM) || in.isMatrix() != j.first.isMatrix() {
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
