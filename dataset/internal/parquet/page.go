package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgs-go/cgs/dataset/internal/grid"
)

var errCount = errors.New("a page has another number of values than it should")

// page is what is left of a page of data.
type page struct {
	rows   int
	levels []byte // the definition level of each row, unless the column is never null
	// The values that are not null are either read from values or looked up in the dictionary.
	values  values
	indices []int32
	taken   int // of those
}

func (c *column) readDictionary(header *format.PageHeader, body []byte) error {
	data, err := decompress(c.codec, body, int(header.UncompressedPageSize))
	if err != nil {
		return err
	}
	count := int(header.DictionaryPageHeader.V.NumValues)
	if count < 0 || count > 8*len(data) {
		return errCount
	}
	values, err := decodeValues(c.element, format.Plain, data, count)
	if err != nil {
		return err
	}
	c.dictionary = make([]grid.Cell, count)
	for k := range c.dictionary {
		c.dictionary[k] = c.convert(values(k))
	}
	return nil
}

// readPageV1 reads a page that is compressed as a whole, and whose levels come with their length.
func (c *column) readPageV1(header *format.PageHeader, body []byte) error {
	h := &header.DataPageHeader.V
	if err := c.beginPage(h.NumValues); err != nil {
		return err
	}
	data, err := decompress(c.codec, body, int(header.UncompressedPageSize))
	switch {
	case err != nil:
	case c.present == 0:
	case h.DefinitionLevelEncoding == format.BitPacked:
		data, err = c.unpackLevels(data)
	default:
		var levels []byte
		if levels, data, err = cutCounted(data); err == nil {
			err = c.decodeLevels(levels)
		}
	}
	if err != nil {
		return err
	}
	return c.readValues(h.Encoding, data)
}

// readPageV2 reads a page whose levels are not compressed.
func (c *column) readPageV2(header *format.PageHeader, body []byte) error {
	h := &header.DataPageHeaderV2.V
	if err := c.beginPage(h.NumValues); err != nil {
		return err
	}
	start := int(h.RepetitionLevelsByteLength)
	end := start + int(h.DefinitionLevelsByteLength)
	if start < 0 || end < start || end > len(body) {
		return errLength
	}
	if c.present > 0 {
		if err := c.decodeLevels(body[start:end]); err != nil {
			return err
		}
	}
	codec := c.codec
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		codec = format.Uncompressed
	}
	data, err := decompress(codec, body[end:], int(header.UncompressedPageSize)-end)
	if err != nil {
		return err
	}
	return c.readValues(h.Encoding, data)
}

func (c *column) beginPage(rows int32) error {
	if rows < 0 || int64(rows) > c.rowsLeft {
		return errCount
	}
	c.rowsLeft -= int64(rows)
	c.page = page{rows: int(rows)}
	return nil
}

func (c *column) decodeLevels(data []byte) (err error) {
	levels, err := (&rle.Encoding{BitWidth: bits.Len8(c.present)}).DecodeLevels(nil, data)
	if err != nil {
		return err
	}
	if len(levels) < c.page.rows {
		return errCount
	}
	c.page.levels = levels[:c.page.rows]
	return nil
}

// unpackLevels reads levels in the first of the format's encodings, which packs them from the
// highest bit down. It returns the data that follow.
func (c *column) unpackLevels(data []byte) ([]byte, error) {
	width := bits.Len8(c.present)
	size := (c.page.rows*width + 7) / 8
	if size > len(data) {
		return nil, errCount
	}
	c.page.levels = make([]byte, c.page.rows)
	for bit := range c.page.rows * width {
		level := &c.page.levels[bit/width]
		*level = *level<<1 | data[bit/8]>>(7-bit%8)&1
	}
	return data[size:], nil
}

func (c *column) readValues(code format.Encoding, data []byte) (err error) {
	count := c.page.rows
	if c.present > 0 {
		count = bytes.Count(c.page.levels, []byte{c.present})
	}
	switch {
	case count == 0:
	case code != format.PlainDictionary && code != format.RLEDictionary: //nolint:staticcheck // Old files have the deprecated name.
		c.page.values, err = decodeValues(c.element, code, data, count)
	case len(c.dictionary) == 1:
		// The indices take no bits, and some writers leave them out.
		c.page.indices = make([]int32, count)
	default:
		c.page.indices, err = new(rle.DictionaryEncoding).DecodeInt32(nil, data)
	}
	return err
}

// cutCounted returns the bytes whose number the first four give, and the rest.
func cutCounted(data []byte) (counted, rest []byte, err error) {
	if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errLength
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}
