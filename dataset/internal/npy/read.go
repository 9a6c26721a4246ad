package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/grid"
)

// Open checks an array against the size of its file. A vector becomes one column.
func Open(file *io.SectionReader) (*grid.Grid, error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	r := &reader{header: h, file: file}
	if r.decode, r.size, err = decoder(h.dataType); err != nil {
		return nil, err
	}
	if h.rows == 0 || h.columns == 0 {
		return &grid.Grid{}, nil
	}
	held := (file.Size() - h.length) / int64(r.size)
	if h.rows > held/h.columns {
		return nil, fmt.Errorf("the header promises %d × %d entries, but the file holds %d; it is cut off or damaged", h.rows, h.columns, held)
	}
	if h.rows*h.columns < held {
		return nil, fmt.Errorf("more data follow the %d × %d entries that the header promises; keep one array in a file", h.rows, h.columns)
	}
	if h.columns > grid.MaxColumns {
		return nil, fmt.Errorf("the array has %d columns, and the limit is %d", h.columns, grid.MaxColumns)
	}
	return &grid.Grid{Rows: int(h.rows), Columns: int(h.columns), Read: r.read}, nil
}

// decoder returns the reader of a little-endian element, and its size.
func decoder(dataType string) (decode func([]byte) grid.Cell, size int, err error) {
	le := binary.LittleEndian
	code := strings.TrimLeft(dataType, "<>|=")
	switch code {
	case "f8":
		decode = func(b []byte) grid.Cell { return grid.Cell{Number: math.Float64frombits(le.Uint64(b))} }
	case "f4":
		decode = func(b []byte) grid.Cell { return grid.Cell{Number: float64(math.Float32frombits(le.Uint32(b)))} }
	case "f2":
		decode = func(b []byte) grid.Cell { return grid.Half(le.Uint16(b)) }
	case "i8":
		decode = func(b []byte) grid.Cell { return grid.Signed(int64(le.Uint64(b))) }
	case "i4":
		decode = func(b []byte) grid.Cell { return grid.Signed(int64(int32(le.Uint32(b)))) }
	case "i2":
		decode = func(b []byte) grid.Cell { return grid.Signed(int64(int16(le.Uint16(b)))) }
	case "i1":
		decode = func(b []byte) grid.Cell { return grid.Signed(int64(int8(b[0]))) }
	case "u8":
		decode = func(b []byte) grid.Cell { return grid.Unsigned(le.Uint64(b)) }
	case "u4":
		decode = func(b []byte) grid.Cell { return grid.Unsigned(uint64(le.Uint32(b))) }
	case "u2":
		decode = func(b []byte) grid.Cell { return grid.Unsigned(uint64(le.Uint16(b))) }
	case "u1", "b1":
		decode = func(b []byte) grid.Cell { return grid.Unsigned(uint64(b[0])) }
	case "c8", "c16", "c32":
		return nil, 0, errors.New("the array is complex; only real numbers can be read")
	default:
		return nil, 0, fmt.Errorf("the array has the type %s; convert it with astype(float)", fault.Quote(dataType))
	}
	return decode, int(code[1] - '0'), nil
}

// reader holds a panel of rows at a time, in the file's order.
type reader struct {
	header
	file   *io.SectionReader
	decode func([]byte) grid.Cell
	size   int

	panel            []byte
	first, next, end int64 // rows: of the panel's start, to be read, and after the panel
}

func (r *reader) read(cells []grid.Cell) error {
	width := int(r.columns)
	for ; len(cells) > 0; cells = cells[width:] {
		if r.next == r.end {
			if err := r.loadPanel(); err != nil {
				return err
			}
		}
		at, step := int(r.next-r.first)*r.size*width, r.size
		if r.fortran {
			at, step = int(r.next-r.first)*r.size, int(r.end-r.first)*r.size
		}
		for c := range cells[:width] {
			cells[c] = r.decode(r.panel[at+c*step:])
		}
		r.next++
	}
	return nil
}

func (r *reader) loadPanel() error {
	size := int64(r.size)
	rows, runs := max(1, 256<<10/(size*r.columns)), int64(1)
	if r.fortran {
		// Each column takes a read of its own. An odd height keeps the columns apart in the cache.
		rows, runs = max(rows, 520)|1, r.columns
	}
	r.first, r.end = r.next, min(r.next+rows, r.rows)
	length := (r.end - r.first) * r.columns * size
	r.panel = slices.Grow(r.panel[:0], int(length))[:length]
	for run := range runs {
		offset := r.length + (run*r.rows+r.first*r.columns/runs)*size
		if _, err := r.file.ReadAt(r.panel[run*(length/runs):][:length/runs], offset); err != nil {
			return err
		}
	}
	if r.dataType[0] == '>' {
		for element := range slices.Chunk(r.panel, r.size) {
			slices.Reverse(element)
		}
	}
	return nil
}
