package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/grid"
)

// field is a column of a structured array.
type field struct {
	name string
	// decode reads the field's size bytes. It is nil for a little-endian float64, the usual case.
	decode func([]byte) grid.Cell
	size   int
}

// OpenRecords reads a structured array, whose fields are numbers or text, as a table with a
// row for each record. NumPy's default names, f0, f1 and so on, count as none.
func OpenRecords(file *io.SectionReader) (*grid.Grid, error) {
	dictionary, start, err := readDictionary(file)
	if err != nil {
		return nil, err
	}
	before, list, found := strings.Cut(dictionary, "'descr': [")
	if !found {
		return nil, errors.New("the array has no named fields; leave out --format records")
	}
	r := &recordReader{}
	after, err := r.parseFields(list)
	if err != nil {
		return nil, err
	}
	// What is left describes a vector of records as it would one of numbers.
	var h header
	if err := h.parse(before + "'descr': 'u1'" + after); err != nil {
		return nil, err
	}
	length := file.Size() - start
	if h.columns != 1 || r.size == 0 || length%r.size != 0 || length/r.size != h.rows {
		return nil, fmt.Errorf("the header promises %d × %d records of %d bytes, but a table is one list of them, and the file holds %d bytes", h.rows, h.columns, r.size, length)
	}
	if h.rows == 0 {
		return &grid.Grid{}, nil
	}
	r.data = io.NewSectionReader(file, start, length)
	return &grid.Grid{Rows: int(h.rows), Columns: len(r.fields), Names: r.names(), Read: r.read}, nil
}

type recordReader struct {
	fields []field
	size   int64 // of a record
	data   io.Reader
	buffer []byte
}

var errFields = errors.New("only fields that are one number or one string can be read; flatten the others")

// parseFields reads a Python list such as ('age', '<f8'), ('sex', '<U6')], and returns what follows it.
func (r *recordReader) parseFields(list string) (rest string, err error) {
	for {
		list = strings.TrimLeft(list, ", ")
		if rest, found := strings.CutPrefix(list, "]"); found {
			return rest, nil
		}
		var f field
		var dataType string
		var nameOK, typeOK, closed bool
		f.name, list, nameOK = cutString(strings.TrimPrefix(list, "("))
		dataType, list, typeOK = cutString(strings.TrimPrefix(list, ", "))
		list, closed = strings.CutPrefix(list, ")")
		if !nameOK || !typeOK || !closed {
			return "", errFields
		}
		if len(r.fields) == grid.MaxColumns {
			return "", fmt.Errorf("the array has more than %d fields", grid.MaxColumns)
		}
		if f.decode, f.size, err = fieldDecoder(dataType); err != nil {
			return "", fmt.Errorf("field %s: %w", fault.Quote(f.name), err)
		}
		r.fields = append(r.fields, f)
		r.size += int64(f.size)
	}
}

// cutString reads the Python string literal at the start of text.
func cutString(text string) (value, rest string, ok bool) {
	if text == "" || text[0] != '\'' && text[0] != '"' {
		return "", "", false
	}
	quote := text[0]
	var runes []rune
	for text = text[1:]; text != "" && text[0] != quote; {
		// Headers before version 3 are Latin-1, in which each byte is a letter.
		if r, size := utf8.DecodeRuneInString(text); r == utf8.RuneError && size == 1 {
			runes, text = append(runes, rune(text[0])), text[1:]
			continue
		}
		r, _, tail, err := strconv.UnquoteChar(text, quote)
		if err != nil {
			return "", "", false
		}
		runes, text = append(runes, r), tail
	}
	rest, ok = strings.CutPrefix(text, string(quote))
	return string(runes), rest, ok
}

func fieldDecoder(dataType string) (decode func([]byte) grid.Cell, size int, err error) {
	code := strings.TrimLeft(dataType, "<>|=")
	length, lengthErr := strconv.ParseUint(strings.TrimLeft(code, "SU"), 10, 24)
	switch {
	case dataType == "<f8":
		return nil, 8, nil
	case strings.HasPrefix(code, "S") && lengthErr == nil:
		return func(b []byte) grid.Cell { return textCell(string(bytes.TrimRight(b, "\x00"))) }, int(length), nil
	case strings.HasPrefix(dataType, "<U") && lengthErr == nil:
		return decodeUTF32, 4 * int(length), nil
	}
	decode, size, err = decoder(dataType)
	if err != nil || dataType[0] != '>' {
		return decode, size, err
	}
	littleEndian := decode
	return func(b []byte) grid.Cell {
		slices.Reverse(b)
		return littleEndian(b)
	}, size, nil
}

func decodeUTF32(b []byte) grid.Cell {
	var text strings.Builder
	for letter := range slices.Chunk(b, 4) {
		text.WriteRune(rune(binary.LittleEndian.Uint32(letter)))
	}
	return textCell(strings.TrimRight(text.String(), "\x00"))
}

// textCell takes the empty string for a gap.
func textCell(text string) grid.Cell { return grid.Cell{Number: math.NaN(), Text: text} }

func (r *recordReader) names() []string {
	names, named := make([]string, len(r.fields)), false
	for c, f := range r.fields {
		names[c] = f.name
		named = named || f.name != "f"+strconv.Itoa(c)
	}
	if !named {
		return nil
	}
	return names
}

func (r *recordReader) read(cells []grid.Cell) error {
	length := len(cells) / len(r.fields) * int(r.size)
	r.buffer = slices.Grow(r.buffer[:0], length)[:length]
	if _, err := io.ReadFull(r.data, r.buffer); err != nil {
		return err
	}
	rest := r.buffer
	for row := range slices.Chunk(cells, len(r.fields)) {
		for c := range row {
			f := &r.fields[c]
			if f.decode == nil {
				row[c] = grid.Cell{Number: math.Float64frombits(binary.LittleEndian.Uint64(rest))}
			} else {
				row[c] = f.decode(rest[:f.size])
			}
			rest = rest[f.size:]
		}
	}
	return nil
}
