package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errPageSize = errors.New("a page does not unpack to its stated size")

// zstdDecoder starts no goroutine, so it need not be closed.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
})

// decompress unpacks data to exactly size bytes.
func decompress(codec format.CompressionCodec, packed []byte, size int) ([]byte, error) {
	switch {
	case codec == format.Uncompressed:
		return packed, nil
	case size == 0:
		return nil, nil // writers leave out the compressed form of nothing
	case size < 0:
		return nil, errPageSize
	}
	plain := make([]byte, size)
	n, err := decompressInto(plain, codec, packed)
	if err == nil && n != size {
		err = errPageSize
	}
	return plain, err
}

func decompressInto(plain []byte, codec format.CompressionCodec, packed []byte) (int, error) {
	switch codec {
	case format.Snappy:
		if n, err := snappy.DecodedLen(packed); err != nil || n != len(plain) {
			return n, err
		}
		decoded, err := snappy.Decode(plain, packed)
		return len(decoded), err
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return 0, err
		}
		return readExactly(plain, r)
	case format.Brotli:
		return readExactly(plain, brotli.NewReader(bytes.NewReader(packed)))
	case format.Zstd:
		decoder, err := zstdDecoder()
		if err != nil {
			return 0, err
		}
		decoded, err := decoder.DecodeAll(packed, plain[:0])
		return len(decoded), err
	case format.Lz4:
		// Hadoop puts the blocks of this older codec in frames, and other writers do not.
		if unpackHadoop(plain, packed) {
			return len(plain), nil
		}
		return lz4.UncompressBlock(packed, plain)
	case format.Lz4Raw:
		return lz4.UncompressBlock(packed, plain)
	}
	return 0, unsupportedError("the compression " + codec.String())
}

// readExactly reads on to the end, where a checksum is verified.
func readExactly(plain []byte, r io.Reader) (int, error) {
	n, err := io.ReadFull(r, plain)
	if err != nil {
		return n, err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(more), err
}

// unpackHadoop reports whether packed is frames that fill plain. A frame is the unpacked
// and the packed size of an LZ4 block, and the block.
func unpackHadoop(plain, packed []byte) bool {
	const sizes = 8
	for len(packed) >= sizes {
		size, packedSize := int64(binary.BigEndian.Uint32(packed)), int64(binary.BigEndian.Uint32(packed[4:]))
		packed = packed[sizes:]
		if size > int64(len(plain)) || packedSize > int64(len(packed)) {
			return false
		}
		if n, err := lz4.UncompressBlock(packed[:packedSize], plain[:size]); err != nil || int64(n) != size {
			return false
		}
		plain, packed = plain[size:], packed[packedSize:]
	}
	return len(plain) == 0 && len(packed) == 0
}
