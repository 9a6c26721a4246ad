package team

import "math/rand/v2"

const (
	// digitBits is how much of a key one round of Rank sorts by. Four bits keep a
	// round's message at 16 numbers for each worker.
	digitBits = 4
	digits    = 1 << digitBits
)

// Rank returns a number from 0 that no other worker gets, such as a random stream
// needs. Workers know nothing of each other but sums, so they sort themselves by
// their fingerprints, which should be hashes of their data.
//
// Chance breaks the tie between equal fingerprints. Results still repeat, since
// workers with equal data can trade places without changing a sum.
func (t *Team) Rank(fingerprint uint32) int {
	size := t.Total(1)
	if !(size > 1) {
		return 0
	}
	key := uint64(fingerprint)<<32 | uint64(rand.Uint32())

	// This is a radix sort. rank counts the workers whose keys are known to be
	// lower, and so names the group whose keys agree with this one so far.
	rank := 0
	counts := make([]float64, digits*int(size))
	for tied := true; tied; key = key<<digitBits | rand.Uint64N(digits) {
		digit := int(key >> (64 - digitBits))
		clear(counts)
		counts[rank*digits+digit] = 1
		if t.Sum(counts) != nil {
			return 0
		}
		for _, lower := range counts[rank*digits:][:digit] {
			rank += int(lower)
		}
		tied = false
		for _, count := range counts {
			tied = tied || count > 1
		}
	}
	return rank
}
