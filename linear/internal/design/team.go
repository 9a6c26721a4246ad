package design

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// Team is the threads and the workers that share the passes of one fit, with the
// memory of those threads.
type Team struct {
	*team.Team
	// RowsRead counts the rows in this worker's passes so far.
	RowsRead int
	scratch  []*Scratch
}

// Scratch is the memory of one thread.
type Scratch struct {
	targets, spare        []float64
	sum, margins, product []float64
	rows, gathered        Matrix
	columns               []int32
	plain, scaled, gram   kernel.Dense
}

const (
	// minWork is the number of multiply-adds that pays for starting a thread.
	minWork = 1 << 15
	// rowGrain is the number of rows of unknown length that does.
	rowGrain = 1024
)

// reduce clears sum, lets visit add to it for every batch of at most size rows,
// and totals it over the threads and the workers. A row costs about rowWork.
func (t *Team) reduce(sum []float64, rows Selection, size, rowWork int, visit func(sum []float64, b Batch, s *Scratch)) {
	count := rows.count()
	t.RowsRead += count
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
	t.Add(sum)
}
