// Package npz is the container of model and checkpoint files: an uncompressed
// NumPy archive that names its kind and version, and whose zip comment is the
// SHA-256 of all the bytes before it. The same arrays give the same bytes.
package npz

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// Version is the newest version of the format, and the one that is written.
const Version = 2

const (
	magic         = "\x93NUMPY\x01\x00"
	checksumLabel = "cgs sha256:"
	checksumSize  = 2 * sha256.Size
	chunk         = 8 << 10 // elements converted at a time
)

// Element is a type that an array may hold.
type Element interface {
	float64 | int64 | int32 | uint8
}

func dtype[T Element]() (name string, size int) {
	var zero T
	switch any(zero).(type) {
	case float64:
		name = "<f8"
	case int64:
		name = "<i8"
	case int32:
		name = "<i4"
	default:
		name = "|u1"
	}
	return name, binary.Size(zero)
}

const (
	beforeType  = "{'descr': '"
	beforeShape = "', 'fortran_order': False, 'shape': ("
)

// header returns the start of a .npy file, padded as NumPy pads it.
func header(dtype string, shape []int) []byte {
	text := beforeType + dtype + beforeShape
	for _, n := range shape {
		text += strconv.Itoa(n) + ","
	}
	text += "), }"
	text += strings.Repeat(" ", 63-(len(magic)+2+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(text))), text...)
}

// parseHeader undoes header, given the text after its length.
func parseHeader(text string) (dtype string, shape []int, err error) {
	rest, typed := strings.CutPrefix(text, beforeType)
	dtype, rest, shaped := strings.Cut(rest, beforeShape)
	sizes, _, closed := strings.Cut(rest, ")")
	if !typed || !shaped || !closed {
		return "", nil, fmt.Errorf("the header %.80q is unknown", text)
	}
	for size := range strings.FieldsFuncSeq(sizes, func(r rune) bool { return r == ',' || r == ' ' }) {
		n, err := strconv.Atoi(size)
		if err != nil || n < 0 {
			return "", nil, fmt.Errorf("%.20q is not a size", size)
		}
		shape = append(shape, n)
	}
	return dtype, shape, nil
}
