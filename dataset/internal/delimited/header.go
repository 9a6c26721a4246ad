package delimited

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

// mostTitles is the number of records among which a header is looked for.
const mostTitles = 30

// headerFinder tells titles, the header and data apart.
type headerFinder struct {
	head    *Head
	hints   *Hints
	records []Record
	width   int
}

// find returns the record that the table starts with, and whether it is a header.
func (f *headerFinder) find() (top int, header bool, err error) {
	// The table starts no later than the first record that is as full as a header would be.
	for f.records[top].filled() == 0 && (f.hints.Header || len(f.records[top].Cells) != f.width || !f.noHeaderFollows(top)) {
		top++
	}
	for next := top; next < min(len(f.records), mostTitles) && !f.hints.NoHeader; next++ {
		record := f.records[next]
		if !f.mayBeTitle(record) {
			if record.filled() >= f.records[top].filled() && next > top && f.isPlainHeader(next) {
				top = next
			}
			break
		}
	}
	for top+1 < len(f.records) && f.isTitle(top) {
		for top++; top+1 < len(f.records) && f.records[top].filled() == 0; {
			top++
		}
	}
	if f.hints.Header || f.hints.NoHeader {
		return top, f.hints.Header, nil
	}
	header, err = f.isHeader(top)
	return top, header, err
}

// noHeaderFollows reports whether the first record with content from i on holds only numbers.
func (f *headerFinder) noHeaderFollows(i int) bool {
	for f.records[i].filled() == 0 {
		i++
	}
	return countNumbers(f.records[i]) == f.records[i].filled()
}

// mayBeTitle reports whether a record is too short or too empty to be the header.
func (f *headerFinder) mayBeTitle(record Record) bool {
	filled := record.filled()
	return filled == 0 || record.isComment() || len(record.Cells) < f.width ||
		(filled == 1 || countNumbers(record) < filled) && 2*filled <= f.width || f.head.Separator == Spaces && filled != f.width
}

// isTitle reports whether record i is text above the table, whatever follows it.
func (f *headerFinder) isTitle(i int) bool {
	record, next := f.records[i], f.records[i+1]
	count, numbers := len(record.Cells), countNumbers(record)
	switch {
	case record.filled() == 0:
		return false
	case record.isComment() && (numbers == 0 || count != f.width):
		// NumPy writes its header as a comment.
		return len(f.names(i)) != f.width || count < f.width || f.hints.NoHeader || f.width == 1 ||
			bytes.Contains(f.head.text[record.Start:record.End], []byte(": ")) || f.isPlainHeader(i+1)
	case numbers > 0:
		return false
	case record.filled() == 1 && f.width > 1:
		return count == 1 || next.filled() == 0
	case f.hints.Header || f.hints.NoHeader:
		return false
	}
	// A row of group names has gaps, and the column names follow it.
	return (record.filled() < next.filled() || count != f.width) && f.isPlainHeader(i+1) ||
		f.head.Separator == Spaces && len(f.names(i)) != f.width
}

// names returns the column names in record i.
func (f *headerFinder) names(i int) [][]byte {
	record := f.records[i]
	names := slices.Clone(record.Cells)
	if bytes.HasPrefix(f.head.text[record.Start:], []byte("#")) && len(names[0]) > 0 {
		if names[0] = bytes.TrimSpace(names[0][1:]); len(names[0]) == 0 && f.head.Separator == Spaces {
			return names[1:]
		}
	}
	if len(names) == f.width-1 && i+1 < len(f.records) {
		// Either the data end in a separator, or R has left the column of row names unnamed.
		if body := profile(f.records[i+1:], f.width, &f.hints.Missing); body[f.width-1].Numbers+body[f.width-1].Words > 0 {
			if distinct := (&Head{sample: f.records[i+1:]}).Distinct(0); distinct == len(f.records)-i-1 && f.hasRowNames(i+1, body[0]) {
				return slices.Insert(names, 0, nil)
			}
			return names
		}
		return append(names, nil)
	}
	return names
}

