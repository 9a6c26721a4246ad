package kernels

import (
	"fmt"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/kernel"
)

// sparse times the products with patterns of growing size. Each entry reads a row of a dense
// factor, and Sᵀ also writes it, so the limit is the cache's speed, or memory's for the entries themselves.
func (b *bench) sparse() error {
	b.table = harness.NewTable(b.w, "Sparse products on one core, against the speed of its cache and of memory.", "Sparse product", "S", "width", "ns an entry", "GFLOP/s", "of cache", "of memory", b.threadsHeading())
	for _, s := range [][3]int{{7000, 1000, 1e6}, {70000, 10000, 1e7}} {
		p := pattern(b.size(s[0]), s[1], b.size(s[2]))
		values, sampled := vector(len(p.Index)), vector(len(p.Index))
		for _, k := range []int{8, 24, 64, 110} {
			u, v, left, right := matrix(p.Rows, k), matrix(p.Cols, k), matrix(p.Rows, k), matrix(p.Cols, k)
			for _, product := range []struct {
				name string
				call func(kernel.Threads)
			}{
				{"S V", func(t kernel.Threads) { t.SparseMul(left, 1, p, values, v, 0) }},
				{"SᵀU", func(t kernel.Threads) { t.SparseTMul(right, 1, p, values, u, 0) }},
				{"U Vᵀ on S", func(t kernel.Threads) { t.Sample(sampled, p, u, v) }},
			} {
				seconds := b.fastest(func() { product.call(1) })
				rate, streamed := float64(len(values)*k)/seconds, float64(12*len(values)+8*len(u.Data))/seconds
				err := b.row(product.name, fmt.Sprint(p.Rows, " × ", p.Cols), fmt.Sprint(k), fmt.Sprintf("%.2f", 1e9*seconds/float64(len(values))),
					fmt.Sprintf("%.0f", 2*rate/1e9), percent(8*rate/b.cache), percent(streamed/b.memory), b.speedup(product.call))
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}
