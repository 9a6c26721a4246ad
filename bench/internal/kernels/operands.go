package kernels

import (
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/kernel"
)

func vector(n int) []float64 {
	x, rng := kernel.Floats(n), rand.New(rand.NewPCG(1, uint64(n)))
	for i := range x {
		x[i] = rng.Float64() - 0.5
	}
	return x
}

func matrix(rows, cols int) kernel.Dense {
	m := kernel.NewDense(1, cols)
	m.Rows, m.Data = rows, vector(rows*m.Stride)
	return m
}

// pattern observes each cell with the same chance, for about the given number of entries.
func pattern(rows, cols, entries int) kernel.Pattern {
	p := kernel.Pattern{Rows: rows, Cols: cols, Start: make([]int, 1, rows+1), Index: make([]int32, 0, entries+entries/50)}
	rng := rand.New(rand.NewPCG(2, 3))
	rate := -math.Log1p(-min(0.5, float64(entries)/float64(rows)/float64(cols)))
	skip := func() int { return int(rng.ExpFloat64() / rate) }
	for range rows {
		for j := skip(); j < cols; j += 1 + skip() {
			p.Index = append(p.Index, int32(j))
		}
		p.Start = append(p.Start, len(p.Index))
	}
	return p
}
