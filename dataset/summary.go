package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

// Summary says what was read. The dialect is that of the first file.
type Summary struct {
	// Files are the data set's files, after patterns are expanded.
	Files       []string
	Format      Format
	Compression string // "gzip", "bzip2", "zstd", "zip" or empty
	Layout      Layout // of ratings
	// Separator, Decimal and Encoding are empty where the format has none.
	Separator, Decimal, Encoding string
	Sheet                        string
	Header                       bool

	// Columns are the columns used, by name, or by position if there is no header.
	// Label and IDColumn are not among them. It is nil for sparse formats.
	Columns  []string
	Label    []string
	IDColumn string // empty if the rows have no ids
	// SourceColumns are the header's names for the row ids, column ids and values of ratings,
	// as far as the file has such columns. It is nil without a header.
	SourceColumns []string
	// Pairs reports that long ratings have no column of values.
	Pairs bool

	// Rows counts the records of data, Cells the values kept, and Missing the gaps.
	Rows, Cells, Missing int
	// Skipped describes what was left out, such as "2 lines above the table".
	Skipped []string
	// Warnings are sentences to show to the user. String leaves them out.
	Warnings []string

	graph bool // whether Rows counts nodes, and Cells edges
}

// String returns the summary on one line.
func (s *Summary) String() string {
	source := listed(s.Files)
	if len(s.Files) == 1 {
		source = displayName(s.Files[0])
	}
	parts := []string{strings.Join(s.dialect(), ", ")}
	if s.IDColumn != "" {
		parts = append(parts, "ids in "+printable(s.IDColumn))
	}
	if len(s.Columns) > 0 {
		parts = append(parts, counted(len(s.Columns), "column")+" ("+listed(s.Columns)+")")
	}
	if len(s.Label) > 0 && s.Format != LIBSVM {
		parts = append(parts, "label "+listed(s.Label))
	}
	size := counted(s.Rows, "row") + ", " + counted(s.Cells, "cell")
	if s.graph {
		size = counted(s.Rows, "node") + ", " + counted(s.Cells, "edge")
	}
	if s.Pairs {
		size = counted(s.Rows, "pair") + " without values"
	}
	if s.Missing > 0 {
		size += fmt.Sprintf(", %d missing", s.Missing)
	}
	parts = append(parts, size)
	if len(s.Skipped) > 0 {
		parts = append(parts, "skipped "+strings.Join(s.Skipped, ", "))
	}
	return source + ": " + strings.Join(parts, "; ")
}

func (s *Summary) dialect() []string {
	words := []string{strings.TrimSpace(string(s.Layout) + " " + string(s.Format)), s.Compression}
	if s.Sheet != "" {
		words = append(words, "sheet "+fault.Quote(s.Sheet))
	}
	if s.Separator != "" {
		words = append(words, "separator "+strconv.Quote(s.Separator))
	}
	if s.Decimal == "," {
		words = append(words, "decimal comma")
	}
	words = append(words, s.Encoding)
	if s.Header {
		words = append(words, "header")
	} else if s.Format == CSV || s.Format == XLSX {
		words = append(words, "no header")
	}
	return slices.DeleteFunc(words, func(word string) bool { return word == "" })
}

// add takes in the counts and notes of another part of the same data.
func (s *Summary) add(part *Summary) {
	s.Rows, s.Cells, s.Missing = s.Rows+part.Rows, s.Cells+part.Cells, s.Missing+part.Missing
	for _, note := range part.Skipped {
		s.skip("%s", note)
	}
	for _, note := range part.Warnings {
		s.warn("%s", note)
	}
}

// numbersRows reports that wide ratings have no ids, so that the rows are named "1", "2" and so on.
func (s *Summary) numbersRows() bool { return s.Layout == Wide && s.IDColumn == "" }

func (s *Summary) warn(format string, args ...any) { s.Warnings = addOnce(s.Warnings, format, args...) }
func (s *Summary) skip(format string, args ...any) { s.Skipped = addOnce(s.Skipped, format, args...) }

func addOnce(notes []string, format string, args ...any) []string {
	if note := fmt.Sprintf(format, args...); !slices.Contains(notes, note) {
		return append(notes, note)
	}
	return notes
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

// listed joins a few names, or the ends of a long list.
func listed(names []string) string { return listedUpTo(names, 4) }

func listedUpTo(names []string, most int) string {
	if len(names) > most {
		return printable(names[0]) + " … " + printable(names[len(names)-1])
	}
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = printable(name)
	}
	return strings.Join(shown, ", ")
}

// printable quotes a name if it could not be told from the words around it.
func printable(name string) string {
	if name == "" || len(name) > fault.Longest || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == ',' || r == ';' }) {
		return fault.Quote(name)
	}
	return name
}
