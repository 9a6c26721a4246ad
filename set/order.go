package set

import (
	"cmp"
	"slices"
)

var (
	entryPool pool[entry]
	blockPool pool[block]
)

// entry is an element of a vector that remembers its place.
type entry struct {
	value float64
	index int
}

// descending returns the elements of x from largest to smallest, in a slice
// from entryPool.
func descending(x []float64) *[]entry {
	order := entryPool.get(len(x))
	for i, value := range x {
		(*order)[i] = entry{value, i}
	}
	slices.SortFunc(*order, func(a, b entry) int { return cmp.Compare(b.value, a.value) })
	return order
}

// kthLargest returns the element of x that a descending sort would put in place
// k, counted from 1.
func kthLargest(x []float64, k int) float64 {
	scratch := floatPool.get(len(x))
	defer floatPool.put(scratch)
	rest := *scratch
	copy(rest, x)
	// An unlucky run of pivots ends in the sort.
	for round := 0; round < 64 && len(rest) > 12; round++ {
		a, b, c := rest[0], rest[len(rest)/2], rest[len(rest)-1]
		pivot := clamp(a, min(b, c), max(b, c))
		above, below := 0, len(rest)
		for i := 0; i < below; {
			switch value := rest[i]; {
			case value > pivot:
				rest[i], rest[above] = rest[above], value
				above, i = above+1, i+1
			case value < pivot:
				below--
				rest[i], rest[below] = rest[below], value
			default:
				i++
			}
		}
		switch {
		case k <= above:
			rest = rest[:above]
		case k > below:
			rest, k = rest[below:], k-below
		default:
			return pivot
		}
	}
	slices.Sort(rest)
	return rest[len(rest)-k]
}

// block is a run of sorted entries, with the means of their values and weights.
type block struct {
	entries       []entry
	value, weight float64
}

// poolViolators fits a non-increasing sequence to order[i].value − t·weights[i].
// On each block the fit is value − t·weight. The slice is from blockPool.
func poolViolators(order []entry, weights []float64, t float64) *[]block {
	pooled := blockPool.get(len(order))
	blocks := (*pooled)[:0]
	for i, e := range order {
		b := block{order[i : i+1], e.value, weights[i]}
		for len(blocks) > 0 {
			last := blocks[len(blocks)-1]
			if last.value-b.value > t*(last.weight-b.weight) {
				break
			}
			size := len(last.entries) + len(b.entries)
			share := float64(len(b.entries)) / float64(size)
			b = block{last.entries[:size], last.value + share*(b.value-last.value), last.weight + share*(b.weight-last.weight)}
			blocks = blocks[:len(blocks)-1]
		}
		blocks = append(blocks, b)
	}
	*pooled = blocks
	return pooled
}