func (f *headerFinder) hasRowNames(i int, first Profile) bool {
	return f.head.text[f.records[i].Start] == '"' || first.Text() || first.Increasing && first.Min == 1 && f.head.Separator == Spaces
}

// evidence compares a record with the columns of numbers below it.
type evidence struct {
	words, numbers int
	word           int  // the column of the first word
	strayID        bool // a word there may be an id, like 073943604X among digits
	counting       bool // its numbers are whole and rise
	beyond         int  // its numbers that are outside the range of all those below
	numeric        int  // the columns of numbers
}

func (f *headerFinder) weigh(i int) evidence {
	record := Record{Cells: f.names(i)}
	body := profile(f.records[i+1:], len(record.Cells), &f.hints.Missing)
	e := evidence{counting: true}
	low, high, previous := math.Inf(1), math.Inf(-1), math.Inf(-1)
	for c, column := range body {
		if column.Numeric() && (c > 0 || countNumbers(Record{Cells: record.Cells[:1]}) == 1) {
			low, high = min(low, column.Min), max(high, column.Max)
		}
	}
	for c, column := range body {
		cell := record.cell(c)
		if column.Numeric() {
			e.numeric++
		}
		value, isNumber := anyNumber(cell)
		switch {
		case column.Text() || f.hints.Missing.HasWord(cell):
		case isNumber:
			e.numbers++
			e.counting = e.counting && value > previous && value == math.Trunc(value)
			if previous = value; value < low || value > high {
				e.beyond++
			}
		case column.Numeric():
			if e.words++; e.words == 1 {
				e.word = c
			}
			e.strayID = e.strayID || column.Words > 0 || c < 2 && bytes.ContainsAny(cell, "0123456789")
		}
	}
	return e
}

func (f *headerFinder) isPlainHeader(i int) bool {
	if len(f.records[i].Cells) < f.width-1 || f.records[i].filled() == 0 {
		return false
	}
	e := f.weigh(i)
	return e.words > 0 && e.numbers == 0 || f.hasExpectedName(i)
}

func (f *headerFinder) hasExpectedName(i int) bool {
	expected := make(map[string]bool, len(f.hints.Names))
	for _, name := range f.hints.Names {
		expected[Fold(name)] = true
	}
	return len(expected) > 0 && slices.ContainsFunc(f.records[i].Cells, func(cell []byte) bool {
		_, isNumber := anyNumber(cell)
		return !isNumber && !f.hints.Missing.HasWord(cell) && expected[Fold(string(cell))]
	})
}

func (f *headerFinder) isHeader(i int) (bool, error) {
	record, e := f.records[i], f.weigh(i)
	line, corner := f.head.lineOf(record), record.Cells[0]
	namedCorner := IsIDName(string(corner)) && (i+1 == len(f.records) || !bytes.Equal(corner, f.records[i+1].Cells[0]))
	full := record.filled() >= len(record.Cells)-1
	// Years, wavelengths and item codes lie outside the range of the values that they name.
	several := e.numbers >= 3 && len(f.records)-i > 5
	apart := several && e.beyond == e.numbers
	_, numericCorner := anyNumber(corner)
	switch {
	case f.hasExpectedName(i), e.words > 0 && e.numbers == 0 && (e.words > 1 || !f.recurs(i)):
		return true, nil
	case e.numeric == 0:
		// With only text below, or nothing, only the names themselves can tell.
		return countNumbers(record) == 0 && (i+1 == len(f.records) && record.filled() > 2 || namedCorner ||
			IsIDName(string(record.cell(1)))), nil
	case namedCorner && e.numbers > 0, e.words > e.numbers && e.numbers > 0 && !e.strayID, apart && !numericCorner:
		return true, nil
	case len(corner) == 0 && full && e.numbers > 1 && f.startsWithIDs(i+1):
		return true, nil
	case e.counting && e.beyond > 0 && e.numbers > 4 && countsColumns(record):
		f.head.Warnings = append(f.head.Warnings, fmt.Sprintf("line %d counts the columns and is taken for their names; if it is data, give --header no", line))
		return true, nil
	case e.words > 0 && !e.strayID:
		return false, fault.OnLine(line, e.word+1, "%s is not a number, but the rest of its line looks like data; if the line names the columns give --header yes, and otherwise correct it or give --skip",
			fault.Quote(record.cell(e.word)))
	case apart, several && e.counting && e.beyond > 0 && e.numbers > 4:
		return false, fault.OnLine(line, 0, "the numbers on this line may be column names or data; give --header yes or --header no")
	case several && e.counting && e.beyond > 0 && (e.numbers > 3 || string(corner) == "0") && !f.mayBeLong(i):
		f.head.Warnings = append(f.head.Warnings, fmt.Sprintf("line %d is read as data; if its numbers name the columns, give --header yes", line))
	}
	return false, nil
}

