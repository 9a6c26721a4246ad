package stream

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

const gzipMagic = "\x1f\x8b"

// gzipReader unpacks all the members of a file. Unlike the library's reader, it passes
// over the zeros with which tapes and some archivers pad a file, as gzip itself does.
type gzipReader struct {
	packed *bufio.Reader
	member *gzip.Reader
}

func newGzipReader(packed *bufio.Reader) (*gzipReader, error) {
	r := &gzipReader{packed: packed, member: new(gzip.Reader)}
	return r, r.nextMember()
}

func (r *gzipReader) Read(p []byte) (int, error) {
	for {
		n, err := r.member.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		if n > 0 {
			return n, nil
		}
		if err := r.nextMember(); err != nil {
			return 0, err
		}
	}
}

// nextMember returns io.EOF if only padding is left.
func (r *gzipReader) nextMember() error {
	for {
		next, err := r.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = r.packed.Discard(1) // the byte is in the buffer
	}
	err := r.member.Reset(r.packed)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF // a header has begun
	}
	r.member.Multistream(false)
	return err
}
