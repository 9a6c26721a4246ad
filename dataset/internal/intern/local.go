package intern

import (
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/pile"
)

const maxKeys = 1 << 30

// Local lets one of several threads number the keys of its chunks without a
// lock. If the chunks are published in file order, the shared numbers are those
// that a single thread would give.
type Local struct {
	// Clean turns a key as the file spells it into the shared key, or refuses it.
	// It is called once for each spelling that it accepts.
	Clean func(raw []byte) ([]byte, error)
	// Shared maps local numbers to shared ones, as of the last Publish.
	Shared []int32

	spellings Table
	pending   []byte // the keys that are yet to be published
	ends      []int  // of each in pending
}

// Index returns the local number of raw.
func (l *Local) Index(raw []byte) (int32, error) {
	fingerprint := fingerprintOf(raw)
	slot := l.spellings.slotFor(fingerprint, raw)
	if *slot > 0 {
		return *slot - 1, nil
	}
	key, err := l.Clean(raw)
	if err != nil {
		return 0, err
	}
	l.pending = append(pile.Grow(l.pending, len(key)), key...)
	l.ends = append(pile.Grow(l.ends, 1), len(l.pending))
	return l.spellings.insert(slot, fingerprint, raw), nil
}

// IndexFields sets dst[k] to the Index of what lies between text[bounds[k*stride]] and text[bounds[k*stride+1]].
func (l *Local) IndexFields(dst []int32, text []byte, bounds []int32, stride int) (err error) {
	for k := 0; k < len(dst) && err == nil; k++ {
		if k += l.spellings.findShort(dst[k:], text, bounds[k*stride:], stride); k < len(dst) {
			dst[k], err = l.Index(text[bounds[k*stride]+1 : bounds[k*stride+1]])
		}
	}
	return err
}

// Publish adds the keys met since the last call to shared.
func (l *Local) Publish(shared *Table) error {
	if max(shared.Len()+len(l.ends), l.spellings.Len()) > maxKeys {
		return errors.New("there are more than 2^30 different ids")
	}
	l.Shared = pile.Grow(l.Shared, len(l.ends))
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
