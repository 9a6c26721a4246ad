package intern

import (
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/fieldscan"
)

const maxKeys = 1 << 30

// Local lets one of several threads number the keys of its chunks without a
// lock. If the chunks are published in file order, the shared numbers are those
// that a single thread would give.
type Local struct {
	// Clean turns a key as the file spells it into the shared key, or refuses it.
	// It is not called again for each repeat.
	Clean func(raw []byte) ([]byte, error)
	// Shared maps local numbers to shared ones, as of the last Publish.
	Shared []int32

	spellings  Table
	ofSpelling []int32
	// ofCount finds the usual ids, which are small whole numbers, without a hash. It holds local numbers plus 1.
	// An id that it has grown to cover gets a second local number, which does no harm.
	ofCount []int32

	pending []byte // the keys that are yet to be published
	ends    []int  // of each in pending
}

// add gives raw a new local number.
func (l *Local) add(raw []byte) (int32, error) {
	key, err := l.Clean(raw)
	if err != nil {
		return -1, err
	}
	l.pending = append(bigarray.Grow(l.pending, len(key)), key...)
	l.ends = append(bigarray.Grow(l.ends, 1), len(l.pending))
	return int32(len(l.Shared) + len(l.ends) - 1), nil
}

// Index returns a local number for raw.
func (l *Local) Index(raw []byte) (int32, error) {
	fingerprint := fingerprintOf(raw)
	slot := l.spellings.slotFor(fingerprint, raw)
	if *slot > 0 {
		return l.ofSpelling[*slot-1], nil
	}
	index, err := l.add(raw)
	if err == nil {
		l.spellings.insert(slot, fingerprint, raw)
		l.ofSpelling = append(bigarray.Grow(l.ofSpelling, 1), index)
	}
	return index, err
}

// IndexPieces sets dst[i] to a local number for piece k + i*stride of a text that has been converted.
func (l *Local) IndexPieces(dst []int32, text *fieldscan.Text, k, stride int) (err error) {
	for i := 0; i < len(dst) && err == nil; i++ {
		i += l.findCounts(dst[i:], text, k+i*stride, stride)
		if i < len(dst) {
			dst[i], err = l.indexPiece(text.Piece(k+i*stride), text.Values[k+i*stride])
		}
	}
	return err
}

// findCounts looks up pieces for as long as ofCount has them, and returns how many.
func (l *Local) findCounts(dst []int32, text *fieldscan.Text, k, stride int) int {
	values, ends, known := text.Values, text.At[1:][:len(text.Values)], l.ofCount
	starts := text.At[:len(values)]
	for i := range dst {
		value := values[k]
		if !fieldscan.IsCount(value, ends[k]-starts[k]-1) || uint(int(value)) >= uint(len(known)) || known[int(value)] == 0 {
			return i
		}
		dst[i], k = known[int(value)]-1, k+stride
	}
	return len(dst)
}

func (l *Local) indexPiece(raw []byte, value float64) (int32, error) {
	// The memory of ofCount follows the number of ids, and not their size.
	const free, perID = 1 << 18, 16
	if !fieldscan.IsCount(value, int32(len(raw))) || int(value) >= free+perID*(len(l.Shared)+len(l.ends)) {
		return l.Index(raw)
	}
	if more := int(value) + 1 - len(l.ofCount); more > 0 {
		l.ofCount = bigarray.Grow(l.ofCount, more)[:len(l.ofCount)+more]
	}
	index, err := l.add(raw)
	l.ofCount[int(value)] = index + 1
	return index, err
}

// Publish adds the keys met since the last call to shared.
func (l *Local) Publish(shared *Table) error {
	if max(shared.Len(), len(l.Shared))+len(l.ends) > maxKeys {
		return errors.New("there are more than 2^30 different ids")
	}
	l.Shared = bigarray.Grow(l.Shared, len(l.ends))
	start := 0
	for _, end := range l.ends {
		index, _ := shared.Add(l.pending[start:end])
		l.Shared, start = append(l.Shared, index), end
	}
	l.pending, l.ends = l.pending[:0], l.ends[:0]
	return nil
}

// Translate writes the shared numbers of the local ones to dst.
func (l *Local) Translate(dst, local []int32) {
	dst, shared := dst[:len(local)], l.Shared
	for i, index := range local {
		dst[i] = shared[index]
	}
}
