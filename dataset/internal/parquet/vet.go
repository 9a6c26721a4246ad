package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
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
type walker struct{ *bufio.Reader }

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
	for {
		header, err := w.ReadByte()
		if err != nil || header == 0 {
			return err
		}
		if header>>4 == 0 {
			_, err = binary.ReadVarint(w) // the field's number
		}
		if kind := header & 15; err == nil && kind != typeTrue && kind != typeFalse {
			err = w.value(kind, depth)
		}
		if err != nil {
			return err
		}
	}
}

// value takes at least a byte, so that a false count soon meets the end.
func (w *walker) value(kind byte, depth int) (err error) {
	const deepest = 32
	switch {
	case depth > deepest:
		return errLength
	case typeTrue <= kind && kind <= typeByte:
		_, err = w.Discard(1)
	case typeI16 <= kind && kind <= typeI64:
		_, err = binary.ReadVarint(w)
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
		err = w.value(header&15, depth)
	}
	return err
}
