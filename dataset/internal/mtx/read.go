package mtx

import (
	"bytes"
	"context"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Matrix is the content of a file.
type Matrix struct {
	header
	// In coordinate form, these list the entries and their mirror images, counted
	// from 0. Otherwise Value has the entries as the file does.
	Row, Column []int32
	Value       []float64
	// SkewDiagonal reports that a skew-symmetric matrix has entries on its diagonal, which are kept.
	SkewDiagonal bool
}

// FromEntries returns a matrix in coordinate form, whose indices the caller has checked.
func FromEntries(rows, columns int, row, column []int32, value []float64) (*Matrix, error) {
	h := header{Rows: rows, Columns: columns, Coordinate: true, entries: len(value)}
	return &Matrix{header: h, Row: row, Column: column, Value: value}, h.checkDimensions()
}

// Read reads a whole file. Memory follows the entries that it has, whatever its
// header promises. An entry may be NaN in an array, or if gaps are allowed.
func Read(ctx context.Context, r *stream.Reader, threads int, gaps bool) (*Matrix, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	all := &entries{header: h, size: r.Size, gaps: gaps || !h.Coordinate}
	if err := r.Parallel(ctx, threads, stream.WholeLines, func() stream.Worker { return &parser{all: all} }); err != nil {
		return nil, err
	}
	if all.count != h.entries {
		return nil, fmt.Errorf("the header promises %d entries, but the file has %d", h.entries, all.count)
	}
	return &Matrix{h, all.row.Take(), all.column.Take(), all.value.Take(), all.skewDiagonal}, nil
}

type entries struct {
	header
	size         int64
	gaps         bool
	skewDiagonal bool
	count        int
	row, column  bigarray.Builder[int32]
	value        bigarray.Builder[float64]
}

type parser struct {
	all          *entries
	skewDiagonal bool
	count        int
	row, column  []int32
	value        []float64
}

func skipBlanks(text []byte, p int) int {
	for text[p] == ' ' || text[p] == '\t' {
		p++
	}
	return p
}

func wordAt(text []byte, p int) []byte { return text[p : p+bytes.IndexAny(text[p:], " \t\r\n")] }

func (p *parser) Parse(text []byte) error {
	p.count, p.row, p.column, p.value = 0, p.row[:0], p.column[:0], p.value[:0]
	wanted := 1
	if p.all.pattern {
		wanted = 2
	} else if p.all.Coordinate {
		wanted = 3
	}
	for at := 0; at < len(text); at = stream.NextLine(text, at) {
		if at = skipBlanks(text, at); stream.IsLineEnd(text[at]) || text[at] == '%' {
			continue
		}
		fields := [3]float64{2: 1}
		for k := range wanted {
			var err error
			start := at
			if fields[k], at, err = p.field(text, at, k); err != nil {
				return &fault.Error{Offset: start, Column: k + 1, Text: string(wordAt(text, start)), Err: err}
			}
			at = skipBlanks(text, at)
		}
		if !stream.IsLineEnd(text[at]) && text[at] != '%' {
			return fault.At(at, wanted+1, "%s is one field more than the %d of an entry", fault.Quote(wordAt(text, at)), wanted)
		}
		p.count++
		if !p.all.Coordinate {
			p.value = append(p.value, fields[0])
			continue
		}
		i, j, value := int32(fields[0])-1, int32(fields[1])-1, fields[2]
		p.add(i, j, value)
		if mirror := p.all.mirror; mirror != 0 && i != j {
			p.add(j, i, mirror*value)
		} else if mirror < 0 && value != 0 {
			p.skewDiagonal = true
		}
	}
	return nil
}

// field reads the k-th number of an entry.
func (p *parser) field(text []byte, at, k int) (value float64, end int, err error) {
	value, end = number.Prefix(text, at, '.')
	if end == at || text[end] != ' ' && text[end] != '\t' && !stream.IsLineEnd(text[end]) {
		word := bytes.ToLower(wordAt(text, at))
		if len(word) == 0 {
			return 0, 0, fmt.Errorf("the line ends after %d of an entry's fields", k)
		}
		if p.all.gaps && (k == 2 || !p.all.Coordinate) && string(word) == "nan" {
			return math.NaN(), at + len(word), nil
		}
		// Fortran writes 1.5D+03.
		var ok bool
		if value, ok = number.Parse(bytes.Replace(word, []byte("d"), []byte("e"), 1), '.'); !ok {
			return 0, 0, fmt.Errorf("%s is not a finite number", fault.Quote(wordAt(text, at)))
		}
		end = at + len(word)
	}
	if p.all.Coordinate && k < 2 {
		if most := [2]int{p.all.Rows, p.all.Columns}[k]; value < 1 || value > float64(most) || value != math.Trunc(value) {
			return 0, 0, fmt.Errorf("%s is not an index from 1 to %d", fault.Quote(text[at:end]), most)
		}
	}
	return value, end, nil
}

func (p *parser) add(i, j int32, value float64) {
	p.row, p.column, p.value = append(p.row, i), append(p.column, j), append(p.value, value)
}

func (p *parser) Commit(done int64) error {
	all, progress := p.all, stream.Progress(done, p.all.size)
	all.count, all.skewDiagonal = all.count+p.count, all.skewDiagonal || p.skewDiagonal
	copy(all.row.Reserve(len(p.row), progress), p.row)
	copy(all.column.Reserve(len(p.column), progress), p.column)
	copy(all.value.Reserve(len(p.value), progress), p.value)
	return nil
}

func (p *parser) Store() {}
