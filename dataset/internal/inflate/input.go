package inflate

import (
	"encoding/binary"
	"errors"
	"io"
)

const (
	inSize = 1 << 16
	// Zeros follow the end of the source, so that the decoder need not watch for it.
	inSlack = 32
)

// input reads bits, the lowest of each byte first.
type input struct {
	source    io.Reader
	sourceErr error
	in        *[inSize + inSlack]byte
	// in[next:end] is yet to be loaded. A word may be loaded from any place before safe.
	next, end, safe int

	bits  uint64
	count uint // of the valid bits
}

// fetch makes next safe to load from.
func (b *input) fetch() {
	if b.next < b.safe {
		return
	}
	if b.sourceErr != nil {
		// The last word has been passed, so failure reports the overrun from now on.
		b.next = b.safe - 1
		return
	}
	b.end, b.next = copy(b.in[:], b.in[b.next:b.end]), 0
	for b.end < 2*8 && b.sourceErr == nil {
		var n int
		n, b.sourceErr = b.source.Read(b.in[b.end : inSize-inSlack])
		b.end += n
	}
	if b.safe = b.end - 8; b.sourceErr != nil {
		clear(b.in[b.end:][:inSlack])
		b.safe = b.end + inSlack - 8
	}
}

// load makes at least 56 bits valid.
func (b *input) load() {
	b.fetch()
	b.bits |= binary.LittleEndian.Uint64(b.in[b.next:]) << b.count
	b.next += int(63-b.count) >> 3
	b.count |= 56
}

// take consumes up to 32 bits.
func (b *input) take(n uint) int {
	b.load()
	value := b.bits & (1<<n - 1)
	b.bits, b.count = b.bits>>n, b.count-n
	return int(value)
}

func (b *input) skip(bytes int) {
	for range bytes {
		b.take(8)
	}
}

func (b *input) alignToByte() { b.take(b.count & 7) }

func (b *input) bitsLeft() int { return 8*(b.end-b.next) + int(b.count) }

func (b *input) atEnd() bool {
	b.load()
	return b.sourceErr != nil && b.bitsLeft() <= 0
}

// failure reports that the source has failed, or that bits have been taken from beyond its end.
func (b *input) failure() error {
	switch {
	case !errors.Is(b.sourceErr, io.EOF):
		return b.sourceErr
	case b.bitsLeft() < 0:
		return io.ErrUnexpectedEOF
	}
	return nil
}
