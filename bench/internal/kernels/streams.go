package kernels

import (
	"fmt"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/kernel"
)

// streamLength is the length of a vector that no cache holds.
const streamLength = 1 << 25

// streams times the kernels that touch each element once. Only the bytes read are counted.
func (b *bench) streams() error {
	b.table = harness.NewTable(b.w, "Kernels that read each element once, against the speed of memory.", "Stream", "GB/s", "of memory", b.threadsHeading())
	const cols = 1024
	a, p := matrix(b.size(streamLength/cols), cols), pattern(b.size(streamLength/128), cols, b.size(streamLength/2))
	n, entries := len(a.Data), len(p.Index)
	x, y, short, long := a.Data, vector(n), vector(cols), vector(max(a.Rows, p.Rows))
	result := vector(max(cols, len(long)))
	for _, s := range []struct {
		name  string
		bytes int
		call  func(kernel.Threads)
	}{
		{"xᵀy", 16 * n, func(t kernel.Threads) { t.Dot(x, y) }},
		{"y + αx", 16 * n, func(t kernel.Threads) { t.Axpy(y, 1e-3, x) }},
		{"A x", 8 * n, func(t kernel.Threads) { t.MulVec(result[:a.Rows], a, short) }},
		{"Aᵀx", 8 * n, func(t kernel.Threads) { t.TMulVec(result[:cols], a, long[:a.Rows]) }},
		{"S x", 12 * entries, func(t kernel.Threads) { t.SparseMulVec(result[:p.Rows], p, x, short) }},
		{"Sᵀx", 12 * entries, func(t kernel.Threads) { t.SparseTMulVec(result[:cols], p, x, long[:p.Rows]) }},
	} {
		seconds := b.fastest(func() { s.call(1) })
		rate := float64(s.bytes) / seconds
		if err := b.row(s.name, fmt.Sprintf("%.1f", rate/1e9), percent(rate/b.memory), b.speedup(s.call)); err != nil {
			return err
		}
	}
	return nil
}
