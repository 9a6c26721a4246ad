// Package parquet reads the flat columns of a Parquet file.
//
// The library decodes the metadata and the encodings of values. The pages are walked here, since its
// own reader refuses some valid files, and unpacks a damaged page into all the memory there is.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Magic starts and ends every Parquet file.
const Magic = "PAR1"

// Open reads a file's schema. A list or a map becomes a column of text that says so.
func Open(content *io.SectionReader) (g *grid.Grid, err error) {
	defer asError(&err)
	f := newFile(content)
	footer, err := f.readFooter()
	if err != nil {
		return nil, explain(err)
	}
	columns, err := columnsOf(footer.Schema)
	if err != nil {
		return nil, explain(err)
	}
	// pandas stores its index last, and positions count an unnamed one as the first column.
	if k := slices.IndexFunc(columns, func(c *column) bool { return c.name == grid.PandasIndex }); k > 0 {
		columns = slices.Concat(columns[k:k+1], columns[:k], columns[k+1:])
	}
	g = &grid.Grid{Columns: len(columns)}
	if g.Rows, err = f.assignChunks(footer, columns); err != nil {
		return nil, explain(err)
	}
	for _, c := range columns {
		g.Names = append(g.Names, c.name)
	}
	g.Read = func(cells []grid.Cell) (err error) {
		defer asError(&err)
		for k, c := range columns {
			if err := c.read(f, cells[k:], len(columns)); err != nil {
				return explain(fmt.Errorf("in column %q, %w", c.name, err))
			}
		}
		return nil
	}
	describeAsPandas(g, footer.Metadata)
	return g, nil
}

// assignChunks gives each column its part of every row group. It adds up their rows, since some writers leave out the total.
func (f *file) assignChunks(footer *footer, columns []*column) (int, error) {
	if len(columns) > grid.MaxColumns {
		return 0, unsupportedError(fmt.Sprintf("%d columns, where the limit is %d", len(columns), grid.MaxColumns))
	}
	var rows float64
	for _, group := range footer.RowGroups {
		rows += float64(uint64(group.NumRows))
		for _, c := range columns {
			switch {
			case c.element == nil || group.NumRows == 0:
			case c.leaf >= len(group.Columns):
				return 0, errors.New("a row group lacks a column")
			case group.Columns[c.leaf].FilePath != "":
				return 0, unsupportedError("its data in other files")
			default:
				c.chunks = append(c.chunks, chunk{group.Columns[c.leaf].Pages, group.NumRows})
			}
		}
	}
	if footer.NumRows != 0 && rows != float64(footer.NumRows) {
		return 0, errors.New("its counts of rows disagree")
	}
	// As text, a cell would take at least two bytes.
	if 2*rows*float64(max(len(columns), 1)) > float64(f.budget) {
		return 0, stream.ErrUnpackedSize
	}
	return int(rows), nil
}

// unsupportedError is a feature of a valid file.
type unsupportedError string

func (e unsupportedError) Error() string {
	return "the Parquet file has " + string(e) + ", which is not read; save it again with the default settings, or as CSV"
}

// explain calls a file damaged unless the error is a limit or a feature that is not read.
func explain(err error) error {
	if feature, ok := errors.AsType[unsupportedError](err); ok {
		return feature
	}
	if errors.Is(err, stream.ErrUnpackedSize) {
		return fmt.Errorf("the Parquet file unpacks to more than %s; if that is right, save it as CSV", stream.LimitText)
	}
	return fmt.Errorf("the Parquet file is damaged or cut off: %w", err)
}

// asError catches the panics with which the decoders meet some damaged files.
func asError(err *error) {
	if cause := recover(); cause != nil {
		*err = explain(fmt.Errorf("%v", cause))
	}
}
