// Package intern numbers pieces of text in order of first appearance.
package intern

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
)

// A key of at most shortKey bytes is its own fingerprint.
const shortKey = 7

var seed = maphash.MakeSeed()

// Table numbers keys from 0. The zero value is empty.
type Table struct {
	slots        []int32 // a key's number plus 1, or 0 if free
	shift        uint
	fingerprints []uint64
	text         []byte
	ends         []int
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

func fingerprintOf(key []byte) uint64 {
	if len(key) > shortKey {
		return maphash.Bytes(seed, key) | 1<<63
	}
	var word [8]byte
	if cap(key) < len(word) {
		key = word[:copy(word[:], key)]
	}
	return binary.LittleEndian.Uint64(key[:len(word)])&(1<<(uint(8*len(key))&63)-1) | uint64(len(key))<<56
}

func (t *Table) home(fingerprint uint64) int {
	const golden = 0x9e3779b97f4a7c15
	mixed := fingerprint * golden
	return int((mixed ^ mixed>>32) * golden >> (t.shift & 63))
}

// slotFor returns the slot that holds key, or else the free one that would.
func (t *Table) slotFor(fingerprint uint64, key []byte) *int32 {
	if 3*len(t.ends) >= len(t.slots) {
		t.grow()
	}
	for i := t.home(fingerprint); ; i = (i + 1) & (len(t.slots) - 1) {
		index := t.slots[i] - 1
		if index < 0 || t.fingerprints[index] == fingerprint && (len(key) <= shortKey || bytes.Equal(key, t.Key(index))) {
			return &t.slots[i]
		}
	}
}

func (t *Table) insert(slot *int32, fingerprint uint64, key []byte) int32 {
	t.text = append(bigarray.Grow(t.text, len(key)), key...)
	t.ends, t.fingerprints = append(bigarray.Grow(t.ends, 1), len(t.text)), append(bigarray.Grow(t.fingerprints, 1), fingerprint)
	*slot = int32(len(t.ends))
	return *slot - 1
}

// Index returns the number of key, or -1.
func (t *Table) Index(key []byte) int32 { return *t.slotFor(fingerprintOf(key), key) - 1 }

// Add returns the number of key, and whether it is new.
func (t *Table) Add(key []byte) (index int32, added bool) {
	fingerprint := fingerprintOf(key)
	slot := t.slotFor(fingerprint, key)
	if *slot > 0 {
		return *slot - 1, false
	}
	return t.insert(slot, fingerprint, key), true
}

// AddAll returns the numbers of keys.
func (t *Table) AddAll(keys []string) []int32 {
	indices := make([]int32, len(keys))
	for k, key := range keys {
		indices[k], _ = t.Add([]byte(key))
	}
	return indices
}

// grow places the keys again in their order, so that the early ones, which tend to be common, are found at once.
func (t *Table) grow() {
	size := max(2*len(t.slots), 1<<10)
	if size < 1<<15 {
		size *= 2
	}
	t.slots, t.shift = bigarray.Make[int32](size), uint(bits.LeadingZeros64(uint64(size-1)))
	// Fresh pages come into the cache faster in order than at random.
	clear(t.slots)
	for index, fingerprint := range t.fingerprints {
		i := t.home(fingerprint)
		for t.slots[i] != 0 {
			i = (i + 1) & (size - 1)
		}
		t.slots[i] = int32(index + 1)
	}
}
