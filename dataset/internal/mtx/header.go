// Package mtx reads and writes real matrices in the Matrix Market format.
package mtx

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// A dimension may be freeDimension plus dimensionPerEntry times the entries, so that
// a small file cannot ask for much memory.
const freeDimension, dimensionPerEntry = 1 << 24, 16

// Detect reports whether a file starts with the format's banner.
func Detect(head []byte) bool {
	const name = "matrixmarket"
	head = bytes.TrimLeft(head, " \t\r\n")
	rest := bytes.TrimLeft(head, "%")
	return len(rest) < len(head) && len(rest) >= len(name) && strings.EqualFold(string(rest[:len(name)]), name)
}

type header struct {
	Rows, Columns int
	// Coordinate reports that the file lists some entries, and not all.
	Coordinate bool

	pattern bool
	mirror  float64 // the factor between an entry and its mirror image, or 0
	entries int
}

func readHeader(r *stream.Reader) (h header, err error) {
	for banner := true; ; {
		head, _, err := r.Head()
		if err != nil {
			return h, err
		}
		if len(head) == 0 {
			return h, errors.New("the file ends before the line that gives the matrix's size")
		}
		for p := 0; p < len(head); p = stream.NextLine(head, p) {
			line := bytes.TrimSpace(head[p:stream.LineEnd(head, p)])
			if len(line) == 0 || !banner && line[0] == '%' {
				continue
			}
			if banner {
				err = h.parseBanner(string(line))
			} else {
				err = h.parseSize(string(line))
			}
			if err != nil {
				return h, &fault.Error{Line: r.Line() + stream.CountLines(head[:p]), Text: string(line), Err: err}
			}
			if !banner {
				r.Discard(stream.NextLine(head, p))
				return h, nil
			}
			banner = false
		}
		r.Discard(len(head))
	}
}

func (h *header) parseBanner(line string) error {
	words := strings.Fields(strings.ToLower(line))
	if !Detect([]byte(line)) || len(words) != 5 || words[1] != "matrix" || words[2] != "coordinate" && words[2] != "array" {
		return fmt.Errorf("%s is not a banner like %%%%MatrixMarket matrix coordinate real general", fault.Quote(line))
	}
	h.Coordinate = words[2] == "coordinate"
	switch field := words[3]; {
	case field == "real", field == "double", field == "integer", field == "unsigned-integer":
	case field == "pattern" && h.Coordinate:
		h.pattern = true
	case field == "complex":
		return errors.New("the matrix is complex; only real numbers can be read")
	default:
		return fmt.Errorf("the entries of a matrix in %s form cannot be %s", words[2], fault.Quote(field))
	}
	switch words[4] {
	case "general":
	case "symmetric", "hermitian":
		h.mirror = 1
	case "skew-symmetric":
		h.mirror = -1
	default:
		return fmt.Errorf("the symmetry %s is not known", fault.Quote(words[4]))
	}
	return nil
}

func (h *header) parseSize(line string) error {
	sizes, expected := []*int{&h.Rows, &h.Columns}, "rows and columns"
	if h.Coordinate {
		sizes, expected = append(sizes, &h.entries), "rows, columns and entries"
	}
	words := strings.Fields(line)
	for k, size := range sizes {
		var err error
		if len(words) == len(sizes) {
			*size, err = strconv.Atoi(words[k])
		}
		if err != nil || len(words) != len(sizes) || *size < 0 {
			return fmt.Errorf("%s does not give the numbers of %s", fault.Quote(line), expected)
		}
	}
	largest := max(h.Rows, h.Columns)
	switch {
	case largest > math.MaxInt32:
		return fmt.Errorf("the matrix is %d × %d, and the limit is %d", h.Rows, h.Columns, math.MaxInt32)
	case h.mirror != 0 && h.Rows != h.Columns:
		return fmt.Errorf("a %d × %d matrix cannot have a symmetry", h.Rows, h.Columns)
	case !h.Coordinate && h.mirror == 0:
		h.entries = h.Rows * h.Columns
	case !h.Coordinate:
		h.entries = h.Rows * (h.Rows + int(h.mirror)) / 2
	}
	return h.checkDimensions()
}

func (h *header) checkDimensions() error {
	if (max(h.Rows, h.Columns)-freeDimension)/dimensionPerEntry > h.entries {
		return fmt.Errorf("the matrix is %d × %d with only %d entries; the limit on a dimension is %d plus %d times the entries",
			h.Rows, h.Columns, h.entries, freeDimension, dimensionPerEntry)
	}
	return nil
}
