package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/format"

	"github.com/cgs-go/cgs/dataset/internal/grid"
)

// chunk is the part of a column in one row group.
type chunk struct {
	pages
	rows int64
}

// column reads the values of a leaf, page after page.
type column struct {
	name    string
	element *format.SchemaElement // nil for a list or a map
	leaf    int                   // its place among the leaves
	present byte                  // the definition level of a value that is not null
	convert func(value) grid.Cell
	chunks  []chunk // those that have not been begun

	// These describe the chunk that is being read.
	codec      format.CompressionCodec
	offset     int64 // of the next page
	rowsLeft   int64 // in the pages from there on
	dictionary []grid.Cell

	page page
}

// read sets every stride-th cell.
func (c *column) read(f *file, cells []grid.Cell, stride int) error {
	for k := 0; k < len(cells); k += stride {
		if c.element == nil {
			cells[k] = grid.Cell{Text: grid.List}
			continue
		}
		for c.page.rows == 0 {
			if err := c.nextPage(f); err != nil {
				return err
			}
		}
		var err error
		if cells[k], err = c.nextCell(); err != nil {
			return err
		}
	}
	return nil
}

// nextCell takes a row from the page.
func (c *column) nextCell() (grid.Cell, error) {
	p := &c.page
	p.rows--
	if c.present > 0 {
		level := p.levels[0]
		p.levels = p.levels[1:]
		if level != c.present {
			return grid.Gap(), nil
		}
	}
	k := p.taken
	p.taken++
	if p.values != nil {
		return c.convert(p.values(k)), nil
	}
	if k >= len(p.indices) || uint32(p.indices[k]) >= uint32(len(c.dictionary)) {
		return grid.Gap(), errors.New("a value is not in the dictionary")
	}
	return c.dictionary[p.indices[k]], nil
}

// nextPage reads one page, which may have no rows.
func (c *column) nextPage(f *file) error {
	if c.rowsLeft == 0 {
		c.beginChunk()
	}
	header, body, next, err := f.readPage(c.offset)
	if err != nil {
		return err
	}
	c.offset = next
	switch header.Type {
	case format.DictionaryPage:
		return c.readDictionary(header, body)
	case format.DataPage:
		return c.readPageV1(header, body)
	case format.DataPageV2:
		return c.readPageV2(header, body)
	}
	return nil // an index, which readers may pass over
}

// beginChunk goes by the count of rows and not by the chunk's size, which old writers got wrong.
func (c *column) beginChunk() {
	next := c.chunks[0]
	c.chunks = c.chunks[1:]
	c.codec, c.offset, c.rowsLeft, c.dictionary = next.Codec, next.DataOffset, next.rows, nil
	if 0 < next.DictionaryOffset && next.DictionaryOffset < c.offset {
		c.offset = next.DictionaryOffset
	}
}
