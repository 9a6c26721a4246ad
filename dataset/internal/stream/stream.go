// Package stream opens a file, unpacks and decodes it, and hands it to several
// threads in chunks of whole lines.
package stream

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
)

// MaxLine is the length in bytes of the longest line.
const MaxLine = 64 << 20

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
func Open(ctx context.Context, path string, stdin io.Reader) (*Reader, error) {
	r := &Reader{source: stdin}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, WithoutPath(err)
		}
		r.source = file
		r.OnClose(func() { _ = file.Close() })
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			r.file, r.Size = file, info.Size()
		}
	}
	if file, ok := r.source.(*os.File); ok && r.file == nil {
		r.interruptible(ctx, file)
	}
	if err := r.unpack(nil); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// OpenMember is Open for a file of the given size in a zip archive. If the file is compressed
// in itself, what it unpacks to is taken from the archive's budget of bytes.
func OpenMember(content io.ReadCloser, size int64, budget *int64) (*Reader, error) {
	r := &Reader{source: memberReader{content}, Size: size}
	r.OnClose(func() { _ = content.Close() })
	if err := r.unpack(budget); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// interruptible lets a cancellation end the wait for a terminal or a pipe.
func (r *Reader) interruptible(ctx context.Context, file *os.File) {
	reader, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, struct{ io.Reader }{file})
		writer.CloseWithError(err)
	}()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	r.source = reader
	r.OnClose(func() { _, _ = stop(), reader.Close() })
}

// New reads plain bytes from source.
func New(source io.Reader) *Reader { return &Reader{source: source} }

// WithoutPath returns the cause of a failure on a file, for a message that names the file itself.
func WithoutPath(err error) error {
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
func (r *Reader) detach() *Reader {
	rest := &Reader{source: r.source, pending: r.pending, err: r.err}
	r.pending, r.err, r.file = nil, nil, nil
	return rest
}

// fill appends to buffer from the source until it has n bytes or the source ends.
func (r *Reader) fill(buffer []byte, n int) []byte {
	if r.err == nil {
		buffer = bigarray.Grow(buffer, n-len(buffer))
	}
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
	return WithoutPath(r.err)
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

// Replace makes text, which has been converted from the file, the stream.
func (r *Reader) Replace(text []byte) {
	*r = Reader{Compression: r.Compression, Size: int64(len(text)), source: bytes.NewReader(text), closers: r.closers}
}
