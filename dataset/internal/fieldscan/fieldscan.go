// Package fieldscan cuts a text at every byte that may end a field, and converts the
// pieces that are short numbers. Both steps are free of branches on the data, and
// use vector instructions where there are any.
package fieldscan

import (
	"math"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
)

// A scan takes whole blocks, and stops when it lacks room for the cuts of another.
const block = 64

// Text is a text in pieces. Piece k lies between Bytes[At[k]] and Bytes[At[k+1]].
type Text struct {
	Bytes []byte
	// At starts with -1, which stands for the line end before the text.
	At []int32
	// Values has a piece's value if it is an optional minus sign and at most eight
	// digits and decimal mark, and otherwise NaN.
	Values []float64
}

// Piece returns piece k.
func (t *Text) Piece(k int) []byte { return t.Bytes[t.At[k]+1 : t.At[k+1]] }

// Cut cuts text at two ASCII separators, which may be the same, and at every byte up to '\r'.
func (t *Text) Cut(text []byte, a, b byte) {
	found := append(bigarray.Grow(t.At[:0], len(text)/4), -1)
	next := 0
	for len(text)-next >= block {
		found = bigarray.Grow(found, block)
		var count int
		next, count = scan(found[len(found):cap(found)], text, next, a, b)
		found = found[:len(found)+count]
	}
	for ; next < len(text); next++ {
		if c := text[next]; c == a || c == b || c <= '\r' {
			found = append(found, int32(next))
		}
	}
	t.Bytes, t.At = text, found
}

// Convert sets Values.
func (t *Text) Convert(mark byte) {
	t.Values = bigarray.Resize(t.Values, len(t.At)-1)
	// Words are loaded round each cut, so the pieces near the two ends are converted from a padded copy.
	first, end := 0, len(t.Values)
	for ; first < end && t.At[first+1] < word; first++ {
		t.Values[first] = convertAlone(t.Piece(first), mark)
	}
	for ; first < end && ((end-first)%lanes != 0 || int(t.At[end-1])+word >= len(t.Bytes)); end-- {
		t.Values[end-1] = convertAlone(t.Piece(end-1), mark)
	}
	convert(t.Values[first:end], t.Bytes, t.At[first:], mark)
}

func convertAlone(piece []byte, mark byte) float64 {
	if len(piece) > word+1 {
		return math.NaN()
	}
	var padded [3 * word]byte
	var value [1]float64
	convertPortable(value[:], padded[:], []int32{word - 1, int32(word + copy(padded[word:], piece))}, mark)
	return value[0]
}

// leastCounts has the least number that takes so many digits.
var leastCounts = [16]float64{1, 0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// IsCount reports whether a piece with this value and length is digits alone, without a leading zero.
// A sign, a mark or such a zero would take up a place that the value needs.
func IsCount(value float64, length int32) bool { return value >= leastCounts[length&15] }
