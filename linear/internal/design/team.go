package design

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Team is the threads and the workers that share the passes of one fit.
type Team struct {
	Threads kernel.Threads
	// Workers is nil in a single process.
	Workers cgs.Workers

	failure error
	scratch []*Scratch
}

// Scratch is the memory of one thread.
type Scratch struct {
	targets, spare        []float64
	sum, margins, product []float64
	rows, gathered        Matrix
	columns               []int32
	plain, scaled, gram   kernel.Dense
}

// Sum adds values over the workers. After a failure it stores NaN, which ends any
// computation that depends on the sum.
func (t *Team) Sum(values []float64) {
	if t.Workers != nil && t.failure == nil {
		t.failure = t.Workers.Sum(values)
	}
	if t.failure != nil {
		for i := range values {
			values[i] = math.NaN()
		}
	}
}

// Any reports whether the condition holds on any worker, or a sum has failed.
func (t *Team) Any(condition bool) bool {
	count := []float64{Indicator(condition)}
	t.Sum(count)
	return count[0] != 0
}

// Indicator returns 1 if the condition holds, and otherwise 0.
func Indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Failure returns the first error of a sum, or nil.
func (t *Team) Failure() error { return t.failure }

// minWork is the number of multiply-adds that pays for starting a thread.
const minWork = 1 << 15

// reduce clears sum, lets visit add to it for every batch of at most size rows,
// and totals it over the threads and the workers. A row costs about rowWork.
func (t *Team) reduce(sum []float64, rows Selection, size, rowWork int, visit func(sum []float64, b Batch, s *Scratch)) {
	count := rows.count()
	parts := max(1, min(int(t.Threads), count, count*rowWork/max(minWork, len(sum))))
	for len(t.scratch) < parts {
		t.scratch = append(t.scratch, new(Scratch))
	}
	t.Threads.Run(parts, func(part int) {
		s, own := t.scratch[part], sum
		if part > 0 {
			s.sum = floats(s.sum, len(sum))
			own = s.sum
		}
		clear(own)
		for _, b := range rows {
			share := b.Rows[len(b.Rows)*part/parts : len(b.Rows)*(part+1)/parts]
			for chunk := range slices.Chunk(share, size) {
				visit(own, Batch{chunk, b.Weight}, s)
			}
		}
	})
	for _, s := range t.scratch[1:parts] {
		t.Threads.Axpy(sum, 1, s.sum)
	}
	t.Sum(sum)
}
