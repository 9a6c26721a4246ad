package completion

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// grid holds distinct cells in compressed rows. Its rows are the Ratings' columns
// if it is transposed, since the solver is fastest on a tall matrix.
type grid struct {
	kernel.Pattern
	values     []float64
	weights    []float64 // nil if all are 1
	transposed bool
}

// newGrid sorts the cells, and counts those that repeat an earlier one. Such cells
// become one, with their mean weight and their weighted mean value.
func newGrid(r *Ratings, transposed bool, threads kernel.Threads) (g grid, repeats int) {
	g, repeats = sortCells(r, transposed, threads)
	if r.Weight == nil {
		return g, repeats
	}
	sorted := func(values []float64) []float64 {
		same := *r
		same.Value = values
		g, _ := sortCells(&same, transposed, threads)
		return g.values
	}
	// A worker without cells must still know that the others' have weights.
	g.weights = append([]float64{}, sorted(r.Weight)...)
	if repeats > 0 {
		products := sorted(floats.MulTo(make([]float64, len(r.Value)), r.Weight, r.Value))
		for e, weight := range g.weights {
			if weight > 0 {
				g.values[e] = products[e] / weight
			}
		}
	}
	return g, repeats
}

// sortCells is newGrid without the weights.
func sortCells(r *Ratings, transposed bool, threads kernel.Threads) (g grid, repeats int) {
	g = grid{Pattern: kernel.Pattern{Rows: len(r.RowIDs), Cols: len(r.ColumnIDs)}, transposed: transposed}
	row, column := r.Row, r.Column
	if transposed {
		g.Rows, g.Cols, row, column = g.Cols, g.Rows, column, row
	}
	var sorted bool
	tasks := []func(){
		func() { g.values = kernel.Floats(len(row)) },
		func() { g.Start, sorted = rowStarts(row, g.Rows), slices.IsSorted(row) },
		func() { g.Index = make([]int32, len(row)) },
	}
	threads.Run(len(tasks), func(task int) { tasks[task]() })
	counts := make([]int, threads)
	threads.Split(g.Rows, rowGrain, func(part, lo, hi int) {
		if first, end := g.Start[lo], g.Start[hi]; sorted {
			copy(g.Index[first:end], column[first:end])
			copy(g.values[first:end], r.Value[first:end])
		} else {
			next := slices.Clone(g.Start[lo:hi])
			for e, i := range row {
				if at := int(i) - lo; uint(at) < uint(len(next)) {
					g.Index[next[at]], g.values[next[at]] = column[e], r.Value[e]
					next[at]++
				}
			}
		}
		counts[part] = g.sortRows(lo, hi)
	})
	for _, count := range counts {
		repeats += count
	}
	if repeats > 0 {
		g.mergeRepeats()
	}
	return g, repeats
}

// rowStarts returns where each row begins, once cells in these rows are sorted.
func rowStarts(row []int32, rows int) []int {
	start := make([]int, rows+1)
	for e := 0; e < len(row); {
		first, i := e, row[e]
		for e < len(row) && row[e] == i {
			e++
		}
		start[i+1] += e - first
	}
	for i := range rows {
		start[i+1] += start[i]
	}
	return start
}

// sortRows orders each of those rows by column, and counts the repeats.
func (g *grid) sortRows(lo, hi int) (repeats int) {
	var keys []uint64
	var unsorted []float64
	for i := lo; i < hi; i++ {
		index, values := g.row(i)
		if increasing(index) {
			continue
		}
		keys, unsorted = keys[:0], append(unsorted[:0], values...)
		for k, j := range index {
			keys = append(keys, uint64(j)<<32|uint64(k))
		}
		slices.Sort(keys)
		for k, key := range keys {
			index[k], values[k] = int32(key>>32), unsorted[uint32(key)]
			if k > 0 && index[k] == index[k-1] {
				repeats++
			}
		}
	}
	return repeats
}

func increasing(index []int32) bool {
	previous := int32(-1)
	for _, j := range index {
		if j <= previous {
			return false
		}
		previous = j
	}
	return true
}

// mergeRepeats replaces the cells that share a place by their mean.
func (g *grid) mergeRepeats() {
	kept, e := 0, 0
	for i := range g.Rows {
		for end := g.Start[i+1]; e < end; kept++ {
			j, mean, count := g.Index[e], 0.0, 0.0
			for ; e < end && g.Index[e] == j; e++ {
				count++
				mean += (g.values[e] - mean) / count
			}
			g.Index[kept], g.values[kept] = j, mean
		}
		g.Start[i+1] = kept
	}
	g.Index, g.values = g.Index[:kept], g.values[:kept]
}

func (g *grid) row(i int) (index []int32, values []float64) {
	return g.Index[g.Start[i]:g.Start[i+1]], g.values[g.Start[i]:g.Start[i+1]]
}

// filter returns the cells for which keep is true, with room for about that share.
func (g *grid) filter(share float64, keep func(i int, j int32) bool) grid {
	room := int(share*1.02*float64(len(g.values))) + 1000
	part := grid{
		Pattern: kernel.Pattern{Rows: g.Rows, Cols: g.Cols, Start: make([]int, g.Rows+1), Index: make([]int32, 0, room)},
		values:  kernel.Floats(room)[:0], transposed: g.transposed,
	}
	if g.weights != nil {
		part.weights = make([]float64, 0, room)
	}
	for i := range g.Rows {
		index, values := g.row(i)
		for k, j := range index {
			if !keep(i, j) {
				continue
			}
			part.Index = append(part.Index, j)
			part.values = append(part.values, values[k])
			if g.weights != nil {
				part.weights = append(part.weights, g.weights[g.Start[i]+k])
			}
		}
		part.Start[i+1] = len(part.Index)
	}
	return part
}

// masses returns the sum of the weights in each row, and over all workers in each column.
func (g *grid) masses(t *team.Team) (rows, columns []float64) {
	rows, columns = make([]float64, g.Rows), make([]float64, g.Cols)
	for i := range g.Rows {
		mass := 0.0
		for e := g.Start[i]; e < g.Start[i+1]; e++ {
			weight := weightAt(g.weights, e)
			mass += weight
			columns[g.Index[e]] += weight
		}
		rows[i] = mass
	}
	t.Add(columns)
	return rows, columns
}

// seen returns the pattern of the cells in the Ratings' own rows.
func (g *grid) seen() (start []int, index []int32) {
	if !g.transposed {
		return g.Start, g.Index
	}
	start, index = rowStarts(g.Index, g.Cols), make([]int32, len(g.Index))
	next := slices.Clone(start)
	for i := range g.Rows {
		for _, j := range g.Index[g.Start[i]:g.Start[i+1]] {
			index[next[j]] = int32(i)
			next[j]++
		}
	}
	return start, index
}

// orient swaps a pair of row and column things between the grid's order and the
// Ratings'.
func orient[T any](g *grid, rows, columns T) (T, T) {
	if g.transposed {
		return columns, rows
	}
	return rows, columns
}
