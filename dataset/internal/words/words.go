// Package words reads text a line at a time, for the formats whose lines differ in
// kind: semidefinite programs and graphs.
package words

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// The order of a matrix or a graph may be freeOrder plus orderPerEntry times its
// entries. The solver needs kilobytes for each row, and a small file must not be
// able to ask for much memory.
const freeOrder, orderPerEntry = 1 << 16, 16

// CheckOrder refuses a number of rows or nodes that is out of proportion to the file.
func CheckOrder(order int, unit string, entries int) error {
	if order > freeOrder+orderPerEntry*entries {
		return fmt.Errorf("it has %d %s but only %d entries; the limit is %d plus %d times the entries",
			order, unit, entries, freeOrder, orderPerEntry)
	}
	return nil
}

// EachLine passes visit every line that is not blank, trimmed, with its number. An
// error from visit is placed on that line.
func EachLine(ctx context.Context, r *stream.Reader, visit func(line int, text []byte) error) error {
	line := r.Line()
	return r.Chunks(ctx, stream.WholeLines, func(chunk []byte) error {
		for start := 0; start < len(chunk); line++ {
			end := stream.LineEnd(chunk, start)
			if text := bytes.TrimSpace(chunk[start:end]); len(text) > 0 {
				if err := visit(line, text); err != nil {
					return onLine(line, err)
				}
			}
			start = stream.NextLine(chunk, end)
		}
		return nil
	})
}

func onLine(line int, err error) error {
	f, ok := errors.AsType[*fault.Error](err)
	if !ok {
		f = &fault.Error{Err: err}
	}
	if f.Line == 0 {
		f.Line = line
	}
	return f
}

// Separators marks the bytes that stand between words.
type Separators [256]bool

// NewSeparators returns those of the given text.
func NewSeparators(text string) *Separators {
	var s Separators
	for _, c := range []byte(text) {
		s[c] = true
	}
	return &s
}

// Line is the words of a line.
type Line [][]byte

// Split returns the words of text, in the storage of buffer.
func (s *Separators) Split(buffer Line, text []byte) Line {
	line := buffer[:0]
	for end := 0; end < len(text); end++ {
		start := end
		for end < len(text) && !s[text[end]] {
			end++
		}
		if end > start {
			line = append(line, text[start:end])
		}
	}
	return line
}

// Fault returns an error about word k, which it quotes ahead of the complaint.
func (l Line) Fault(k int, complaint string) error {
	return &fault.Error{Column: k + 1, Text: string(l[k]), Err: errors.New(fault.Quote(l[k]) + " " + complaint)}
}

// Number reads word k as a finite number.
func (l Line) Number(k int) (float64, error) {
	value, ok := number.Parse(l[k], '.')
	if !ok {
		// Fortran writes 1.5D+03.
		value, ok = number.Parse(bytes.Replace(bytes.ToLower(l[k]), []byte("d"), []byte("e"), 1), '.')
	}
	if !ok {
		return 0, l.Fault(k, "is not a finite number")
	}
	return value, nil
}

// Integer reads word k as a whole number from least to most. What names it in an
// error, as in "a block".
func (l Line) Integer(k int, what string, least, most int) (int, error) {
	value, ok := number.Parse(l[k], '.')
	if !ok || value != math.Trunc(value) || value < float64(least) || value > float64(most) {
		return 0, l.Fault(k, fmt.Sprintf("is not %s from %d to %d", what, least, most))
	}
	return int(value), nil
}

// IsNumber reports whether word k is a finite number.
func (l Line) IsNumber(k int) bool {
	_, ok := number.Parse(l[k], '.')
	return ok
}
