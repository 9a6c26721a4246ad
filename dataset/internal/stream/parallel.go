package stream

import (
	"context"
	"sync"
)

const (
	// Reading is serial, so more threads than this would only wait.
	maxThreads = 16
	// readAhead is the number of chunks that may wait for a thread, if reading is slow.
	readAhead = 4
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

// Parallel is like Chunks, with a worker for each thread. The error that it
// returns is the first in the file.
func (r *Reader) Parallel(ctx context.Context, threads int, cut func([]byte) int, newWorker func() Worker) error {
	p := &pipeline{reader: r, cut: cut, depth: 1}
	p.changed.L, p.turnChanged.L = &p.queueing, &p.committing
	if r.err != nil || r.Size > 0 && r.Size <= chunkSize {
		threads = 1
	}
	if threads > 1 && r.file == nil {
		p.depth = readAhead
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

type chunk struct {
	text   []byte
	ticket int
	err    error
}

// pipeline lets one thread at a time read, and the others parse. A thread goes on
// reading for as long as the others keep up, so that unpacking never waits for a handover.
type pipeline struct {
	reader *Reader
	cut    func([]byte) int
	depth  int

	queueing       sync.Mutex
	changed        sync.Cond
	queue          []chunk
	spare          [][]byte
	issued         int
	reading, ended bool

	committing  sync.Mutex
	turnChanged sync.Cond
	turn        int
	done        int64
	err         error
}

func (p *pipeline) run(ctx context.Context, worker Worker) {
	for c, ok := p.take(nil); ok; c, ok = p.take(c.text) {
		if c.err == nil {
			c.err = ctx.Err()
		}
		if c.err == nil {
			if !IsLineEnd(c.text[len(c.text)-1]) {
				c.text = append(c.text, '\n')
			}
			c.err = worker.Parse(c.text)
		}
		if !p.commit(c, worker) {
			p.abandon()
			return
		}
		worker.Store()
	}
}

// take recycles a buffer and returns the next chunk, if there is one.
func (p *pipeline) take(used []byte) (c chunk, ok bool) {
	p.queueing.Lock()
	defer p.queueing.Unlock()
	if used != nil {
		p.spare = append(p.spare, used)
	}
	for {
		switch {
		case !p.reading && !p.ended && len(p.queue) < p.depth:
			p.read()
		case len(p.queue) > 0:
			c, p.queue = p.queue[0], p.queue[1:]
			return c, true
		case p.ended:
			return c, false
		default:
			p.changed.Wait()
		}
	}
}

// read adds a chunk to the queue, whose lock it leaves open meanwhile.
func (p *pipeline) read() {
	c := chunk{ticket: p.issued}
	if n := len(p.spare) - 1; n >= 0 {
		c.text, p.spare = p.spare[n], p.spare[:n]
	}
	p.reading = true
	p.queueing.Unlock()
	c.text, c.err = p.reader.nextChunk(c.text, p.cut)
	p.queueing.Lock()
	if !p.ended && (len(c.text) > 0 || c.err != nil) {
		p.queue = append(p.queue, c)
		p.issued++
	}
	p.reading, p.ended = false, p.ended || len(c.text) == 0 || c.err != nil
	p.changed.Broadcast()
}

func (p *pipeline) abandon() {
	p.queueing.Lock()
	defer p.queueing.Unlock()
	p.queue, p.ended = nil, true
	p.changed.Broadcast()
}

// commit waits for the chunk's turn, and reports whether to go on.
func (p *pipeline) commit(c chunk, worker Worker) bool {
	lines := CountLines(c.text)
	p.committing.Lock()
	defer p.committing.Unlock()
	for p.turn != c.ticket {
		p.turnChanged.Wait()
	}
	p.turn++
	p.turnChanged.Broadcast()
	if p.err != nil {
		return false
	}
	if c.err == nil {
		p.done += int64(len(c.text))
		c.err = worker.Commit(p.done)
	}
	p.err = p.reader.locate(c.err, c.text)
	p.reader.lines += lines
	return p.err == nil
}

// Progress returns the share of size bytes that done is, or 0 if the size is unknown or was wrong.
func Progress(done, size int64) float64 {
	// A last line without a line end has been given one.
	if size == 0 || done > size+1 {
		return 0
	}
	return min(float64(done)/float64(size), 1)
}
