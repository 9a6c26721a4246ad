package dataset

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

// Error is a fault in an input file, or a failure to read it.
type Error struct {
	File string
	// Line and Column count from 1, and are 0 where they do not apply. A column is
	// a field of its line. In a binary file, a line is a row.
	Line, Column int
	// ColumnName is the header's name for Column, if it has one.
	ColumnName string
	// Text is the field at fault, if there is one. The message of Err quotes it.
	Text string
	Err  error
}

// Error gives the place and then the cause.
func (e *Error) Error() string {
	var message strings.Builder
	message.WriteString(e.File)
	if e.Line > 0 {
		fmt.Fprintf(&message, ", line %d", e.Line)
	}
	if e.Column > 0 {
		fmt.Fprintf(&message, ", column %d", e.Column)
	}
	if e.ColumnName != "" {
		fmt.Fprintf(&message, " (%s)", fault.Quote(e.ColumnName))
	}
	return message.String() + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// inFile gives an error its file, unless it has one. A cancellation is not the file's fault.
func inFile(path string, err error) error {
	if _, named := errors.AsType[*Error](err); named || err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	located := &Error{File: displayName(path), Err: err}
	if f, ok := errors.AsType[*fault.Error](err); ok {
		located.Line, located.Column, located.ColumnName, located.Text, located.Err = f.Line, f.Column, f.Name, f.Text, f.Err
	}
	return located
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
