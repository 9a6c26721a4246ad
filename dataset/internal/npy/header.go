// Package npy reads and writes NumPy's arrays of real numbers.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

var errHeader = errors.New("the .npy header is damaged")

type header struct {
	dataType      string
	fortran       bool
	rows, columns int64
	length        int64 // in bytes
}

func readHeader(file *io.SectionReader) (h header, err error) {
	dictionary, length, err := readDictionary(file)
	if err != nil {
		return h, err
	}
	h.length = length
	err = h.parse(dictionary)
	return h, err
}

// readDictionary returns the text of the header, and the offset of the data after it.
func readDictionary(file *io.SectionReader) (dictionary string, length int64, err error) {
	const longest = 1 << 26 // enough to name two million fields
	var start [12]byte
	if _, err := file.ReadAt(start[:], 0); err != nil || string(start[:len(Magic)]) != Magic {
		return "", 0, errors.New("this is not a .npy file; check --format")
	}
	var offset, size int64
	switch version := start[6]; version {
	case 1:
		offset, size = 10, int64(binary.LittleEndian.Uint16(start[8:]))
	case 2, 3:
		offset, size = 12, int64(binary.LittleEndian.Uint32(start[8:]))
	default:
		return "", 0, fmt.Errorf("version %d of the .npy format is not known", version)
	}
	if size > longest || offset+size > file.Size() {
		return "", 0, errHeader
	}
	text := make([]byte, size)
	_, err = file.ReadAt(text, offset)
	return string(text), offset + size, err
}

// parse reads a Python dictionary.
func (h *header) parse(dictionary string) error {
	dictionary = strings.NewReplacer(" ", "", `"`, "'").Replace(dictionary)
	if strings.Contains(dictionary, "'descr':[") {
		return errors.New("the array has named fields; to read them as the columns of a table, give --format records")
	}
	h.fortran = strings.Contains(dictionary, "'fortran_order':True")
	dataType, hasType := between(dictionary, "'descr':'", "'")
	shape, hasShape := between(dictionary, "'shape':(", ")")
	if !hasType || !hasShape || !h.fortran && !strings.Contains(dictionary, "'fortran_order':False") {
		return errHeader
	}
	h.dataType = dataType
	sizes := strings.FieldsFunc(shape, func(r rune) bool { return r == ',' || r == 'L' })
	switch len(sizes) {
	case 0:
		return errors.New("the array is a scalar; a vector or a matrix is needed")
	case 1:
		sizes = append(sizes, "1")
	case 2:
	default:
		return fmt.Errorf("the array has %d dimensions; reshape it to a vector or a matrix", len(sizes))
	}
	rows, rowsErr := strconv.ParseUint(sizes[0], 10, 63)
	columns, columnsErr := strconv.ParseUint(sizes[1], 10, 63)
	if rowsErr != nil || columnsErr != nil {
		return fmt.Errorf("%w: its shape is %s", errHeader, fault.Quote(shape))
	}
	h.rows, h.columns = int64(rows), int64(columns)
	return nil
}

func between(text, before, after string) (inside string, found bool) {
	_, text, _ = strings.Cut(text, before)
	inside, _, found = strings.Cut(text, after)
	return inside, found
}
