package fieldscan

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cgs-go/cgs/dataset/internal/number"
)

const (
	word  = 8
	lanes = 4 // pieces that convert takes at a time
	ones  = 0x0101010101010101
)

// scanPortable lists the cuts in the blocks from text[at] on.
func scanPortable(found []int32, text []byte, at int, a, b byte) (next, count int) {
	const low = 0x7f * ones
	for ; len(text)-at >= block && len(found)-count >= block; at += block {
		var mask uint64
		for k := 0; k < block; k += word {
			bytes := binary.LittleEndian.Uint64(text[at+k:])
			// The top bit of a byte is set if it is no separator and above '\r', or is not ASCII.
			ascii := bytes & low
			others := ((ascii^uint64(a)*ones)+low)&((ascii^uint64(b)*ones)+low)&(ascii+(0x7f-'\r')*ones) | bytes
			mask |= (^others >> 7 & ones * 0x0102040810204080 >> 56) << k
		}
		for ; mask != 0; mask &= mask - 1 {
			found[count] = int32(at + bits.TrailingZeros64(mask))
			count++
		}
	}
	return at, count
}

// Multiplying by bytePlaces takes a word whose only bit is the lowest of byte k to one whose top byte is k+1.
const bytePlaces = 0x0102030405060708

// signedDivisors has, at 16·negative + k+1, what to divide by if byte k is the decimal mark, and at k+1 = 0 if none is.
var signedDivisors = [32]float64{1, 1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1, 16: -1, -1e7, -1e6, -1e5, -1e4, -1e3, -1e2, -1e1, -1}

// isZero returns 1 or 0 for a number below 2⁶³. The compiler would make a branch of the comparison.
func isZero(x uint64) uint64 { return (x - 1) >> 63 }

// convertPortable converts pieces that end at least a word into the text.
func convertPortable(values []float64, text []byte, at []int32, mark byte) {
	at = at[:len(values)+1]
	for k := range values {
		values[k] = math.NaN()
		start, end := int(at[k])+1, int(at[k+1])
		negative := isZero(uint64(text[start] ^ '-'))
		length := uint64(end-start) - negative
		if length-1 >= word {
			continue
		}
		// The piece is at the top of the word, below which are zeros.
		digits := (binary.LittleEndian.Uint64(text[end-word:end]) ^ '0'*ones) & (math.MaxUint64 << ((64 - 8*length) & 63))
		unit := number.NonDigits(digits) >> 7
		// A mark now becomes a zero. It must be the only byte that is no digit, and not the only byte.
		digits ^= unit * uint64(mark^'0')
		if unit&(unit-1)|digits&(unit*0xff)|unit>>56&isZero(length-1) != 0 {
			continue
		}
		// The digits before the mark move up over it.
		digits += digits & (unit - 1 + isZero(unit)) * 0xff
		values[k] = float64(int64(number.EightDigits(digits))) / signedDivisors[(16*negative+unit*bytePlaces>>56)&31]
	}
}
