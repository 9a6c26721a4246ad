// Package fault places a parser's error in its input.
package fault

import (
	"fmt"
	"strconv"
	"strings"
)

// Error is a cause and its place. A parser that sees only a chunk of the file
// sets Offset, from which the owner of the chunk works out Line.
type Error struct {
	Offset       int
	Line, Column int    // from 1; 0 if unknown
	Name         string // of the column
	Text         string // of the field
	Err          error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// At returns an error at a byte offset of a chunk.
func At(offset, column int, format string, args ...any) *Error {
	return &Error{Offset: offset, Column: column, Err: fmt.Errorf(format, args...)}
}

// OnLine returns an error on a known line.
func OnLine(line, column int, format string, args ...any) *Error {
	return &Error{Line: line, Column: column, Err: fmt.Errorf(format, args...)}
}

// Longest is the number of bytes that Quote shows.
const Longest = 48

// Quote makes a piece of input short and safe to print. It keeps both ends of a long one.
func Quote[T string | []byte](text T) string {
	if len(text) <= Longest {
		return strconv.Quote(string(text))
	}
	start, end := string(text[:Longest/2]), string(text[len(text)-Longest/2:])
	return strconv.Quote(strings.ToValidUTF8(start, "") + "…" + strings.ToValidUTF8(end, ""))
}
