package stream

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
)

const (
	// A packed file may unpack to freeBytes plus maxRatio times its size.
	freeBytes = 128 << 20
	maxRatio  = 400
)

func (r *Reader) unpack() error {
	magic, err := r.Peek(10)
	switch {
	case bytes.HasPrefix(magic, []byte(gzipMagic)):
		r.Compression = "gzip"
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")), len(magic) > 4 && magic[0]>>4 == 5 && string(magic[1:4]) == "\x2a\x4d\x18":
		r.Compression = "zstd"
	case bytes.HasPrefix(magic, []byte("BZh")) && (bytes.HasSuffix(magic, []byte("1AY&SY")) || bytes.HasSuffix(magic, []byte("\x17rE8P\x90"))):
		r.Compression = "bzip2"
	default:
		return err
	}
	r.Size = r.unpackedSize()
	u := &unpacker{name: r.Compression, packed: counter{source: r.detach()}}
	packed := bufio.NewReaderSize(&u.packed, 64<<10)
	switch r.Compression {
	case "gzip":
		u.source, err = newGzipReader(packed)
	case "bzip2":
		u.source = bzip2.NewReader(packed)
	case "zstd":
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<28)); err == nil {
			u.source = decoder
			r.OnClose(decoder.Close)
		}
	}
	r.source = u
	return u.explain(err)
}

// unpackedSize believes the trailer of a gzip file, where that is plausible.
func (r *Reader) unpackedSize() int64 {
	var trailer [4]byte
	if r.Compression != "gzip" || r.file == nil || r.Size > 1<<28 {
		return 0
	}
	if _, err := r.file.ReadAt(trailer[:], r.Size-4); err != nil {
		return 0
	}
	if size := int64(binary.LittleEndian.Uint32(trailer[:])); r.Size < size && size < 30*r.Size {
		return size
	}
	return 0
}

type counter struct {
	source io.Reader
	count  int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.count += int64(n)
	return n, err
}

// unpacker limits a decompressor and explains its errors.
type unpacker struct {
	counter
	packed counter
	name   string
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.counter.Read(p)
	if u.count > UnpackedLimit(u.packed.count) {
		return n, ErrUnpackedSize
	}
	return n, u.explain(err)
}

func (u *unpacker) explain(err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data are cut off; fetch or copy the file again", u.name)
	}
	return fmt.Errorf("the %s data are damaged: %w", u.name, err)
}

// ErrUnpackedSize refuses a file that passes UnpackedLimit.
var ErrUnpackedSize = errors.New("the file unpacks to more than 128 MiB plus 400 times its size; if that is right, unpack it first")

// UnpackedLimit returns the most bytes that a packed file may hold.
func UnpackedLimit(packed int64) int64 { return freeBytes + maxRatio*packed }