// recurs reports whether a word of record i stands again below it, as an id would and a column's name would not.
func (f *headerFinder) recurs(i int) bool {
	top := f.records[i]
	return slices.ContainsFunc(f.records[i+1:], func(record Record) bool {
		if slices.EqualFunc(top.Cells, record.Cells, bytes.Equal) {
			return false
		}
		for c, cell := range top.Cells {
			if !f.hints.Missing.HasWord(cell) && !IsIDName(string(cell)) && bytes.Equal(cell, record.cell(c)) {
				return true
			}
		}
		return false
	})
}

// countsColumns reports whether the numbers of a record run 0, 1, 2 or 1, 2, 3 and so on, as in a header from pandas.
func countsColumns(record Record) bool {
	next := -1
	for _, cell := range record.Cells {
		switch n, err := strconv.Atoi(string(cell)); {
		case err != nil:
		case n == next, next < 0 && (n == 0 || n == 1):
			next = n + 1
		default:
			return false
		}
	}
	return next > 0
}

// mayBeLong reports whether record i ends in a time stamp, which explains why its numbers rise.
func (f *headerFinder) mayBeLong(i int) bool {
	last, _ := anyNumber(f.records[i].cell(f.width - 1))
	return f.width == 4 && last > EarliestTime
}

// startsWithIDs reports whether the records from i on all start with a different cell.
func (f *headerFinder) startsWithIDs(i int) bool {
	first := profile(f.records[i:], 1, &f.hints.Missing)[0]
	return first.Missing == 0 && (first.Text() || first.Fractions == 0 && first.Increasing && first.Numbers > 2)
}

// Fold reduces a column name to its letters and digits, in lower case.
func Fold(name string) string {
	folded := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
	if folded == "" {
		return name
	}
	return folded
}

// WithoutType removes the type from a name such as user_id:token, as RecBole's files have.
func WithoutType(name string) string {
	if stem, kind, ok := strings.Cut(name, ":"); ok && slices.Contains([]string{"token", "token_seq", "float", "float_seq"}, kind) {
		return stem
	}
	return name
}

var idNames = [...]string{
	"id", "user", "row", "customer", "respondent", "person", "subject", "member", "student", "participant", "reader", "rater",
	"reviewer", "name", "index", "key", "sample", "patient", "item", "movie", "product", "column", "book", "isbn",
}

// IsIDName reports whether a column's name says that it holds ids.
func IsIDName(name string) bool {
	name = WithoutType(name)
	folded := Fold(name)
	for _, suffix := range [...]string{"", "id", "name"} {
		if stem, ok := strings.CutSuffix(folded, suffix); ok && slices.Contains(idNames[:], stem) {
			return true
		}
	}
	lower := strings.ToLower(name)
	return folded == "unnamed0" || strings.HasSuffix(lower, "_id") || strings.HasSuffix(lower, " id") || strings.HasSuffix(lower, "-id") ||
		len(name) > 2 && (strings.HasSuffix(name, "Id") || strings.HasSuffix(name, "ID")) && unicode.IsLower(rune(name[len(name)-3]))
}
