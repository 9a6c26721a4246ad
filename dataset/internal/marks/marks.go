// Package marks finds the bytes that may end a field. With all their places known,
// the fields of a text can be parsed independently, and the processor overlaps them.
package marks

import (
	"encoding/binary"
	"math/bits"

	"github.com/cgs-go/cgs/dataset/internal/pile"
)

// A scan takes whole blocks, and stops when it lacks room for the marks of another.
const block = 64

// Find returns -1, which stands for the line end before text, and then the place of
// each byte that is the separator or at most '\r'. It reuses buffer.
func Find(buffer []int32, text []byte, separator byte) []int32 {
	found := append(pile.Grow(buffer[:0], len(text)/4), -1)
	at := 0
	for len(text)-at >= block {
		found = pile.Grow(found, block)
		var count int
		at, count = scan(found[len(found):cap(found)], text, at, separator)
		found = found[:len(found)+count]
	}
	for ; at < len(text); at++ {
		if c := text[at]; c == separator || c <= '\r' {
			found = append(found, int32(at))
		}
	}
	return found
}

// scanPortable marks the blocks from text[at] on. The separator is ASCII.
func scanPortable(found []int32, text []byte, at int, separator byte) (next, count int) {
	const ones, low = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	for ; len(text)-at >= block && len(found)-count >= block; at += block {
		var mask uint64
		for k := 0; k < block; k += 8 {
			word := binary.LittleEndian.Uint64(text[at+k:])
			// The top bit of a byte is set if it is no separator and above '\r', or is not ASCII.
			others := ((word&low^uint64(separator)*ones)+low)&(word&low+(0x7f-'\r')*ones) | word
			mask |= (^others >> 7 & ones * 0x0102040810204080 >> 56) << k
		}
		for ; mask != 0; mask &= mask - 1 {
			found[count] = int32(at + bits.TrailingZeros64(mask))
			count++
		}
	}
	return at, count
}
