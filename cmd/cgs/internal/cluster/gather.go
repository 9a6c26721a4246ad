package cluster

import (
	"cmp"
	"runtime"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/lowrank"
)

// rows says where the rows of the ranks go in the whole matrix. Only the leader's
// has any.
type rows struct {
	ids    []string
	places [][]int // for each rank, of each of its rows
}

// gatherRows sorts the ids, so that their order does not depend on the number of
// ranks. Shorter ones come first, which puts whole numbers in order.
func (c *Cluster) gatherRows(own []string) rows {
	order := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
	parts := toLeader(c, own)
	r := rows{ids: slices.Concat(parts...), places: make([][]int, len(parts))}
	slices.SortFunc(r.ids, order)
	for rank, ids := range parts {
		r.places[rank] = make([]int, len(ids))
		for i, id := range ids {
			r.places[rank][i], _ = slices.BinarySearchFunc(r.ids, id, order)
		}
	}
	return r
}

// gather joins arrays that hold some elements for each row. In the whole, those of
// row i begin at start(i). The leader takes one rank's part at a time.
func gather[T float64 | int32](c *Cluster, r rows, own []T, start func(i int) int) []T {
	whole := make([]T, start(len(r.ids)))
	var buffer []T
	for rank, places := range r.places {
		length := 0
		for _, i := range places {
			length += start(i+1) - start(i)
		}
		buffer = collect(c, rank, own, buffer, length)
		part := buffer
		for _, i := range places {
			part = part[copy(whole[start(i):start(i+1)], part):]
		}
	}
	return whole
}

func (c *Cluster) gatherFactors(r rows, own lowrank.Matrix) lowrank.Matrix {
	own.Rows, own.U = len(r.ids), gather(c, r, own.U, func(i int) int { return i * own.Rank() })
	return own
}

// GatherModel returns to the leader the model whose rows the ranks hold, and nil to
// the others.
func (c *Cluster) GatherModel(own *completion.Model) *completion.Model {
	if c == nil {
		return own
	}
	// The whole model takes the place of the solver's memory, instead of adding to it.
	runtime.GC()
	r, m := c.gatherRows(own.RowIDs), *own
	m.RowIDs, m.Factors = r.ids, c.gatherFactors(r, own.Factors)
	m.RowOffsets = gather(c, r, own.RowOffsets, func(i int) int { return i })
	m.SeenStart = make([]int, len(r.ids)+1)
	for rank, start := range toLeader(c, own.SeenStart) {
		for k, i := range r.places[rank] {
			m.SeenStart[i+1] = start[k+1] - start[k]
		}
	}
	for i := range r.ids {
		m.SeenStart[i+1] += m.SeenStart[i]
	}
	if m.Seen = gather(c, r, own.Seen, func(i int) int { return m.SeenStart[i] }); !c.Leads() {
		return nil
	}
	return &m
}

// GatherCheckpoint is GatherModel for a checkpoint.
func (c *Cluster) GatherCheckpoint(own *completion.Checkpoint) *completion.Checkpoint {
	if c == nil {
		return own
	}
	r, whole := c.gatherRows(own.RowIDs), *own
	if whole.RowIDs, whole.Factors = r.ids, c.gatherFactors(r, own.Factors); !c.Leads() {
		return nil
	}
	return &whole
}

// DealCheckpoint returns to each rank those of its rows that the leader's
// checkpoint has, or nil if the leader has none.
func (c *Cluster) DealCheckpoint(whole *completion.Checkpoint, ownRows []string) *completion.Checkpoint {
	if c == nil || !FromLeader(c, whole != nil) {
		return whole
	}
	var index map[string]int
	if c.Leads() {
		index = indexOf(whole.RowIDs)
	}
	var own *completion.Checkpoint
	for rank, ids := range toLeader(c, ownRows) {
		part := send(c, 0, rank, func(int) *completion.Checkpoint { return pickRows(whole, index, ids) })[0]
		own = cmp.Or(own, part)
	}
	return own
}

func pickRows(whole *completion.Checkpoint, index map[string]int, ids []string) *completion.Checkpoint {
	part, rank := *whole, whole.Factors.Rank()
	part.RowIDs, part.Factors.U = nil, nil
	for _, id := range ids {
		if i, ok := index[id]; ok {
			part.RowIDs, part.Factors.U = append(part.RowIDs, id), append(part.Factors.U, whole.Factors.U[i*rank:][:rank]...)
		}
	}
	part.Factors.Rows = len(part.RowIDs)
	return &part
}

func indexOf(ids []string) map[string]int {
	index := make(map[string]int, len(ids))
	for i, id := range ids {
		index[id] = i
	}
	return index
}
