package kernel

import "slices"

// PatternOf sorts places into their rows, within which they keep their order. It calls
// each twice, to list the places. During the second call it passes placed, unless that is
// nil, the position of each place as it is listed.
func PatternOf(rows, cols int, each func(visit func(row, col int32)), placed func(position int)) Pattern {
	p := Pattern{Rows: rows, Cols: cols, Start: make([]int, rows+1)}
	each(func(row, _ int32) { p.Start[row+1]++ })
	for i := range rows {
		p.Start[i+1] += p.Start[i]
	}
	p.Index = make([]int32, p.Start[rows])
	next := slices.Clone(p.Start)
	each(func(row, col int32) {
		p.Index[next[row]] = col
		if placed != nil {
			placed(next[row])
		}
		next[row]++
	})
	return p
}
