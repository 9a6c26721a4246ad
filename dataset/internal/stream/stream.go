// Package stream opens a file, unpacks and decodes it, and hands it to several
// threads in chunks of whole lines.
package stream

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// MaxLine is the length in bytes of the longest line.
	MaxLine = 64 << 20
	// A packed file may unpack to freeBytes plus maxRatio times its size.
	freeBytes = 256 << 20
	maxRatio  = 1000
)

// Reader is an open input.
type Reader struct {
	// Compression is "gzip", "bzip2", "zstd" or empty.
	Compression string
	// Encoding is set by Decode.
	Encoding Encoding
	// Size is the expected number of bytes that remain, or 0 if it is unknown.
	Size int64

	source  io.Reader
	pending []byte // read from source and not yet consumed
	err     error  // of source; io.EOF at its end
	closers []func()

	file     *os.File // set if offsets in the stream are offsets in this regular file
	offset   int64    // bytes consumed
	lines    int      // lines consumed, not counting those of passed
	passed   [2]int64 // the byte range that Restrict jumped over
	stopping bool     // Restrict ends the stream before the end of the file
}

// Open opens a file, or stdin if the path is "-", and unpacks it if it is compressed.
func Open(path string, stdin io.Reader) (*Reader, error) {
	r := &Reader{source: stdin}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, withoutPath(err)
		}
		r.source = file
		r.OnClose(func() { _ = file.Close() })
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			r.file, r.Size = file, info.Size()
		}
	}
	if err := r.unpack(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// New reads plain bytes from source.
func New(source io.Reader) *Reader { return &Reader{source: source} }

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// OnClose adds work for Close, to be done before what was added earlier.
func (r *Reader) OnClose(release func()) { r.closers = append(r.closers, release) }

// Close releases the file.
func (r *Reader) Close() {
	for _, release := range slices.Backward(r.closers) {
		release()
	}
	r.closers = nil
}

// detach returns the rest of the stream, so that a filter of it can become the source.
func (r *Reader) detach() io.Reader {
	rest := &Reader{source: r.source, pending: r.pending, err: r.err}
	r.pending, r.err, r.file = nil, nil, nil
	return rest
}

func (r *Reader) unpack() error {
	magic, err := r.Peek(10)
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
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
		u.source, err = gzip.NewReader(packed)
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
	case err == nil || errors.Is(err, io.EOF):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data are cut off; fetch or copy the file again", u.name)
	}
	return fmt.Errorf("the %s data are damaged: %w", u.name, err)
}

// ErrUnpackedSize refuses a file that passes UnpackedLimit.
var ErrUnpackedSize = errors.New("the file unpacks to more than 256 MiB plus 1000 times its size; if that is right, unpack it first")

// UnpackedLimit returns the most bytes that a packed file may hold.
func UnpackedLimit(packed int64) int64 { return freeBytes + maxRatio*packed }

// fill appends to buffer from the source until it has n bytes or the source ends.
func (r *Reader) fill(buffer []byte, n int) []byte {
	buffer = slices.Grow(buffer, max(n-len(buffer), 0))
	for len(buffer) < n && r.err == nil {
		var count int
		count, r.err = r.source.Read(buffer[len(buffer):n])
		buffer = buffer[:len(buffer)+count]
	}
	return buffer
}

func (r *Reader) failure() error {
	if errors.Is(r.err, io.EOF) {
		return nil
	}
	return withoutPath(r.err)
}

// Peek returns the next n bytes, or all that remain, without consuming them.
func (r *Reader) Peek(n int) ([]byte, error) {
	if r.pending = r.fill(r.pending, n); len(r.pending) < n {
		return r.pending, r.failure()
	}
	return r.pending[:n], nil
}

// Discard consumes n bytes that Peek or Head has returned.
func (r *Reader) Discard(n int) {
	r.lines += CountLines(r.pending[:n])
	r.pending = r.pending[n:]
	r.offset += int64(n)
	r.Size = max(r.Size-int64(n), 0)
}

// Line returns the number of the line that comes next.
func (r *Reader) Line() int { return r.lines + 1 }

func (r *Reader) Read(p []byte) (int, error) {
	if len(r.pending) > 0 {
		n := copy(p, r.pending)
		r.pending = r.pending[n:]
		return n, nil
	}
	if r.err != nil {
		return 0, r.err
	}
	return r.source.Read(p)
}

// RandomAccess returns the whole input, which it reads into memory unless it is a plain file.
func (r *Reader) RandomAccess() (*io.SectionReader, error) {
	if r.file != nil {
		return io.NewSectionReader(r.file, 0, r.Size), nil
	}
	all, err := io.ReadAll(r)
	return io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all))), err
}
