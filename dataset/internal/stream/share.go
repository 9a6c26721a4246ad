package stream

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// Splittable reports whether Restrict can be used.
func (r *Reader) Splittable() bool { return r.file != nil }

// StopsEarly reports whether Restrict has left the end of the file to another share.
func (r *Reader) StopsEarly() bool { return r.stopping }

// Restrict keeps, of the lines that remain, those that start in the index-th of
// count equal byte ranges. Empty rows at the end all go to the last range.
func (r *Reader) Restrict(index, count int) error {
	fileEnd := r.offset + r.Size
	contentEnd, err := r.contentEnd(fileEnd)
	if err != nil {
		return err
	}
	var bounds [2]int64
	for i := range bounds {
		bounds[i] = r.offset + (contentEnd-r.offset)*int64(index+i)/int64(count)
		if bounds[i], err = r.lineStart(bounds[i], fileEnd); err != nil {
			return err
		}
	}
	if index == count-1 {
		bounds[1] = fileEnd
	}
	r.passed, r.stopping = [2]int64{r.offset, bounds[0]}, bounds[1] < fileEnd
	r.Size = bounds[1] - bounds[0]
	r.source, r.pending, r.err = io.NewSectionReader(r.file, bounds[0], r.Size), nil, nil
	return nil
}

// contentEnd returns the end of the last byte that is no separator, quote or space.
func (r *Reader) contentEnd(end int64) (int64, error) {
	var buffer [4096]byte
	for end > r.offset {
		tail := buffer[:min(end-r.offset, int64(len(buffer)))]
		end -= int64(len(tail))
		if _, err := r.file.ReadAt(tail, end); err != nil {
			return 0, err
		}
		if n := len(strings.TrimRight(string(tail), ",;:|\" \t\r\n")); n > 0 {
			return end + int64(n), nil
		}
	}
	return end, nil
}

// lineStart returns the first start of a line from position on.
func (r *Reader) lineStart(position, end int64) (int64, error) {
	if position == r.offset {
		return position, nil
	}
	text := bufio.NewReader(io.NewSectionReader(r.file, position-1, end))
	for ; ; position++ {
		c, err := text.ReadByte()
		if errors.Is(err, io.EOF) {
			return end, nil
		}
		if err != nil || c == '\n' {
			return position, err
		}
		if c == '\r' {
			if next, _ := text.Peek(1); string(next) != "\n" {
				return position, nil
			}
		}
	}
}

// passedLines counts the lines that Restrict jumped over, which only an error needs.
func (r *Reader) passedLines() int {
	if r.passed[0] == r.passed[1] {
		return 0
	}
	passed := New(io.NewSectionReader(r.file, r.passed[0], r.passed[1]-r.passed[0]))
	var chunk []byte
	for lines := 0; ; lines += CountLines(chunk) {
		if chunk, _ = passed.nextChunk(chunk, WholeLines); len(chunk) == 0 {
			return lines
		}
	}
}
