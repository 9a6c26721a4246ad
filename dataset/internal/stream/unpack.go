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
	// maxWindow bounds the memory that zstd sets aside before it has unpacked anything.
	maxWindow = 256 << 20
)

// unpack makes a compressed stream plain. The budget may be nil.
func (r *Reader) unpack(budget *int64) error {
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
	u := &unpacker{name: r.Compression, packed: counter{source: r.detach()}, budget: budget}
	packed := bufio.NewReaderSize(&u.packed, 64<<10)
	switch r.Compression {
	case "gzip":
		u.source, err = newGzipReader(packed)
	case "bzip2":
		u.source = bzip2.NewReader(packed)
	case "zstd":
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow)); err == nil {
			u.source = decoder
			r.OnClose(decoder.Close)
		}
	}
	r.source = u
	return explain(u.name, err)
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
	budget *int64 // unless nil, the bytes that are left to the archive which holds the file
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.counter.Read(p)
	if u.budget != nil {
		*u.budget -= int64(n)
	}
	if u.count > UnpackedLimit(u.packed.count) || u.budget != nil && *u.budget < 0 {
		return n, ErrUnpackedSize
	}
	return n, explain(u.name, err)
}

// memberReader explains the errors of a file in a zip archive.
type memberReader struct{ content io.Reader }

func (m memberReader) Read(p []byte) (int, error) {
	n, err := m.content.Read(p)
	return n, explain("zip", err)
}

// ErrLongWindow refuses what zstd --long has packed with a window of more than maxWindow bytes.
var ErrLongWindow = errors.New("the zstd data need a window of more than the limit of 256 MiB")

// explain words the error of a decompressor.
func explain(name string, err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return ErrLongWindow
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data are cut off; fetch or copy the file again", name)
	}
	return fmt.Errorf("the %s data are damaged: %w", name, err)
}

// LimitText spells UnpackedLimit.
const LimitText = "128 MiB plus 400 times its size"

// ErrUnpackedSize refuses a file that passes UnpackedLimit.
var ErrUnpackedSize = errors.New("the file unpacks to more than " + LimitText + "; if that is right, unpack it first")

// UnpackedLimit returns the most bytes that a packed file may hold.
func UnpackedLimit(packed int64) int64 { return freeBytes + maxRatio*packed }
