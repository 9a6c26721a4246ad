package design

import "github.com/cgs-go/cgs/internal/kernel"

// column holds a feature's stored entries in all of this worker's rows. The rows are nil if
// the table is dense.
type column struct {
	rows   []int32
	values []float64
}

// columnCache is a copy of some of a table's columns, each in one piece. The folds of a
// cross-validation share it, and it grows along their path.
type columnCache struct {
	// place has each feature's index in columns plus 1, or 0 if it is not there.
	place   []int32
	columns []column
	bytes   float64
	// counts has the number of entries in each column of a sparse table, and scans the
	// number of times that it has been searched for some.
	counts []int32
	scans  int
}

const (
	// The cache may take this share of the table's memory, or leastCacheBytes if that is more.
	cacheShare, leastCacheBytes = 0.6, 64 << 20
	// After so many scans of a sparse table, all its columns are copied at once if they fit.
	// That costs about as much as those scans did.
	maxScans = 3
)

// bytes returns the memory of so many of m's entries.
func (m *Matrix) bytes(entries int) float64 {
	if m.Sparse {
		return 12 * float64(entries)
	}
	return 8 * float64(entries)
}

func (d *Data) cacheBudget() float64 {
	return max(leastCacheBytes, cacheShare*d.Matrix.bytes(d.Matrix.entries()))
}

// HasCachedColumns reports whether an earlier fit on this table has copied some of its columns.
func (d *Data) HasCachedColumns() bool { return len(d.cache.columns) > 0 }

// columnBytes returns the memory that these columns take.
func (d *Data) columnBytes(features []int) float64 {
	m, c := d.Matrix, &d.cache
	if !m.Sparse {
		return m.bytes(len(features) * m.Rows)
	}
	if c.counts == nil {
		c.counts = make([]int32, m.Cols)
		for _, j := range m.index[m.start[0]:m.start[m.Rows]] {
			c.counts[j]++
		}
	}
	entries := 0
	for _, j := range features {
		entries += int(c.counts[j])
	}
	return m.bytes(entries)
}

// loadColumns returns the features' columns, which must fit the budget. They are valid until
// the next call.
func (d *Data) loadColumns(dst []column, features []int) []column {
	m, c := d.Matrix, &d.cache
	if c.place == nil {
		c.place = make([]int32, m.Cols)
	}
	var missing []int
	for _, j := range features {
		if c.place[j] == 0 {
			missing = append(missing, j)
		}
	}
	if c.bytes+d.columnBytes(missing) > d.cacheBudget() {
		clear(c.place)
		c.columns, c.bytes, missing = nil, 0, features
	}
	if missing != nil && m.Sparse && c.scans >= maxScans && m.bytes(m.entries()) <= d.cacheBudget() {
		missing = nil
		for j, place := range c.place {
			if place == 0 {
				missing = append(missing, j)
			}
		}
	}
	if missing != nil {
		c.bytes += d.columnBytes(missing)
		for k, j := range missing {
			c.place[j] = int32(len(c.columns) + k + 1)
		}
		if m.Sparse {
			c.copySparse(m, missing)
		} else {
			c.copyDense(m, missing, d.Team.Threads)
		}
		d.Team.RowsRead += m.Rows
	}
	for _, j := range features {
		dst = append(dst, c.columns[c.place[j]-1])
	}
	return dst
}

func (c *columnCache) copyDense(m *Matrix, features []int, threads kernel.Threads) {
	const tile = 16 // rows, whose cache lines are all in use at once
	copies := kernel.NewDense(len(features), m.Rows)
	threads.Split(m.Rows, 1+minWork/len(features), func(_, lo, hi int) {
		for first := lo; first < hi; first += tile {
			for k, j := range features {
				to, from := copies.Row(k)[first:min(first+tile, hi)], m.values[first*m.stride+j:]
				for i := range to {
					to[i] = from[i*m.stride]
				}
			}
		}
	})
	for k := range features {
		c.columns = append(c.columns, column{values: copies.Row(k)})
	}
}

// copySparse appends the features' columns, whose places have been set.
func (c *columnCache) copySparse(m *Matrix, features []int) {
	c.scans++
	next, total := make([]int, len(features)), 0
	for k, j := range features {
		next[k] = total
		total += int(c.counts[j])
	}
	rows, values, firstPlace := make([]int32, total), make([]float64, total), int32(len(c.columns)+1)
	for k, j := range features {
		end := next[k] + int(c.counts[j])
		c.columns = append(c.columns, column{rows[next[k]:end], values[next[k]:end]})
	}
	for i := range m.Rows {
		columns, entries := m.Row(i)
		for e, j := range columns {
			if k := c.place[j] - firstPlace; k >= 0 {
				rows[next[k]], values[next[k]] = int32(i), entries[e]
				next[k]++
			}
		}
	}
}
