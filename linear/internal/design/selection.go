package design

import "math/rand/v2"

// Batch is some of a worker's rows, each with the same weight.
type Batch struct {
	Rows   []int32
	Weight float64
}

// Gather copies the batch's rows of all, which has as many columns as part, to part.
func (b Batch) Gather(part, all []float64) {
	width := len(part) / len(b.Rows)
	if consecutive(b.Rows) {
		copy(part, all[int(b.Rows[0])*width:])
		return
	}
	for k := range width {
		for r, i := range b.Rows {
			part[r*width+k] = all[int(i)*width+k]
		}
	}
}

// Scatter is the inverse of Gather.
func (b Batch) Scatter(all, part []float64) {
	width := len(part) / len(b.Rows)
	if consecutive(b.Rows) {
		copy(all[int(b.Rows[0])*width:], part)
		return
	}
	for k := range width {
		for r, i := range b.Rows {
			all[int(i)*width+k] = part[r*width+k]
		}
	}
}

// Selection is a worker's part of a weighted set of rows. The weights of all the
// workers' rows, times any [Data.Weights], sum to 1, so that a weighted sum is a mean.
type Selection []Batch

// All selects each of a worker's rows, of total rows in all.
func All(rows int, total float64) Selection {
	ids := make([]int32, rows)
	for i := range ids {
		ids[i] = int32(i)
	}
	return Selection{{ids, 1 / total}}
}

func (s Selection) count() (rows int) {
	for _, b := range s {
		rows += len(b.Rows)
	}
	return rows
}

// Draw samples this worker's share of a batch of rows, with replacement. It takes
// one number from rng, so that the generators of all workers stay in step, and workers
// with different streams draw independently.
func (s Selection) Draw(batch int, rng *rand.Rand, stream uint64) Selection {
	own := rand.New(rand.NewPCG(rng.Uint64(), uint64(s.count())+mix(stream)))
	var sample Selection
	for _, b := range s {
		if len(b.Rows) == 0 {
			continue
		}
		share := b.Weight * float64(len(b.Rows))
		drawn := make([]int32, max(1, int(share*float64(batch)+0.5)))
		for k := range drawn {
			drawn[k] = b.Rows[own.IntN(len(b.Rows))]
		}
		sample = append(sample, Batch{drawn, share / float64(len(drawn))})
	}
	return sample
}
