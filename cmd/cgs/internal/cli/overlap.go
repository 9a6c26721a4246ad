package cli

import (
	"fmt"
	"math/bits"

	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/completion"
)

// warnOfOverlap reports test cells that the model is also trained on. Each rank has the same rows of both.
func (s *session) warnOfOverlap(train, test *completion.Ratings) {
	shared, all := cluster.Total(s.ranks, sharedCells(train, test)), cluster.Total(s.ranks, len(test.Row))
	if shared > 0 {
		s.warnAtOnce(fmt.Sprintf("the training data also have %d of the %s, so the test does not show how well new cells are predicted", shared, counted(all, "test cell")))
	}
}

// sharedCells counts the cells of test that train has too.
func sharedCells(train, test *completion.Ratings) (count int) {
	rows, columns := placesIn(test.RowIDs, train.RowIDs), placesIn(test.ColumnIDs, train.ColumnIDs)
	keyOf := func(i, j int32) uint64 { return uint64(uint32(i))<<32 | uint64(uint32(j)) }
	// A table of bits, of which few are set, keeps most of the training cells from the slower map.
	const bitsPerCell, golden = 32, 0x9e3779b97f4a7c15
	size := bits.Len(uint(bitsPerCell*len(test.Row) + 64))
	marks := make([]uint64, 1<<size/64)
	hashOf := func(key uint64) uint64 { return key * golden >> (64 - size) }
	for e, i := range test.Row {
		hash := hashOf(keyOf(i, test.Column[e]))
		marks[hash/64] |= 1 << (hash % 64)
	}
	trained := map[uint64]bool{}
	for e, i := range train.Row {
		key := keyOf(rows[i], columns[train.Column[e]])
		if hash := hashOf(key); marks[hash/64]>>(hash%64)&1 == 1 {
			trained[key] = true
		}
	}
	for e, i := range test.Row {
		if trained[keyOf(i, test.Column[e])] {
			count++
		}
	}
	return count
}

// placesIn returns the index in known of each of the ids, or -1.
func placesIn(known, ids []string) []int32 {
	find, places := lookup(known), make([]int32, len(ids))
	for k, id := range ids {
		places[k] = int32(find(id))
	}
	return places
}
