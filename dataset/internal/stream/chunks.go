package stream

import (
	"context"
	"errors"
	"sync"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

const (
	chunkSize = 128 << 10
	// Reading is serial, so more threads than this would only wait.
	maxThreads = 16
)

// Worker takes one chunk at a time through three steps.
type Worker interface {
	// Parse runs beside other workers. The text ends in a line end, and stays valid until Store returns.
	Parse(text []byte) error
	// Commit runs alone and in file order. Done is the number of bytes in this
	// chunk and those before it.
	Commit(done int64) error
	// Store runs beside other workers.
	Store()
}

// nextChunk reads the next whole records into buffer. It returns none at the end.
func (r *Reader) nextChunk(buffer []byte, cut func([]byte) int) ([]byte, error) {
	if buffer == nil {
		buffer = make([]byte, 0, chunkSize)
	}
	buffer = append(buffer[:0], r.pending...)
	r.pending = r.pending[:0]
	for size := max(chunkSize, len(buffer)); ; size = min(2*size, MaxLine+2) {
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

// Parallel is like Chunks, with a worker for each thread. The error that it
// returns is the first in the file.
func (r *Reader) Parallel(ctx context.Context, threads int, cut func([]byte) int, newWorker func() Worker) error {
	p := &pipeline{reader: r, cut: cut}
	p.turnChanged.L = &p.committing
	if r.err != nil || r.Size > 0 && r.Size <= chunkSize {
		threads = 1
	}
	var group sync.WaitGroup
	for range min(threads, maxThreads) - 1 {
		worker := newWorker()
		group.Go(func() { p.run(ctx, worker) })
	}
	p.run(ctx, newWorker())
	group.Wait()
	return p.err
}

// pipeline lets each thread read a chunk in turn, so that unpacking overlaps parsing.
type pipeline struct {
	reader *Reader
	cut    func([]byte) int

	reading sync.Mutex
	issued  int

	committing  sync.Mutex
	turnChanged sync.Cond
	turn        int
	done        int64
	err         error
}

func (p *pipeline) run(ctx context.Context, worker Worker) {
	var chunk []byte
	for {
		var err error
		p.reading.Lock()
		ticket := p.issued
		p.issued++
		chunk, err = p.reader.nextChunk(chunk, p.cut)
		p.reading.Unlock()

		if err == nil {
			err = ctx.Err()
		}
		if err == nil && len(chunk) > 0 {
			if !IsLineEnd(chunk[len(chunk)-1]) {
				chunk = append(chunk, '\n')
			}
			err = worker.Parse(chunk)
		}
		if !p.commit(ticket, worker, chunk, err) {
			return
		}
		worker.Store()
	}
}

// commit waits for the chunk's turn, and reports whether to go on.
func (p *pipeline) commit(ticket int, worker Worker, chunk []byte, err error) bool {
	lines := CountLines(chunk)
	p.committing.Lock()
	defer p.committing.Unlock()
	for p.turn != ticket {
		p.turnChanged.Wait()
	}
	p.turn++
	p.turnChanged.Broadcast()
	if p.err != nil {
		return false
	}
	if err == nil && len(chunk) > 0 {
		p.done += int64(len(chunk))
		err = worker.Commit(p.done)
	}
	p.err = p.reader.locate(err, chunk)
	p.reader.lines += lines
	return p.err == nil && len(chunk) > 0
}

// Progress returns the share of size bytes that done is, or 0 if the size is unknown or was wrong.
func Progress(done, size int64) float64 {
	// A last line without a line end has been given one.
	if size == 0 || done > size+1 {
		return 0
	}
	return min(float64(done)/float64(size), 1)
}
