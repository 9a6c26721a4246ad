package inflate

import (
	"errors"
	"math/bits"
)

// An entry of a decoding table says what the next bits mean. Its lowest byte is the
// number of bits to consume. The next four bits count those that belong to the code,
// and the rest of them are added to the value, which is the upper half.
type entry uint32

const (
	literal  entry = 1 << 12
	blockEnd entry = 1 << 13
	invalid  entry = 1 << 14
	// A link's value is the start of a table for the bits that follow.
	link entry = 1 << 15
)

const (
	longestCode = 15
	// The bits that index the first table.
	symbolBits, distanceBits = 11, 9
	// These leave room for all the linked tables: 288 codes fill at most 144, and 32 at most 16.
	symbolEntries, distanceEntries = 1 << 13, 1 << 11
)

var errCode = errors.New("a Huffman code is not valid")

func valued(value, extraBits int) entry { return entry(value<<16 | extraBits) }

func symbolEntry(symbol int) entry {
	switch k := symbol - 257; {
	case symbol < 256:
		return literal | valued(symbol, 0)
	case symbol == 256:
		return blockEnd
	case k < 8:
		return valued(3+k, 0)
	case k < 28:
		return valued(3+(4+k%4)<<(k/4-1), k/4-1)
	case k == 28:
		return valued(longestMatch, 0)
	}
	return invalid
}

func distanceEntry(symbol int) entry {
	switch {
	case symbol < 4:
		return valued(1+symbol, 0)
	case symbol < 30:
		return valued(1+(2+symbol%2)<<(symbol/2-1), symbol/2-1)
	}
	return invalid
}

// buildTable fills table for the canonical code that has the given length for each symbol.
func buildTable(table []entry, firstBits int, lengths []byte, meaning func(symbol int) entry) error {
	var counts, codes [longestCode + 2]int
	for _, length := range lengths {
		counts[length]++
	}
	for length := 1; length <= longestCode; length++ {
		codes[length+1] = (codes[length] + counts[length]) << 1
	}
	// The codes must use up all bit patterns, unless there is at most one.
	if used := len(lengths) - counts[0]; codes[longestCode+1] != 2<<longestCode && (used > 1 || used != counts[1]) {
		return errCode
	}
	first, free, linkedBits := table[:1<<firstBits], 1<<firstBits, longestCode-firstBits
	for k := range first {
		first[k] = invalid
	}
	for symbol, n := range lengths {
		if n == 0 {
			continue
		}
		length, target := int(n), first
		code := int(bits.Reverse16(uint16(codes[length])) >> (16 - length))
		codes[length]++
		if length > firstBits {
			prefix := &first[code%len(first)]
			if *prefix == invalid {
				*prefix, free = link|valued(free, 0), free+1<<linkedBits
			}
			target, code, length = table[*prefix>>16:][:1<<linkedBits], code>>firstBits, length-firstBits
		}
		e := meaning(symbol) + entry(n)<<8 + entry(n)
		for k := code; k < len(target); k += 1 << length {
			target[k] = e
		}
	}
	return nil
}
