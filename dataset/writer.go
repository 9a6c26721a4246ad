package dataset

import (
	"bufio"
	"io"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// Writer writes comma-separated UTF-8, field by field. Text that a spreadsheet
// would take for a formula gets a leading ', which the readers remove.
// An error is kept until EndRow or Flush returns it.
type Writer struct {
	// RawIDs writes text without that protection.
	RawIDs bool

	out    *bufio.Writer
	row    []byte
	fields int
}

// NewWriter returns a buffered writer to w.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, 64<<10)} }

// Text adds fields of text to the row.
func (w *Writer) Text(fields ...string) {
	for _, text := range fields {
		if !w.RawIDs && isFormula(text) {
			text = "'" + text
		}
		w.row = delimited.AppendField(w.nextField(), text)
	}
}

// Number adds numbers to the row, each with the fewest digits that read back exactly.
func (w *Writer) Number(values ...float64) {
	for _, value := range values {
		w.row = number.Append(w.nextField(), value)
	}
}

func (w *Writer) nextField() []byte {
	if w.fields++; w.fields > 1 {
		return append(w.row, ',')
	}
	return w.row
}

// EndRow ends the row.
func (w *Writer) EndRow() error {
	w.row = append(w.row, '\n')
	_, err := w.out.Write(w.row)
	w.row, w.fields = w.row[:0], 0
	return err
}

// Flush writes out the rows that have been ended.
func (w *Writer) Flush() error { return w.out.Flush() }

// isFormula reports whether text needs a leading '. Text that only looks as if it
// had been given one needs another, so that reading undoes writing.
func isFormula(text string) bool {
	text = strings.TrimLeft(text, "'")
	if text == "" || !strings.Contains("=+-@", text[:1]) {
		return false
	}
	_, numeric := number.Parse([]byte(text), '.')
	return !numeric
}
