// Package netflix turns the blocks of the Netflix Prize's files into comma-separated text.
//
// A block starts with a film's id and a colon. Each of its lines has a customer's id, which a
// rating, a date or both may follow.
package netflix

import (
	"bytes"
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// longestID bounds what is added to each line.
const longestID = 20

// movieOf returns the id on the line that starts a block, or nil for any other line.
func movieOf(line []byte) []byte {
	id, ok := bytes.CutSuffix(bytes.TrimSpace(line), []byte(":"))
	if !ok || len(id) == 0 || len(id) > longestID || len(bytes.Trim(id, "0123456789")) > 0 {
		return nil
	}
	return id
}

// Detect reports whether a text starts with a block.
func Detect(head []byte) bool {
	line := firstRecord(head)
	return movieOf(head[:stream.LineEnd(head, 0)]) != nil && (line == nil || '0' <= line[0] && line[0] <= '9')
}

// firstRecord returns the first line that is neither empty nor the start of a block.
func firstRecord(head []byte) []byte {
	for p := 0; p < len(head); p = stream.NextLine(head, p) {
		if line := bytes.TrimSpace(head[p:stream.LineEnd(head, p)]); len(line) > 0 && movieOf(line) == nil {
			return line
		}
	}
	return nil
}

// Convert makes the stream a table with a header, whose last column has the film. Each line keeps
// its number: the header takes the place of the first block's start, and an empty line that of the others.
func Convert(r *stream.Reader, head []byte) error {
	if len(head) > 0 && movieOf(head[:stream.LineEnd(head, 0)]) == nil {
		return &fault.Error{Line: r.Line(), Err: errors.New(`the file does not start with a film's id and a colon, such as "1:"; check --format`)}
	}
	c := &converter{header: headerFor(firstRecord(head))}
	r.Rewrite(stream.WholeLines, c.rewrite)
	return nil
}

func headerFor(record []byte) string {
	fields := bytes.Split(record, []byte(","))
	switch {
	case len(fields) == 1:
		return "customer,movie"
	case len(fields) > 2:
		return "customer,rating,date,movie"
	case delimited.IsTime(fields[1]):
		return "customer,date,movie"
	}
	return "customer,rating,movie"
}

type converter struct {
	header string // empty once it is written
	movie  []byte
}

func (c *converter) rewrite(table, text []byte) []byte {
	for p := 0; p < len(text); {
		end := stream.LineEnd(text, p)
		line := text[p:end]
		if movie := movieOf(line); movie != nil {
			c.movie = append(c.movie[:0], movie...)
			table, c.header = append(table, c.header...), ""
		} else if len(bytes.TrimSpace(line)) > 0 {
			table = append(append(append(table, line...), ','), c.movie...)
		}
		table, p = append(table, '\n'), stream.NextLine(text, end)
	}
	return table
}
