// Package inflate reads gzip files (RFC 1952 and RFC 1951).
//
// Unpacking cannot be shared among threads, so it bounds the speed at which a
// compressed file is read. This decoder trades generality for speed: it reads ahead
// of its source, and decodes into a flat buffer, sixteen bytes at a time.
package inflate

import (
	"errors"
	"hash/crc32"
	"io"

	"github.com/cgs-go/cgs/dataset/internal/pile"
)

// Magic starts every gzip file.
const Magic = "\x1f\x8b"

var (
	errHeader   = errors.New("a header is not valid")
	errChecksum = errors.New("the checksum is wrong")
)

// Reader unpacks all the members of a file, one after another.
type Reader struct {
	input
	// out has the last window of output, and then that from delivered to written, which is still to be read.
	out                *[outSize + outSlack]byte
	delivered, written int
	memberStart        int // in out, if it is that recent
	checksum, size     uint32

	step func() error // decodes some more
	err  error

	lastBlock bool
	stored    int // bytes left in a stored block
	symbols   [symbolEntries]entry
	distances [distanceEntries]entry
}

// NewReader returns a reader of the data that source holds. If source ends early, the error is io.ErrUnexpectedEOF.
func NewReader(source io.Reader) *Reader {
	r := &Reader{out: (*[outSize + outSlack]byte)(pile.Make[byte](outSize + outSlack))}
	r.source, r.in, r.step = source, (*[inSize + inSlack]byte)(pile.Make[byte](inSize+inSlack)), r.header
	return r
}

func (r *Reader) Read(p []byte) (int, error) {
	for r.delivered == r.written {
		if r.err != nil {
			return 0, r.err
		}
		if r.written >= outSize {
			r.memberStart = max(r.memberStart-(r.written-window), 0)
			r.written = copy(r.out[:], r.out[r.written-window:r.written])
			r.delivered = r.written
		}
		r.err = r.step()
		if err := r.failure(); err != nil {
			r.err, r.written = err, r.delivered
		}
		fresh := r.out[r.delivered:r.written]
		r.checksum, r.size = crc32.Update(r.checksum, crc32.IEEETable, fresh), r.size+uint32(len(fresh))
	}
	n := copy(p, r.out[r.delivered:r.written])
	r.delivered += n
	return n, nil
}

func (r *Reader) header() error {
	const deflate, hasChecksum, hasExtra, hasName, hasComment = 8, 2, 4, 8, 16
	if r.take(8) != int(Magic[0]) || r.take(8) != int(Magic[1]) || r.take(8) != deflate {
		return errHeader
	}
	flags := r.take(8)
	r.skip(6)
	if flags&hasExtra != 0 {
		r.skip(r.take(16))
	}
	for _, text := range [...]int{hasName, hasComment} {
		for more := flags&text != 0; more; {
			more = r.take(8) != 0
		}
	}
	if flags&hasChecksum != 0 {
		r.skip(2)
	}
	r.memberStart, r.checksum, r.size, r.lastBlock, r.step = r.written, 0, 0, false, r.blockHeader
	return nil
}

func (r *Reader) trailer() error {
	r.alignToByte()
	if uint32(r.take(32)) != r.checksum || uint32(r.take(32)) != r.size {
		return errChecksum
	}
	// Tapes and some archivers pad a file with zeros.
	for !r.atEnd() {
		if byte(r.bits) != 0 {
			r.step = r.header
			return nil
		}
		r.take(8)
	}
	return io.EOF
}
