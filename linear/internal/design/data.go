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
	// Weights, if not nil, multiply the weight that a Selection gives each row. Their mean
	// over all workers is 1.
	Weights []float64
	// Offsets, if not nil, are added to the rows' margins, of which there is one each.
	Offsets []float64
	// Stream tells this worker's random samples from those of the others.
	Stream uint64

	columns  []int // those of the table that Compact has kept
	hashes   []uint64
	copied   copied
	cache    columnCache
	rowState rowState
	support  support
}

// Target returns the targets of row i.
func (d *Data) Target(i int32) []float64 { return d.Targets[int(i)*d.Width:][:d.Width] }

// Weight returns that of row i in the batch b.
func (d *Data) Weight(b Batch, i int32) float64 {
	if d.Weights == nil {
		return b.Weight
	}
	return b.Weight * d.Weights[i]
}

// normalize scales the weights of s so that they sum to 1 over all workers, and returns
// their earlier sum.
func (d *Data) normalize(s Selection) (total float64) {
	sums := make([]float64, len(s))
	for k, b := range s {
		if d.Weights == nil {
			sums[k] = float64(len(b.Rows))
			continue
		}
		for _, i := range b.Rows {
			sums[k] += d.Weights[i]
		}
	}
	d.Team.Add(sums)
	for k, b := range s {
		total += b.Weight * sums[k]
	}
	for k := range s {
		s[k].Weight /= total
	}
	return total
}

// SeparateStreams gives each worker a Stream of its own. They must all call it.
func (d *Data) SeparateStreams() {
	if !d.Team.Joint() {
		return
	}
	fingerprint := uint64(0)
	for i := range d.Matrix.Rows {
		fingerprint = mix(fingerprint + d.rowHash(i))
	}
	d.Stream = uint64(d.Team.Rank(uint32(fingerprint)))
}

func (d *Data) rowHash(i int) uint64 {
	return mix(mix(hashEntries(nil, d.Target(int32(i)))) + hashEntries(d.Matrix.Row(i)))
}

// rowHashes returns a hash of each row's nonzeros, alike for dense and sparse
// storage. Whatever is chosen by it depends on neither the order of the rows nor
// the worker that holds them.
func (d *Data) rowHashes() []uint64 {
	if d.hashes == nil {
		d.hashes = make([]uint64, d.Matrix.Rows)
		d.Team.Threads.Split(d.Matrix.Rows, rowGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				d.hashes[i] = d.rowHash(i)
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
