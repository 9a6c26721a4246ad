package npy

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/mtx"
)

// Arrays opens the arrays of an .npz file by name.
type Arrays func(name string) (*io.SectionReader, error)

// ReadSparse reads a matrix as scipy.sparse.save_npz writes it. An entry may be NaN if gaps are allowed.
func ReadSparse(arrays Arrays, gaps bool) (*mtx.Matrix, error) {
	format, err := arrays.text("format")
	if err != nil {
		return nil, err
	}
	if format != "csr" && format != "csc" && format != "coo" {
		return nil, fmt.Errorf("the sparse matrix has the format %s; save its tocsr() instead", fault.Quote(format))
	}
	shape, err := arrays.indices("shape", math.MaxInt32)
	if err != nil {
		return nil, err
	}
	if len(shape) != 2 {
		return nil, fmt.Errorf("the sparse array has %d dimensions; reshape it to a matrix", len(shape))
	}
	values, err := arrays.values(gaps)
	if err != nil {
		return nil, err
	}
	var row, column []int32
	switch format {
	case "csr":
		row, column, err = arrays.compressed(shape[0], shape[1], len(values))
	case "csc":
		column, row, err = arrays.compressed(shape[1], shape[0], len(values))
	default:
		if row, err = arrays.indices("row", shape[0]-1); err == nil {
			column, err = arrays.indices("col", shape[1]-1)
		}
	}
	if err != nil {
		return nil, err
	}
	if len(row) != len(values) || len(column) != len(values) {
		return nil, errSparse
	}
	return mtx.FromEntries(int(shape[0]), int(shape[1]), row, column, values)
}

var errSparse = errors.New("the sparse matrix is damaged: its arrays do not fit together")

// compressed returns the two indices of each entry, where indptr says at which entry each major index starts.
func (arrays Arrays) compressed(majors, minors int32, entries int) (major, minor []int32, err error) {
	starts, err := arrays.indices("indptr", int32(min(entries, math.MaxInt32)))
	if err != nil {
		return nil, nil, err
	}
	if len(starts) != int(majors)+1 || starts[0] != 0 {
		return nil, nil, errSparse
	}
	major = make([]int32, 0, entries)
	for i := range majors {
		if starts[i+1] < starts[i] {
			return nil, nil, errSparse
		}
		for range starts[i+1] - starts[i] {
			major = append(major, i)
		}
	}
	minor, err = arrays.indices("indices", minors-1)
	return major, minor, err
}

// text reads a short word of bytes, or of Unicode characters that are all ASCII.
func (arrays Arrays) text(name string) (string, error) {
	const longest = 1 << 10
	file, err := arrays(name)
	if err != nil {
		return "", err
	}
	content, err := io.ReadAll(io.LimitReader(file, longest))
	_, word, _ := strings.Cut(string(content[min(len(content), len(Magic)+4):]), "\n")
	return strings.ReplaceAll(word, "\x00", ""), err
}

// indices reads whole numbers from 0 to most.
func (arrays Arrays) indices(name string, most int32) ([]int32, error) {
	return readAll(arrays, name, func(value float64) (int32, error) {
		if !(0 <= value && value <= float64(most)) || value != math.Trunc(value) {
			return 0, fmt.Errorf("%v is not a whole number from 0 to %d", value, most)
		}
		return int32(value), nil
	})
}

func (arrays Arrays) values(gaps bool) ([]float64, error) {
	return readAll(arrays, "data", func(value float64) (float64, error) {
		if math.IsInf(value, 0) || math.IsNaN(value) && !gaps {
			return 0, fmt.Errorf("%v is not a finite number", value)
		}
		return value, nil
	})
}

func readAll[T any](arrays Arrays, name string, convert func(float64) (T, error)) (all []T, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("in the array %s: %w", name, err)
		}
	}()
	file, err := arrays(name)
	if err != nil {
		return nil, err
	}
	g, err := Open(file)
	if err != nil {
		return nil, err
	}
	all = make([]T, 0, g.Rows*g.Columns)
	for {
		cells, err := g.Next()
		if err != nil || len(cells) == 0 {
			return all, err
		}
		for _, cell := range cells {
			value, err := convert(cell.Value())
			if err != nil {
				return nil, err
			}
			all = append(all, value)
		}
	}
}
