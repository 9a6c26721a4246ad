package stream

import "io"

// Rewrite passes the rest of the stream through a function that appends its version of some whole
// records to a buffer. It must keep the number of lines. Cut is as for Chunks.
func (r *Reader) Rewrite(cut func([]byte) int, rewrite func(buffer, text []byte) []byte) {
	r.source = &rewriter{original: r.detach(), cut: cut, rewrite: rewrite}
	r.Size = 0
}

type rewriter struct {
	original *Reader
	cut      func([]byte) int
	rewrite  func(buffer, text []byte) []byte

	chunk, buffer []byte
	unread        []byte // of buffer
}

func (w *rewriter) Read(p []byte) (int, error) {
	for len(w.unread) == 0 {
		var err error
		if w.chunk, err = w.original.nextChunk(w.chunk, w.cut); err != nil {
			return 0, err
		}
		if len(w.chunk) == 0 {
			return 0, io.EOF
		}
		w.buffer = w.rewrite(w.buffer[:0], w.chunk)
		w.unread = w.buffer
	}
	n := copy(p, w.unread)
	w.unread = w.unread[n:]
	return n, nil
}
