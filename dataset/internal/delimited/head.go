package delimited

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// sampleSize is the most records that are examined.
const sampleSize = 200

// Hints are what is known before the file is seen. Zero fields are detected.
type Hints struct {
	Separator        Separator
	Mark             byte
	Header, NoHeader bool
	Quotes, NoQuotes bool
	Missing          Missing
	// Names are expected in the header, if there is one.
	Names []string
	// FirstLine is the number of the head's first line.
	FirstLine int
}

// Head is what the first lines of a file tell about it.
type Head struct {
	Syntax
	// Names has an entry for each column, or is nil if there is no header.
	Names [][]byte
	// Profiles has an entry for each column. It is empty if the file has no table.
	Profiles []Profile
	// Rows is the number of records that the profiles describe.
	Rows int
	// Start is the offset of the first record of data.
	Start int
	// Title is the number of lines above the table.
	Title    int
	Warnings []string

	text      []byte // nil for a grid, whose records start at their row numbers
	firstLine int
	sample    []Record
}

func (h *Head) lineOf(record Record) int {
	if h.text == nil {
		return record.Start + 1
	}
	return h.firstLine + stream.CountLines(h.text[:record.Start])
}

// Detect examines the first lines of a file.
func Detect(text []byte, hints Hints) (*Head, error) {
	h := &Head{Syntax: Syntax{hints.Separator, hints.NoQuotes}, text: text, firstLine: hints.FirstLine}
	if at := overfullLine(text); at >= 0 {
		return nil, h.tooWide(Record{Start: at})
	}
	hinted, start := separatorHint(text)
	if h.Separator == "" {
		if h.Separator = hinted; hinted == "" {
			h.Separator = detectSeparator(text, hints.Mark, hints.NoQuotes)
		}
	}
	if !hints.Quotes && !hints.NoQuotes && (hints.Separator == "" || hints.Separator == "\t") && hasStrayQuotes(text) {
		h.Syntax = Syntax{Separator: "\t", NoQuotes: true}
		h.Warnings = append(h.Warnings, "some fields start with a quote that does not end them, so quotes are taken for text; if such fields span lines, give --quotes yes")
	}
	records := h.records(text, sampleSize)
	records = slices.DeleteFunc(records, func(r Record) bool { return r.Start < start })
	width, _ := usualWidth(records)
	if width > grid.MaxColumns {
		return nil, h.tooWide(records[0])
	}
	if width == 0 {
		if len(records) > 0 {
			h.Start = records[len(records)-1].End
		}
		return h, nil
	}
	finder := headerFinder{head: h, hints: &hints, records: records, width: width}
	if names, top, end := finder.findPivot(); names != nil {
		h.Names, h.Start = names, records[end-1].End
		h.noteTitle(records, top)
		h.describe(records[end:], width, &hints.Missing)
		return h, nil
	}
	top, header, err := finder.find()
	if err != nil {
		return nil, err
	}
	h.Start = records[top].Start
	h.noteTitle(records, top)
	if header {
		h.Names, h.Start = finder.names(top), records[top].End
		width = len(h.Names)
		top++
	}
	h.describe(records[top:], width, &hints.Missing)
	return h, nil
}

// noteTitle reports the lines above the record that the table starts with.
func (h *Head) noteTitle(records []Record, top int) {
	h.Title = h.lineOf(records[top]) - h.firstLine
	if top > 0 && records[0].filled() > 0 && !records[0].isComment() {
		title := bytes.TrimSpace(h.text[records[0].Start:records[0].End])
		h.Warnings = append(h.Warnings, fmt.Sprintf("line %d, %s, is taken for a title and skipped; --skip and --header say otherwise",
			h.lineOf(records[0]), fault.Quote(title)))
	}
}

// describe takes the records of data for the sample.
func (h *Head) describe(records []Record, width int, missing *Missing) {
	h.sample = slices.DeleteFunc(records, func(r Record) bool { return r.filled() == 0 })
	h.Rows, h.Profiles = len(h.sample), profile(h.sample, width, missing)
}

// overfullLine finds most lines with too many fields before any memory is spent on them. It returns the start, or -1.
func overfullLine(text []byte) int {
	for p := 0; len(text)-p > grid.MaxColumns; p = stream.NextLine(text, p) {
		line := text[p:stream.LineEnd(text, p)]
		if slices.ContainsFunc([]byte(",;\t"), func(c byte) bool { return bytes.Count(line, []byte{c}) > grid.MaxColumns }) {
			return p
		}
	}
	return -1
}

func (h *Head) tooWide(record Record) error {
	return fault.OnLine(h.lineOf(record), 0, "the line has more than the limit of %d fields", grid.MaxColumns)
}

// Vacant reports whether column c has no name and nothing in the sample.
func (h *Head) Vacant(c int) bool {
	return h.Profiles[c].Empty == h.Rows && (h.Names == nil || len(h.Names[c]) == 0)
}
