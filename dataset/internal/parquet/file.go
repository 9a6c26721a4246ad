package parquet

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// footer has the parts of the format's FileMetaData that are used. The library's own type insists
// on a value for every key, which the format does not.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	NumRows   int64                  `thrift:"3,optional"`
	RowGroups []struct {
		Columns []struct {
			FilePath string `thrift:"1,optional"`
			Pages    pages  `thrift:"3,optional"`
		} `thrift:"1,required"`
		NumRows int64 `thrift:"3,required"`
	} `thrift:"4,required"`
	Metadata   []keyValue                 `thrift:"5,optional"`
	Encryption format.EncryptionAlgorithm `thrift:"8,optional"`
}

// pages says where a column's pages in one row group are. It is part of the format's ColumnMetaData.
type pages struct {
	Codec            format.CompressionCodec `thrift:"4,required"`
	DataOffset       int64                   `thrift:"9,required"`
	DictionaryOffset int64                   `thrift:"11,optional"`
}

type keyValue struct {
	Key   string `thrift:"1,required"`
	Value string `thrift:"2,optional"`
}

// file reads the footer and the pages, and believes no length that it has not checked.
type file struct {
	content *io.SectionReader
	walker  walker
	// budget is the number of bytes that pages may still unpack to.
	budget int64
}

func newFile(content *io.SectionReader) *file {
	const usualHeader = 256
	return &file{content: content, walker: walker{bufio.NewReaderSize(nil, usualHeader)}, budget: stream.UnpackedLimit(content.Size())}
}

func (f *file) bytesAt(offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > f.content.Size()-offset {
		return nil, errLength
	}
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(f.content, offset, length), data)
	return data, err
}

// decode reads the Thrift struct at an offset, and returns its length.
func decode[T any](f *file, offset int64, into *T) (int64, error) {
	length, err := f.walker.walk(io.NewSectionReader(f.content, max(offset, 0), f.content.Size()))
	if err != nil {
		return 0, err
	}
	data, err := f.bytesAt(offset, length)
	if err != nil {
		return 0, err
	}
	return length, thrift.Unmarshal(new(thrift.CompactProtocol), data, into)
}

func (f *file) readFooter() (*footer, error) {
	const tailSize = 8 // the footer's length, and the magic
	tail, err := f.bytesAt(f.content.Size()-tailSize, tailSize)
	if err == nil && bytes.HasSuffix(tail, []byte("PARE")) {
		return nil, unsupportedError("encryption")
	}
	if err != nil || !bytes.HasSuffix(tail, []byte(Magic)) {
		return nil, errors.New("it has no footer")
	}
	content := new(footer)
	if _, err := decode(f, f.content.Size()-tailSize-int64(binary.LittleEndian.Uint32(tail)), content); err != nil {
		return nil, err
	}
	if content.Encryption.Value != nil {
		return nil, unsupportedError("encryption")
	}
	return content, nil
}

// readPage returns the page at an offset, still compressed, and the offset of the next.
func (f *file) readPage(offset int64) (header *format.PageHeader, body []byte, next int64, err error) {
	header = new(format.PageHeader)
	length, err := decode(f, offset, header)
	if err != nil {
		return nil, nil, 0, err
	}
	if body, err = f.bytesAt(offset+length, int64(header.CompressedPageSize)); err != nil {
		return nil, nil, 0, err
	}
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(body) {
		return nil, nil, 0, errors.New("the checksum of a page is wrong")
	}
	if header.UncompressedPageSize < 0 {
		return nil, nil, 0, errLength
	}
	// Headers count too, since the chunks of a damaged file may all lead to the same empty pages.
	f.budget -= length + max(int64(header.UncompressedPageSize), int64(len(body)))
	if f.budget < 0 {
		return nil, nil, 0, stream.ErrUnpackedSize
	}
	return header, body, offset + length + int64(len(body)), nil
}
