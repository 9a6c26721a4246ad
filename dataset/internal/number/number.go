// Package number parses decimal numbers, correctly rounded and without allocating.
package number

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

const ones = 0x0101010101010101

var powersOfTen = [32]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

var smallPowersOfTen = [9]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// NonDigits takes eight characters with '0' removed by exclusive or, and sets
// the top bit of each that was no digit. It is exact up to the first non-ASCII one.
func NonDigits(word uint64) uint64 { return (word + 0x76*ones | word) & (0x80 * ones) }

// EightDigits returns the number spelt by eight digit values, the first in the lowest byte.
func EightDigits(word uint64) uint64 {
	word = (word * (10<<8 + 1)) >> 8 & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1)) >> 16 & 0x0000ffff0000ffff
	return (word * (10000<<32 + 1)) >> 32
}

// leadingDigits reads up to eight digits from the start of a little-endian word, and
// returns their value and their count.
func leadingDigits(word uint64) (value uint64, count int) {
	word ^= '0' * ones
	count = bits.TrailingZeros64(NonDigits(word)) >> 3
	return EightDigits(word << uint(64-8*count)), count
}

// Parse reads all of text as a finite number with the given decimal mark.
func Parse(text []byte, mark byte) (value float64, ok bool) {
	value, end := Prefix(text, 0, mark)
	return value, end > 0 && end == len(text)
}

// appendDigits adds the digits at text[p:] to mantissa, which wraps if there are too many.
func appendDigits(mantissa uint64, text []byte, p int) (uint64, int) {
	for len(text)-p >= 8 {
		value, count := leadingDigits(binary.LittleEndian.Uint64(text[p:]))
		mantissa = mantissa*smallPowersOfTen[count] + value
		p += count
		if count < 8 {
			return mantissa, p
		}
	}
	for ; p < len(text) && text[p]-'0' <= 9; p++ {
		mantissa = mantissa*10 + uint64(text[p]-'0')
	}
	return mantissa, p
}

// Prefix reads the finite number that starts at text[start], and returns where
// it ends. If there is none, end is start.
func Prefix(text []byte, start int, mark byte) (value float64, end int) {
	if start >= len(text) {
		return 0, start
	}
	var negative uint64
	if text[start] == '-' {
		negative = 1
	}
	first := start + int(negative)
	if text[start] == '+' {
		first++
	}
	mantissa, end := appendDigits(0, text, first)
	digits, exponent := end-first, 0
	if end < len(text) && text[end] == mark {
		fraction := end + 1
		mantissa, end = appendDigits(mantissa, text, fraction)
		exponent = fraction - end
		digits -= exponent
	}
	if digits == 0 {
		return 0, start
	}
	for p := first; digits > 19 && p < end && (text[p] == '0' || text[p] == mark); p++ {
		if text[p] == '0' {
			digits--
		}
	}
	if end < len(text) && text[end]|0x20 == 'e' {
		var power int
		power, end = readExponent(text, end)
		exponent += power
	}
	value, exact := scale(mantissa, exponent)
	if !exact || digits > 19 {
		if value, exact = viaStrconv(text[first:end], mark); !exact {
			return 0, start
		}
	}
	return math.Float64frombits(math.Float64bits(value) | negative<<63), end
}

// readExponent reads the exponent whose letter is text[letter], if it has digits.
func readExponent(text []byte, letter int) (power, end int) {
	end, sign := letter+1, 1
	if end < len(text) && (text[end] == '-' || text[end] == '+') {
		if text[end] == '-' {
			sign = -1
		}
		end++
	}
	first := end
	for ; end < len(text) && text[end]-'0' <= 9; end++ {
		power = min(power*10+int(text[end]-'0'), 1<<40)
	}
	if end == first {
		return 0, letter
	}
	return sign * power, end
}

var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for k := 1; k < len(powers); k++ {
		powers[k] = 5 * powers[k-1]
	}
	return powers
}()

// scale returns mantissa·10^exponent where one rounding gives it.
func scale(mantissa uint64, exponent int) (value float64, ok bool) {
	switch small := mantissa <= 1<<53; {
	case small && -22 <= exponent && exponent <= 0:
		return float64(int64(mantissa)) / powersOfTen[-exponent], true
	case small && 0 < exponent && exponent <= 22:
		return float64(int64(mantissa)) * powersOfTen[exponent], true
	case mantissa == 0 || exponent > 0 || -exponent >= len(powersOfFive):
		return 0, false
	}
	// Divide by 5^-exponent to 62 or 63 bits. A last bit that records a
	// remainder makes the conversion to 53 bits round as the exact quotient would.
	divisor := powersOfFive[-exponent]
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(divisor)
	mantissa <<= up
	quotient, remainder := bits.Div64(mantissa>>2, mantissa<<62, divisor<<down)
	quotient |= min(remainder, 1)
	return float64(int64(quotient)) * math.Float64frombits(uint64(1023+exponent+down-up-62)<<52), true
}

func viaStrconv(text []byte, mark byte) (value float64, ok bool) {
	spelling := append(make([]byte, 0, 32), text...)
	for i, c := range spelling {
		if c == mark {
			spelling[i] = '.'
		}
	}
	value, err := strconv.ParseFloat(string(spelling), 64)
	return value, err == nil
}
