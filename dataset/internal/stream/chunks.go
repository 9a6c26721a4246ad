package stream

import (
	"context"
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/fault"
)

const chunkSize = 64 << 10

// nextChunk reads the next whole records into buffer. It returns none at the end.
func (r *Reader) nextChunk(buffer []byte, cut func([]byte) int) ([]byte, error) {
	size := max(chunkSize, len(r.pending))
	if r.err == nil {
		buffer = bigarray.Grow(buffer[:0], size)
	}
	buffer = append(buffer[:0], r.pending...)
	r.pending = r.pending[:0]
	for ; ; size = min(2*size, MaxLine+2) {
		if buffer = r.fill(buffer, size); r.err != nil {
			return buffer, r.failure()
		}
		// The last byte is held back if it may be the first half of CR LF.
		end := len(buffer)
		if buffer[end-1] == '\r' {
			end--
		}
		if n := cut(buffer[:end]); n > 0 {
			r.pending = append(r.pending, buffer[n:]...)
			return buffer[:n], nil
		}
		if size > MaxLine {
			r.err = errLongLine
			return nil, &fault.Error{Err: errLongLine}
		}
	}
}

// Chunks passes the rest of the stream to visit, in order and exactly as it is.
// Cut returns the length of the whole records that a text starts with.
func (r *Reader) Chunks(ctx context.Context, cut func([]byte) int, visit func(text []byte) error) error {
	var chunk []byte
	for ctx.Err() == nil {
		var err error
		if chunk, err = r.nextChunk(chunk, cut); err == nil && len(chunk) > 0 {
			err = visit(chunk)
		}
		if err != nil || len(chunk) == 0 {
			return r.locate(err, chunk)
		}
		r.lines += CountLines(chunk)
	}
	return ctx.Err()
}

// locate gives a line number to an error in the chunk that comes next.
func (r *Reader) locate(err error, chunk []byte) error {
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Line == 0 {
		f.Line = r.Line() + r.passedLines() + CountLines(chunk[:min(f.Offset, len(chunk))])
	}
	return err
}
