package completion

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/team"
)

// centre is what is subtracted from a grid's cells.
type centre struct {
	mean          float64
	rows, columns []float64 // offsets, in the grid's order
}

// centreOf estimates the centre of g.
func centreOf(t *team.Team, g *grid, how Centering) centre {
	c := centre{rows: make([]float64, g.Rows), columns: make([]float64, g.Cols)}
	if how == None {
		return c
	}
	// Measuring from a typical value makes the mean of equal values exact.
	sample := g.values[:min(len(g.values), 1024)]
	first := t.Totals(floats.Sum(sample), float64(len(sample)), float64(len(g.values)))
	c.mean = first[0] / max(1, first[1])
	sums := make([]float64, t.Threads)
	t.Threads.Split(len(g.values), 1<<16, func(part, lo, hi int) {
		sum := 0.0
		for _, value := range g.values[lo:hi] {
			sum += value - c.mean
		}
		sums[part] = sum
	})
	c.mean += t.Total(floats.Sum(sums)) / max(1, first[2])
	if how == Offsets {
		fitOffsets(t, g, &c, first[2])
	}
	return c
}

// subtractFrom centres the values of g.
func (c *centre) subtractFrom(g *grid, t *team.Team) {
	t.Threads.Split(g.Rows, 1024, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			index, values := g.row(i)
			base := c.mean + c.rows[i]
			for k, j := range index {
				values[k] -= base + c.columns[j]
			}
		}
	})
}

// side is the offsets of the rows or of the columns, as random effects.
type side struct {
	offsets, counts []float64
	divided         bool    // whether the workers each hold some
	ridge           float64 // the variance of the noise over that of the offsets
	freedom         float64 // the effective number of parameters
}

// fitOffsets alternates between the two sides. Each ridge is re-estimated from
// the data as it goes, by MacKay's evidence rule, so none has to be tuned.
func fitOffsets(t *team.Team, g *grid, c *centre, cells float64) {
	const sweeps, firstRidge = 10, 5
	rows := &side{offsets: c.rows, counts: make([]float64, g.Rows), divided: true, ridge: firstRidge}
	columns := &side{offsets: c.columns, counts: make([]float64, g.Cols), ridge: firstRidge}
	for i := range g.Rows {
		rows.counts[i] = float64(g.Start[i+1] - g.Start[i])
	}
	for _, j := range g.Index {
		columns.counts[j]++
	}
	t.Totals(columns.counts...)

	// The order does not depend on the grid's, so neither does the result.
	this, other := orient(g, rows, columns)
	for range 2 * sweeps {
		clear(this.offsets)
		sums, squares := residuals(t, g, c, this == rows)
		var size, freedom, explained float64
		for i, sum := range sums {
			share := 1 / (this.counts[i] + this.ridge)
			offset := share * sum
			this.offsets[i] = offset
			size += offset * offset
			freedom += share * this.counts[i]
			explained += offset * (2*sum - this.counts[i]*offset)
		}
		if this.divided {
			totals := t.Totals(size, freedom, explained)
			size, freedom, explained = totals[0], totals[1], totals[2]
		}
		this.freedom = freedom
		noise := max(0, squares-explained) / max(1, cells-freedom-other.freedom)
		if size > 0 {
			this.ridge = min(1e9, max(1e-2, noise/size*freedom))
		}
		this, other = other, this
	}
}

// residuals returns the sums of the centred values in each row or each column, and
// the sum of all their squares.
func residuals(t *team.Team, g *grid, c *centre, byRow bool) (sums []float64, squares float64) {
	rows, parts := make([]float64, g.Rows), make([][]float64, t.Threads)
	t.Threads.Split(g.Rows, 1024, func(part, lo, hi int) {
		columns, squares := make([]float64, g.Cols+1), 0.0
		for i := lo; i < hi; i++ {
			index, values := g.row(i)
			base, sum := c.mean+c.rows[i], 0.0
			for k, j := range index {
				residual := values[k] - base - c.columns[j]
				sum += residual
				squares += residual * residual
				columns[j] += residual
			}
			rows[i] = sum
		}
		columns[g.Cols], parts[part] = squares, columns
	})
	for _, part := range parts[1:] {
		if part != nil {
			floats.Add(parts[0], part)
		}
	}
	if byRow {
		return rows, t.Total(parts[0][g.Cols])
	}
	t.Totals(parts[0]...)
	return parts[0][:g.Cols], parts[0][g.Cols]
}
