package kernel

import "sort"

// Pattern is the layout of a sparse matrix in compressed rows. Row i has its columns in
// Index[Start[i]:Start[i+1]], and its values in the same range of a separate slice.
// Products are fastest when the columns of each row rise.
type Pattern struct {
	Rows, Cols int
	Start      []int
	Index      []int32
}

// SliceRows returns a view of rows lo to hi-1, to be used with the same values.
func (p Pattern) SliceRows(lo, hi int) Pattern {
	return Pattern{Rows: hi - lo, Cols: p.Cols, Start: p.Start[lo : hi+1], Index: p.Index}
}

func (p Pattern) entries() int {
	if p.Rows == 0 {
		return 0
	}
	return p.Start[p.Rows] - p.Start[0]
}

// holds reports whether Index and values are long enough for the entries.
func (p Pattern) holds(values []float64) bool {
	return p.Rows == 0 || p.Start[0] >= 0 && p.Start[p.Rows] <= min(len(p.Index), len(values))
}

// rowCost is the overhead of a row, in entries.
const rowCost = 4

// cost estimates the work on the first n rows, in entries.
func (p Pattern) cost(n int) int {
	if n == 0 {
		return 0
	}
	return p.Start[n] - p.Start[0] + rowCost*n
}

// cut returns one of several ranges of rows that cost about the same.
func (p Pattern) cut(part, parts int) (lo, hi int) {
	boundary := func(part int) int {
		goal := p.cost(p.Rows) * part / parts
		return sort.Search(p.Rows, func(n int) bool { return p.cost(n) >= goal })
	}
	return boundary(part), boundary(part + 1)
}
