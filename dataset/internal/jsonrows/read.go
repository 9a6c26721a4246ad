// Package jsonrows reads a table from JSON that has an object for each row: one after
// another, as in JSON lines, or in an array.
package jsonrows

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

const blanks = " \t\r\n"

// Detect reports whether a text starts as JSON does: with an object's key, or with an array of objects or arrays.
func Detect(head []byte) bool {
	head = bytes.TrimLeft(head, blanks)
	if len(head) == 0 {
		return false
	}
	next := bytes.TrimLeft(head[1:], blanks)
	return len(next) > 0 && (head[0] == '{' && next[0] == '"' || head[0] == '[' && (next[0] == '{' || next[0] == '['))
}

// OrientError refuses a table that is not stored by rows. Orient is what pandas calls its form.
type OrientError struct{ Orient string }

func (e *OrientError) Error() string { return "the JSON does not have an object for each row" }

// Read reads the whole stream, since any row may bring another key.
func Read(ctx context.Context, r *stream.Reader) (*grid.Grid, error) {
	const rowsPerCheck = 1 << 12
	start, err := r.Peek(1 << 12)
	if err != nil {
		return nil, err
	}
	d := &decoder{source: r, firstLine: r.Line()}
	d.Decoder = json.NewDecoder(readerFunc(d.fill))
	inArray := bytes.HasPrefix(bytes.TrimLeft(start, blanks), []byte("["))
	if inArray {
		if _, err := d.Token(); err != nil {
			return nil, d.explain(err)
		}
	}
	t := newTable()
	var row json.RawMessage
	for d.More() {
		if t.rows%rowsPerCheck == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := d.Decode(&row); err != nil {
			return nil, d.explain(err)
		}
		if t.rows == 0 && (row[0] == '[' || !inArray && !d.More()) {
			if orient := orientOf(row); orient != "" {
				return nil, &OrientError{orient}
			}
		}
		if row[0] != '{' {
			return nil, fault.OnLine(d.line(), 0, "%s is not an object, as each row must be", fault.Quote([]byte(row)))
		}
		if err := t.add(row); err != nil {
			return nil, &fault.Error{Line: d.line(), Err: err}
		}
	}
	if err := d.finish(inArray); err != nil {
		return nil, err
	}
	return t.grid()
}

// orientOf returns the form of a table that is all in one value, or nothing if the value is one row.
func orientOf(value []byte) string {
	if value[0] != '{' {
		return "values"
	}
	keys, nested := map[string]bool{}, 0
	for key, field := range members(value) {
		keys[unquote(key)] = true
		if field[0] == '{' || field[0] == '[' {
			nested++
		}
	}
	switch {
	case keys["data"] && keys["schema"]:
		return "table"
	case keys["data"] && keys["columns"]:
		return "split"
	case nested == len(keys) && nested > 0:
		return "columns"
	}
	return ""
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// decoder limits the size of a value, and knows the line that it is on.
type decoder struct {
	*json.Decoder
	source              io.Reader
	read                int64
	firstLine, lineEnds int
}

var errLongRow = errors.New("a value is longer than the limit of 64 MiB; save the table with an object for each row")

func (d *decoder) fill(p []byte) (int, error) {
	if d.read-d.InputOffset() > stream.MaxLine {
		return 0, errLongRow
	}
	const mostAtOnce = 1 << 20
	n, err := d.source.Read(p[:min(len(p), mostAtOnce)])
	d.read += int64(n)
	d.lineEnds += bytes.Count(p[:n], []byte("\n"))
	return n, err
}

func (d *decoder) unread() []byte {
	unread, _ := io.ReadAll(d.Buffered()) // it is in memory
	return unread
}

// line returns the line on which the last value ended.
func (d *decoder) line() int { return d.firstLine + d.lineEnds - bytes.Count(d.unread(), []byte("\n")) }

// finish checks that the array is closed, and that nothing follows the rows.
func (d *decoder) finish(inArray bool) error {
	if inArray {
		if _, err := d.Token(); err != nil {
			return d.explain(err)
		}
	}
	_, err := d.Token()
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return fault.OnLine(d.line(), 0, "more follows the array of rows; keep one array in a file, or put an object on each line")
	}
	return d.explain(err)
}

// explain places an error at the start of the value that could not be read.
func (d *decoder) explain(err error) error {
	unread := d.unread()
	value := bytes.TrimLeft(unread, blanks+",")
	line := d.line() + bytes.Count(unread[:len(unread)-len(value)], []byte("\n"))
	_, malformed := errors.AsType[*json.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the JSON is cut off")
	case malformed && bytes.Contains(value[:stream.LineEnd(value, 0)], []byte("NaN")):
		err = errors.New("NaN is not JSON; write null for a missing value")
	case malformed:
		err = fmt.Errorf("this is not JSON: %w", err)
	}
	return &fault.Error{Line: line, Err: err}
}
