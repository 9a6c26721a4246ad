package design

import (
	"math"
	"math/bits"
)

// Data is one worker's share of a table.
type Data struct {
	Team   *Team
	Matrix *Matrix
	// Targets has Width numbers for each row: its responses or its class's number.
	Targets []float64
	Width   int
	// Classes is the number of classes, or 0 if the targets are responses.
	Classes int

	columns []int // those of the table that Compact has kept
	hashes  []uint64
	copied  copied
}

// Target returns the targets of row i.
func (d *Data) Target(i int32) []float64 { return d.Targets[int(i)*d.Width:][:d.Width] }

// rowHashes returns a hash of each row's nonzeros, alike for dense and sparse
// storage. Whatever is chosen by it depends on neither the order of the rows nor
// the worker that holds them.
func (d *Data) rowHashes() []uint64 {
	if d.hashes == nil {
		d.hashes = make([]uint64, d.Matrix.Rows)
		d.Team.Threads.Split(d.Matrix.Rows, 1024, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				d.hashes[i] = mix(mix(hashEntries(nil, d.Target(int32(i)))) + hashEntries(d.Matrix.Row(i)))
			}
		})
	}
	return d.hashes
}

// lot returns a random number for row i. It is the row's hash once cross-validation
// has paid for those, so that the choice of a model is the same for any workers.
func (d *Data) lot(i int32) uint64 {
	if d.hashes != nil {
		return d.hashes[i]
	}
	return mix(uint64(i/neighbours) + 1)
}

// neighbours is the number of rows that share a lot, since they are quicker to read together.
const neighbours = 4

func hashEntries(columns []int32, values []float64) (h uint64) {
	if columns == nil {
		for j, v := range values {
			h += hashEntry(j, v)
		}
	}
	for e, j := range columns {
		h += hashEntry(int(j), values[e])
	}
	return h
}

// hashEntry is 0 for a zero of either sign.
func hashEntry(column int, value float64) uint64 {
	key := uint64(column+1) * 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(math.Float64bits(value+0)*0xbf58476d1ce4e5b9, key^key>>29)
	return hi ^ lo
}

// mix is the finalizer of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Buffers returns the targets of a batch of rows, and two slices as long as its margins.
func (d *Data) Buffers(b Batch, margins int, s *Scratch) (targets, first, second []float64) {
	s.targets, s.spare = floats(s.targets, len(b.Rows)*d.Width), floats(s.spare, 2*margins)
	b.Gather(s.targets, d.Targets)
	return s.targets, s.spare[:margins], s.spare[margins:]
}
