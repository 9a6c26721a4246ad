package linmap

import (
	"slices"
	"sort"

	"github.com/cgs-go/cgs/internal/kernel"
)

// rowGrain is the least number of rows that is worth a thread.
const rowGrain = 512

// Layout lists the cells of each row of a pattern, or of each column, as the kernels in single
// precision take them. A list is padded to a multiple of kernel.SingleEntries with cells
// that select a row of zeros, after the real ones.
type Layout struct {
	// List i selects the rows Index[Start[i]:Start[i+1]] of the other side.
	Start []int
	Index []int32
	// Others is the number of real rows that a cell can select, and Longest the most cells in a list.
	Others, Longest int

	pattern    kernel.Pattern
	transposed bool // whether the lists are the pattern's columns
	threads    kernel.Threads
}

// Counts returns the number of cells in each row, or in each column if transposed is set.
func (c Cells) Counts(transposed bool) []int {
	if transposed {
		counts := make([]int, c.Cols)
		for _, j := range c.Index[:c.Start[c.Rows]] {
			counts[j]++
		}
		return counts
	}
	counts := make([]int, c.Rows)
	for i := range counts {
		counts[i] = c.Start[i+1] - c.Start[i]
	}
	return counts
}

// NewLayout lists the rows of a pattern with rising columns, or its columns if transposed
// is set. The counts are those of Cells.Counts.
func NewLayout(threads kernel.Threads, p kernel.Pattern, transposed bool, counts []int) *Layout {
	l := &Layout{Start: make([]int, len(counts)+1), Others: p.Cols, pattern: p, transposed: transposed, threads: threads}
	if transposed {
		l.Others = p.Rows
	}
	for i, count := range counts {
		padded := kernel.RoundUp(count, kernel.SingleEntries)
		l.Start[i+1] = l.Start[i] + padded
		l.Longest = max(l.Longest, padded)
	}
	l.Index = make([]int32, l.Start[len(counts)])
	for i, count := range counts {
		for e := l.Start[i] + count; e < l.Start[i+1]; e++ {
			l.Index[e] = int32(l.Others)
		}
	}
	l.eachRun(func(next []int, row, first, end int) {
		if !transposed {
			copy(l.Index[l.Start[row]:], p.Index[first:end])
			return
		}
		for _, j := range p.Index[first:end] {
			l.Index[next[j]] = int32(row)
			next[j]++
		}
	})
	return l
}

// eachRun calls f on runs of the pattern's cells that lie in one of its rows. If the
// layout is transposed, next[j] is the place of the coming cell of column j, and f must
// advance it. Each thread then takes a range of columns, with about as many cells as the others.
func (l *Layout) eachRun(f func(next []int, row, first, end int)) {
	p := l.pattern
	if !l.transposed {
		l.threads.Split(p.Rows, rowGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				f(nil, i, p.Start[i], p.Start[i+1])
			}
		})
		return
	}
	next := slices.Clone(l.Start)
	pieces := max(1, min(int(l.threads), p.Cols/rowGrain))
	l.threads.Run(pieces, func(piece int) {
		lo, hi := l.boundary(piece, pieces), l.boundary(piece+1, pieces)
		for i := range p.Rows {
			columns := p.Index[p.Start[i]:p.Start[i+1]]
			first, _ := slices.BinarySearch(columns, int32(lo))
			end, _ := slices.BinarySearch(columns, int32(hi))
			f(next, i, p.Start[i]+first, p.Start[i]+end)
		}
	})
}

// boundary returns the first list of one of several pieces with about as many cells each.
func (l *Layout) boundary(piece, pieces int) int {
	if piece == pieces {
		return len(l.Start) - 1
	}
	return sort.SearchInts(l.Start, len(l.Index)*piece/pieces)
}

// Arrange copies values from the order of the pattern to that of the layout.
func Arrange[T float32 | float64](l *Layout, dst []T, values []float64) {
	l.eachRun(func(next []int, row, first, end int) {
		if !l.transposed {
			Convert(dst[l.Start[row]:], values[first:end])
			return
		}
		for k, j := range l.pattern.Index[first:end] {
			dst[next[j]] = T(values[first+k])
			next[j]++
		}
	})
}

// Convert copies src to the start of dst, in the precision of that.
func Convert[To, From float32 | float64](dst []To, src []From) {
	dst = dst[:len(src)]
	for k, x := range src {
		dst[k] = To(x)
	}
}
