// Package parquet reads the flat columns of a Parquet file.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Magic starts and ends every Parquet file.
const Magic = "PAR1"

// Open reads a file's schema. A list or a map becomes a column of text that says so.
func Open(file *io.SectionReader) (g *grid.Grid, err error) {
	defer asError(&err)
	if err := vetFooter(file); err != nil {
		return nil, damaged(err)
	}
	f, err := parquet.OpenFile(file, file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	g = &grid.Grid{}
	var columns []*column
	var add func(*parquet.Column)
	add = func(c *parquet.Column) {
		switch {
		case c.Leaf() && c.MaxRepetitionLevel() == 0:
			columns = append(columns, &column{pages: c.Pages(), convert: converter(c.Type())})
		case c.Leaf() || c.Repeated() || len(c.Columns()) == 1 && c.Columns()[0].Repeated():
			columns = append(columns, nil)
		default:
			for _, child := range c.Columns() {
				add(child)
			}
			return
		}
		g.Names = append(g.Names, strings.Join(c.Path(), "."))
	}
	for _, c := range f.Root().Columns() {
		add(c)
	}
	// pandas stores its index last, where it would pass for the label.
	if k := slices.Index(g.Names, grid.PandasIndex); k > 0 {
		columns, g.Names = toFront(columns, k), toFront(g.Names, k)
	}
	g.Columns = len(columns)
	if err := countRows(file, f, g); err != nil {
		return nil, err
	}
	g.Read = func(cells []grid.Cell) (err error) {
		defer asError(&err)
		for k, c := range columns {
			if err := c.read(cells[k:], len(columns)); err != nil {
				return damaged(err)
			}
		}
		return nil
	}
	return g, nil
}

func toFront[T any](list []T, k int) []T { return slices.Concat(list[k:k+1], list[:k], list[k+1:]) }

// countRows checks the row groups and adds up their rows, since some writers leave out the total.
func countRows(file *io.SectionReader, f *parquet.File, g *grid.Grid) error {
	var rows, bytes float64
	for _, group := range f.Metadata().RowGroups {
		rows += float64(uint64(group.NumRows))
		for _, chunk := range group.Columns {
			if err := vetPages(file, &chunk.MetaData, stream.UnpackedLimit(f.Size())); err != nil {
				return damaged(err)
			}
			bytes += float64(chunk.MetaData.TotalUncompressedSize)
		}
	}
	switch limit := float64(stream.UnpackedLimit(f.Size())); {
	case f.NumRows() != 0 && rows != float64(f.NumRows()):
		return damaged(errors.New("its counts of rows disagree"))
	case g.Columns > grid.MaxColumns:
		return fmt.Errorf("the file has %d columns, and the limit is %d", g.Columns, grid.MaxColumns)
	case bytes > limit || 2*rows*float64(max(g.Columns, 1)) > limit:
		return stream.ErrUnpackedSize
	}
	g.Rows = int(rows)
	return nil
}

func damaged(err error) error { return fmt.Errorf("the Parquet file is damaged or cut off: %w", err) }

// asError catches the panics with which the decoder meets some damaged files.
func asError(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}

// column reads the values of a leaf, page after page.
type column struct {
	pages   parquet.Pages
	convert func(parquet.Value) grid.Cell

	page   parquet.Page
	values parquet.ValueReader
	buffer []parquet.Value
}

// read sets every stride-th cell. A nil column is a nested one.
func (c *column) read(cells []grid.Cell, stride int) error {
	rows := (len(cells) + stride - 1) / stride
	if c == nil {
		for row := range rows {
			cells[row*stride] = grid.Cell{Text: grid.List}
		}
		return nil
	}
	if len(c.buffer) < rows {
		c.buffer = make([]parquet.Value, rows)
	}
	for row := 0; row < rows; {
		if c.values == nil {
			var err error
			parquet.Release(c.page)
			if c.page, err = c.pages.ReadPage(); err != nil {
				return err
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:rows-row])
		for _, value := range c.buffer[:n] {
			if cells[row*stride] = grid.Gap(); !value.IsNull() {
				cells[row*stride] = c.convert(value)
			}
			row++
		}
		switch {
		case errors.Is(err, io.EOF):
			c.values = nil
		case err != nil:
			return err
		case n == 0:
			return io.ErrNoProgress
		}
	}
	return nil
}
