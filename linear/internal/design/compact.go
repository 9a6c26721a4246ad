package design

import (
	"math/bits"
	"slices"

	"github.com/cgs-go/cgs/internal/team"
)

// Compact leaves out the columns that no worker stores, if they are most of a wide
// matrix, as with hashed features. One of them stays, where a simplex can put the weight
// that it has no use for.
func (d *Data) Compact() {
	const (
		wide     = 1 << 16 // With fewer columns, their vectors cost little.
		sparsest = 8       // With more entries to a column, the rows cost more than those vectors.
	)
	m := d.Matrix
	if m.Cols < wide {
		return
	}
	// Dense rows store every column, which this count must not miss.
	stored := []float64{float64(m.entries()), team.Vote(!m.Sparse && m.Rows > 0)}
	d.Team.Add(stored)
	if !(stored[0] < sparsest*float64(m.Cols)) || stored[1] > 0 {
		return
	}
	used := d.usedColumns()
	if word := slices.IndexFunc(used, func(w uint64) bool { return ^w != 0 }); word >= 0 {
		used[word] |= used[word] + 1 // sets the lowest bit that is clear
	}
	before, count := make([]int32, len(used)), 0
	for word, w := range used {
		before[word], count = int32(count), count+bits.OnesCount64(w)
	}
	if count > m.Cols/2 {
		return
	}
	for word, w := range used {
		for ; w != 0; w &= w - 1 {
			d.columns = append(d.columns, 64*word+bits.TrailingZeros64(w))
		}
	}
	compact := *m
	compact.Cols, compact.stride, compact.index = count, count, make([]int32, len(m.index))
	for e, j := range m.index {
		compact.index[e] = before[j/64] + int32(bits.OnesCount64(used[j/64]&(1<<(j%64)-1)))
	}
	d.Matrix = &compact
}

// usedColumns returns a bit for each column, which is set if any worker stores it.
func (d *Data) usedColumns() []uint64 {
	used := make([]uint64, (d.Matrix.Cols+63)/64)
	for _, j := range d.Matrix.index {
		used[j/64] |= 1 << (j % 64)
	}
	if !d.Team.Joint() {
		return used
	}
	const words = 1 << 12
	votes := make([]float64, 64*words)
	for chunk := range slices.Chunk(used, words) {
		for j := range 64 * len(chunk) {
			votes[j] = float64(chunk[j/64] >> (j % 64) & 1)
		}
		d.Team.Add(votes[:64*len(chunk)])
		for j, vote := range votes[:64*len(chunk)] {
			if vote > 0 {
				chunk[j/64] |= 1 << (j % 64)
			}
		}
	}
	return used
}

// Column returns the table's column for column j of the Matrix.
func (d *Data) Column(j int) int {
	if d.columns == nil {
		return j
	}
	return d.columns[j]
}
