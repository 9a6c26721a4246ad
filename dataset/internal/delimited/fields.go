// Package delimited reads tables stored as text with a separator between the fields.
package delimited

import (
	"bytes"
	"errors"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Separator is one or two bytes that stand between fields.
type Separator string

// Spaces stands for any run of spaces and tabs.
const Spaces Separator = " "

// Syntax says where fields end.
type Syntax struct {
	Separator Separator
	// NoQuotes lets no quote protect a separator or a line end.
	NoQuotes bool
}

// ErrOpenQuote reports a quoted field without an end.
var ErrOpenQuote = errors.New("the quote that opens this field is never closed; if quotes are part of the text, give --quotes no")

// Field is the place of a field in a text, with its quotes and without the spaces around it.
type Field struct {
	Start, End int
	Next       int  // the start of the next field or record
	Last       bool // of its record
}

func (s Separator) isPadding(c byte) bool { return c == ' ' || c == '\t' && s != "\t" }

func (s Separator) startsAt(text []byte, p int) bool {
	c := text[p]
	return c == s[0] && (len(s) == 1 || p+1 < len(text) && text[p+1] == s[1]) || c == '\t' && s == Spaces
}

func (s Separator) skipPadding(text []byte, p int) int {
	for p < len(text) && s.isPadding(text[p]) {
		p++
	}
	return p
}

// closingQuote returns the position after the quote that closes the one at text[open], or -1.
func closingQuote(text []byte, open int) int {
	for p := open + 1; p < len(text); p++ {
		if text[p] == '"' {
			if p++; p == len(text) || text[p] != '"' {
				return p
			}
		}
	}
	return -1
}

// Field finds the field that starts at text[p]. A quote counts only at the start of a field.
func (x Syntax) Field(text []byte, p int) (Field, error) {
	s := x.Separator
	start := s.skipPadding(text, p)
	quoteEnd := start
	if start < len(text) && text[start] == '"' && !x.NoQuotes {
		if quoteEnd = closingQuote(text, start); quoteEnd < 0 {
			return Field{}, ErrOpenQuote
		}
	}
	p = quoteEnd
	for p < len(text) && !stream.IsLineEnd(text[p]) && !s.startsAt(text, p) {
		p++
	}
	end := p
	for end > quoteEnd && s.isPadding(text[end-1]) {
		end--
	}
	// A stray quote must not swallow the lines up to the next one.
	if end > quoteEnd && stream.LineEnd(text[:quoteEnd], start) < quoteEnd {
		return Field{}, ErrOpenQuote
	}
	next := p + len(s)
	if s == Spaces {
		p = s.skipPadding(text, p)
		next = p
	}
	if p == len(text) || stream.IsLineEnd(text[p]) {
		return Field{start, end, stream.NextLine(text, p), true}, nil
	}
	return Field{start, end, next, false}, nil
}

// Split appends the fields of the record that starts at text[p] to fields.
func (x Syntax) Split(fields []Field, text []byte, p int) ([]Field, error) {
	for {
		field, err := x.Field(text, p)
		if err != nil {
			return fields, err
		}
		if fields, p = append(fields, field), field.Next; field.Last {
			return fields, nil
		}
	}
}

// WholeRecords returns the length of the whole records that text starts with.
func (x Syntax) WholeRecords(text []byte) int {
	if x.NoQuotes {
		return stream.WholeLines(text)
	}
	whole := 0
	for p := 0; p >= 0; {
		open := bytes.IndexByte(text[p:], '"')
		if open < 0 {
			open = len(text) - p
		}
		if n := stream.WholeLines(text[p : p+open]); n > 0 {
			whole = p + n
		}
		switch open += p; {
		case open == len(text):
			return whole
		case x.Separator.opensField(text, open):
			p = closingQuote(text, open)
		default:
			p = open + 1
		}
	}
	return whole
}

func (s Separator) opensField(text []byte, quote int) bool {
	p := quote
	for p > 0 && s.isPadding(text[p-1]) {
		p--
	}
	return p == 0 || stream.IsLineEnd(text[p-1]) || s == Spaces && p < quote || p >= len(s) && s.startsAt(text, p-len(s))
}

// Unquote returns the content of a field.
func Unquote(field []byte) []byte {
	if len(field) > 0 && (field[0] <= ' ' || field[len(field)-1] <= ' ') {
		field = bytes.Trim(field, " \t")
	}
	if len(field) < 2 || field[0] != '"' || closingQuote(field, 0) != len(field) {
		return field
	}
	if field = field[1 : len(field)-1]; bytes.IndexByte(field, '"') >= 0 {
		return bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
	}
	return field
}

// AppendField appends text as a field of a comma-separated record, in quotes if it needs them.
func AppendField(record []byte, text string) []byte {
	if !strings.ContainsAny(text, ",;|\"\t\r\n") && strings.TrimSpace(text) == text {
		return append(record, text...)
	}
	return append(record, quoted(text)...)
}

func quoted(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

// Valid reports whether s can be told from quotes, padding, line ends and numbers.
func (s Separator) Valid() bool {
	const marks = ",;:|!#$%&*/<=>?@\\^_`~\x01\x1f"
	return s == "\t" || s == Spaces || (len(s) == 1 || len(s) == 2) && strings.Trim(string(s), marks) == ""
}

// AppendRecord appends a comma-separated line of n fields.
func AppendRecord(text []byte, n int, field func(c int) string) []byte {
	for c := range n {
		text = append(AppendField(text, field(c)), ',')
	}
	text[len(text)-1] = '\n'
	return text
}
