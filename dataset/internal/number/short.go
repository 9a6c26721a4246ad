package number

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// signedDivisors has, at 16·negative + bytes, what to divide by if that many bytes
// of a word precede its decimal mark. Eight means that there is no mark.
var signedDivisors = [32]float64{1e7, 1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1, 1, 16: -1e7, -1e6, -1e5, -1e4, -1e3, -1e2, -1e1, -1, -1}

// ShortFields reads up to n fields, for as long as each is an optional minus sign and
// at most eight digits and mark, and returns how many it has read. Field i lies between
// text[bounds[i*stride]] and text[bounds[i*stride+1]], and goes to dst[i*spacing].
// No branch depends on a number's sign or length, which real data make unpredictable.
func ShortFields(dst []float64, spacing int, text []byte, bounds []int32, stride, n int, mark byte) int {
	marks := uint64(mark^'0') * ones
	for i := range n {
		start, end := int(bounds[i*stride])+1, int(bounds[i*stride+1])
		negative := 0
		if text[start] == '-' {
			negative = 1
		}
		length := uint(end - start - negative)
		if length-1 > 7 || end < 8 {
			return i
		}
		// The field is at the top of the word, below which are zeros.
		word := (binary.LittleEndian.Uint64(text[end-8:end]) ^ '0'*ones) & (math.MaxUint64 << ((64 - 8*length) & 63))
		stop := nonDigits(word)
		unit := stop >> 7
		if stop&(stop-1)|(word^marks)&(stop<<1-unit) != 0 || length == 1 && stop != 0 {
			return i
		}
		// The digits before the mark move up over it.
		before := unit - 1
		if stop == 0 {
			before = 0
		}
		word = word&before<<8 | word&^(before|(stop<<1-unit))
		dst[i*spacing] = float64(int64(eightDigits(word))) / signedDivisors[(16*negative+bits.TrailingZeros64(stop)>>3)&31]
	}
	return n
}
