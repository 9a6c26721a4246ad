// Package intern numbers pieces of text in order of first appearance.
package intern

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math"
	"math/bits"
)

// A key of at most shortKey bytes is its own fingerprint.
const shortKey = 7

var seed = maphash.MakeSeed()

type slot struct {
	fingerprint uint64 // 0 in a free slot
	index       int32
}

// Table numbers keys from 0. The zero value is empty.
type Table struct {
	slots []slot
	shift uint
	text  []byte
	ends  []int
}

// Len returns the number of keys.
func (t *Table) Len() int { return len(t.ends) }

// Strings returns the keys in order.
func (t *Table) Strings() []string {
	all, keys, start := string(t.text), make([]string, len(t.ends)), 0
	for i, end := range t.ends {
		keys[i], start = all[start:end], end
	}
	return keys
}

// Key returns the key with the given number.
func (t *Table) Key(index int32) []byte {
	if index == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[index-1]:t.ends[index]]
}

// Fingerprint packs the first length bytes of a little-endian word; length is below 8.
func Fingerprint(word uint64, length int) uint64 {
	return word&(1<<(uint(8*length)&63)-1) | uint64(length+1)<<56
}

func fingerprintOf(key []byte) uint64 {
	if len(key) > shortKey {
		return maphash.Bytes(seed, key) | 1<<63
	}
	var word [8]byte
	copy(word[:], key)
	return Fingerprint(binary.LittleEndian.Uint64(word[:]), len(key))
}

func (t *Table) home(fingerprint uint64) int {
	const golden = 0x9e3779b97f4a7c15
	mixed := fingerprint * golden
	return int((mixed ^ mixed>>32) * golden >> (t.shift & 63))
}

// Find returns the number of the short key with this Fingerprint, or -1.
func (t *Table) Find(fingerprint uint64) int32 {
	for i := t.home(fingerprint); uint(i) < uint(len(t.slots)); i++ {
		if s := t.slots[i]; s.fingerprint == fingerprint {
			return s.index
		} else if s.fingerprint == 0 {
			break
		}
	}
	return -1
}

// Index returns the number of key, or -1.
func (t *Table) Index(key []byte) int32 {
	if len(t.slots) == 0 {
		return -1
	}
	if s := t.slotFor(fingerprintOf(key), key); s.fingerprint != 0 {
		return s.index
	}
	return -1
}

// slotFor returns the slot that holds key, or else the free one that would.
func (t *Table) slotFor(fingerprint uint64, key []byte) *slot {
	for i := t.home(fingerprint); ; i = (i + 1) & (len(t.slots) - 1) {
		s := &t.slots[i]
		if s.fingerprint == 0 || s.fingerprint == fingerprint && (len(key) <= shortKey || bytes.Equal(key, t.Key(s.index))) {
			return s
		}
	}
}

// Add returns the number of key, and whether it is new.
func (t *Table) Add(key []byte) (index int32, added bool) {
	if 2*len(t.ends) >= len(t.slots) {
		t.grow()
	}
	fingerprint := fingerprintOf(key)
	s := t.slotFor(fingerprint, key)
	if added = s.fingerprint == 0; added {
		*s = slot{fingerprint, int32(len(t.ends))}
		t.text = append(t.text, key...)
		t.ends = append(t.ends, len(t.text))
	}
	return s.index, added
}

// AddAll returns the numbers of keys.
func (t *Table) AddAll(keys []string) []int32 {
	indices := make([]int32, len(keys))
	for k, key := range keys {
		indices[k], _ = t.Add([]byte(key))
	}
	return indices
}

func (t *Table) grow() {
	old, size := t.slots, max(2*len(t.slots), 1<<10)
	if size < 1<<15 {
		size *= 2
	}
	t.slots, t.shift = make([]slot, size), uint(bits.LeadingZeros64(uint64(size-1)))
	for _, s := range old {
		if s.fingerprint == 0 {
			continue
		}
		i := t.home(s.fingerprint)
		for t.slots[i].fingerprint != 0 {
			i = (i + 1) & (size - 1)
		}
		t.slots[i] = s
	}
}

// Local lets one of several threads number the keys of its chunks without a
// lock. If the chunks are published in file order, the shared numbers are those
// that a single thread would give.
type Local struct {
	Table
	// Clean turns a key as the file spells it into the shared key, or refuses it.
	// It is called once for each spelling.
	Clean func(raw []byte) ([]byte, error)
	// Shared maps local numbers to shared ones, as of the last Publish.
	Shared  []int32
	pending [][]byte
}

// Index returns the local number of raw, which must not change before Publish.
func (l *Local) Index(raw []byte) (int32, error) {
	index, added := l.Add(raw)
	if !added {
		return index, nil
	}
	key, err := l.Clean(raw)
	l.pending = append(l.pending, key)
	return index, err
}

// Publish adds the keys met since the last call to shared.
func (l *Local) Publish(shared *Table) error {
	if max(shared.Len(), l.Len())+len(l.pending) > math.MaxInt32/2 {
		return errors.New("there are more than 2^30 different ids")
	}
	for _, key := range l.pending {
		index, _ := shared.Add(key)
		l.Shared = append(l.Shared, index)
	}
	l.pending = l.pending[:0]
	return nil
}

// Translate writes the shared numbers of the local ones to dst.
func (l *Local) Translate(dst, local []int32) {
	for i, index := range local {
		dst[i] = l.Shared[index]
	}
}
