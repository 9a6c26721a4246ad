package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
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
	values  *valueReader
	indices []int32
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
	values, err := c.decodeValues(format.Plain, data, count)
	if err != nil {
		return err
	}
	c.dictionary = make([]grid.Cell, count)
	for k := range c.dictionary {
		value, err := values.next()
		if err != nil {
			return err
		}
		c.dictionary[k] = c.convert(value)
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
	case len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4):
		err = errLength
	default:
		end := 4 + int(binary.LittleEndian.Uint32(data))
		err = c.decodeLevels(data[4:end])
		data = data[end:]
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
	case code != format.PlainDictionary && code != format.RLEDictionary:
		c.page.values, err = c.decodeValues(code, data, count)
	case len(c.dictionary) == 1:
		// The indices take no bits, and some writers leave them out.
		c.page.indices = make([]int32, count)
	default:
		c.page.indices, err = parquet.RLEDictionary.DecodeInt32(nil, data)
	}
	return err
}

// physicalType returns the type in which the column's values are stored, and their size in bits, or 0 if it varies.
func (c *column) physicalType() (parquet.Type, int) {
	switch c.element.Type.V {
	case format.Boolean:
		return parquet.BooleanType, 1
	case format.Int32:
		return parquet.Int32Type, 32
	case format.Int64:
		return parquet.Int64Type, 64
	case format.Int96:
		return parquet.Int96Type, 96
	case format.Float:
		return parquet.FloatType, 32
	case format.Double:
		return parquet.DoubleType, 64
	case format.FixedLenByteArray:
		length := int(c.element.TypeLength.V)
		return parquet.FixedLenByteArrayType(length), 8 * length
	}
	return parquet.ByteArrayType, 0
}

func (c *column) decodeValues(code format.Encoding, data []byte, count int) (*valueReader, error) {
	kind, width := c.physicalType()
	if code == format.Plain && width > 0 {
		// Some writers pad a page, and the decoder would refuse a part of a value.
		data = data[:min(len(data), (count*width+7)/8)]
	}
	values, err := kind.Decode(kind.NewValues(nil, nil), data, parquet.LookupEncoding(code))
	if errors.Is(err, encoding.ErrNotSupported) {
		return nil, unsupportedError("the encoding " + code.String())
	}
	if err != nil {
		return nil, err
	}
	if stored, offsets := values.Data(); 8*len(stored) < count*width || width == 0 && len(offsets) <= count {
		return nil, errCount
	}
	const mostAtOnce = 64
	return &valueReader{source: kind.NewPage(0, count, values).Values(), buffer: make([]parquet.Value, min(count, mostAtOnce))}, nil
}

// valueReader hands out values one at a time.
type valueReader struct {
	source         parquet.ValueReader
	buffer, unread []parquet.Value
}

func (r *valueReader) next() (parquet.Value, error) {
	if len(r.unread) == 0 {
		n, err := r.source.ReadValues(r.buffer)
		if err != nil && !errors.Is(err, io.EOF) {
			return parquet.Value{}, err
		}
		if n == 0 {
			return parquet.Value{}, errCount
		}
		r.unread = r.buffer[:n]
	}
	value := r.unread[0]
	r.unread = r.unread[1:]
	return value, nil
}
