package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/format"
)

// The decoder allocates whatever a length in the footer or in a page's header asks for,
// and running out of memory cannot be recovered from. So these are walked through first.

var errLength = errors.New("a length in it is impossible")

// The types of Thrift's compact protocol.
const (
	typeTrue = 1 + iota
	typeFalse
	typeByte
	typeI16
	typeI32
	typeI64
	typeDouble
	typeBinary
	typeList
	typeSet
	_ // a map, of which Parquet has none
	typeStruct
)

// walker passes over Thrift values without keeping them.
type walker struct {
	*bufio.Reader
	// integer, unless nil, is told each integer field, and how deep its struct lies.
	integer func(depth int, field, value int64)
}

// walk passes over the struct at the start of section, and returns its length.
func (w *walker) walk(section *io.SectionReader) (int64, error) {
	w.Reset(section)
	if w.fields(0) != nil {
		return 0, errLength
	}
	read, err := section.Seek(0, io.SeekCurrent)
	return read - int64(w.Buffered()), err
}

func (w *walker) fields(depth int) error {
	for field := int64(0); ; {
		header, err := w.ReadByte()
		if err != nil || header == 0 {
			return err
		}
		if field += int64(header >> 4); header>>4 == 0 {
			field, err = binary.ReadVarint(w)
		}
		if kind := header & 15; err == nil && kind != typeTrue && kind != typeFalse {
			err = w.value(kind, depth, field)
		}
		if err != nil {
			return err
		}
	}
}

// value takes at least a byte, so that a false count soon meets the end.
func (w *walker) value(kind byte, depth int, field int64) (err error) {
	const deepest = 32
	switch {
	case depth > deepest:
		return errLength
	case typeTrue <= kind && kind <= typeByte:
		_, err = w.Discard(1)
	case typeI16 <= kind && kind <= typeI64:
		var n int64
		if n, err = binary.ReadVarint(w); w.integer != nil {
			w.integer(depth, field, n)
		}
	case kind == typeDouble:
		_, err = w.Discard(8)
	case kind == typeBinary:
		var n uint64
		if n, err = binary.ReadUvarint(w); err == nil {
			_, err = w.Discard(int(n))
		}
	case kind == typeList || kind == typeSet:
		return w.list(depth + 1)
	case kind == typeStruct:
		return w.fields(depth + 1)
	default:
		return errLength
	}
	return err
}

func (w *walker) list(depth int) error {
	header, err := w.ReadByte()
	n := uint64(header >> 4)
	if n == 15 {
		n, err = binary.ReadUvarint(w)
	}
	for ; n > 0 && err == nil; n-- {
		err = w.value(header&15, depth, 0)
	}
	return err
}

func vetFooter(file *io.SectionReader) error {
	var tail [8]byte
	if _, err := file.ReadAt(tail[:], file.Size()-8); err != nil || string(tail[4:]) != Magic {
		return errors.New("it has no footer, or an encrypted one")
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if length > file.Size()-8 {
		return errLength
	}
	_, err := (&walker{Reader: bufio.NewReader(nil)}).walk(io.NewSectionReader(file, file.Size()-8-length, length))
	return err
}

// vetPages checks the sizes and counts in the page headers of a column chunk against limit.
func vetPages(file *io.SectionReader, chunk *format.ColumnMetaData, limit int64) error {
	const unpackedField, packedField, countField = 2, 3, 1
	var packed int64
	sound := true
	w := &walker{Reader: bufio.NewReaderSize(nil, 256), integer: func(depth int, field, value int64) {
		switch {
		case depth == 0 && field == packedField:
			packed = value
		case depth == 0 && field == unpackedField, depth == 1 && field == countField:
			sound = sound && 0 <= value && value <= limit
		}
	}}
	at, left := chunk.DataPageOffset, chunk.TotalCompressedSize
	if chunk.DictionaryPageOffset != 0 {
		at = chunk.DictionaryPageOffset
	}
	for at >= 0 && left > 0 {
		packed = -1
		length, err := w.walk(io.NewSectionReader(file, at, left))
		if err != nil || !sound || packed < 0 || packed > file.Size()-at {
			return errLength
		}
		at, left = at+length+packed, left-length-packed
	}
	return nil
}
