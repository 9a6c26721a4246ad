package completion

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

const (
	// offsetSweeps is enough for the offsets and their ridges to settle.
	offsetSweeps = 10
	// The ridge of the offsets starts at firstRidge, and is kept within these limits.
	// All are in cells of mean weight.
	firstRidge, leastRidge, greatestRidge = 5, 1e-2, 1e9
	// rowGrain is the least number of rows that is worth a thread.
	rowGrain = 1024
)

// centre is what is subtracted from a grid's cells.
type centre struct {
	mean          float64
	rows, columns []float64 // offsets, in the grid's order
	// The ridges by which the offsets were shrunk, or 0 if there are no offsets.
	rowRidge, columnRidge float64
}

// centreOf estimates the centre of g under the squared loss.
func centreOf(t *team.Team, g *grid, how Centering, sweeps int) centre {
	c := centre{rows: make([]float64, g.Rows), columns: make([]float64, g.Cols)}
	if how != None {
		c.mean = meanOf(t, g.values, g.weights)
	}
	if how == Offsets {
		c.fitOffsets(t, g, sweeps)
	}
	return c
}

// centreUnder is centreOf for any loss. It finds the best constant, and takes the
// offsets from one step on the loss's quadratic upper bound there.
func centreUnder(t *team.Team, loss Loss, g *grid, how Centering, sweeps int) centre {
	if loss == nil || how == None {
		return centreOf(t, g, how, sweeps)
	}
	steps := *g
	steps.values = kernel.Floats(len(g.values))
	constant := bestConstant(t, loss, g, steps.values)
	c := centreOf(t, &steps, how, sweeps)
	c.mean += constant
	return c
}

// meanOf returns the weighted mean over all workers, or 0 if there is no weight.
func meanOf(t *team.Team, values, weights []float64) float64 {
	// Measuring from a typical value makes the mean of equal values exact.
	sample := values[:min(len(values), 1024)]
	first := t.Totals(floats.Sum(sample), float64(len(sample)))
	typical := first[0] / max(1, first[1])

	sums, masses := make([]float64, t.Threads), make([]float64, t.Threads)
	t.Threads.Split(len(values), 2*cellGrain, func(part, lo, hi int) {
		var sum, mass float64
		for e := lo; e < hi; e++ {
			weight := weightAt(weights, e)
			sum += weight * (values[e] - typical)
			mass += weight
		}
		sums[part], masses[part] = sum, mass
	})
	totals := t.Totals(floats.Sum(sums), floats.Sum(masses))
	if totals[1] == 0 {
		return 0
	}
	return typical + totals[0]/totals[1]
}

// subtractFrom centres the values of g.
func (c *centre) subtractFrom(g *grid, t *team.Team) { c.addTo(g.values, g.Pattern, -1, t.Threads) }

// addTo adds a multiple of the centre to the values of these cells.
func (c *centre) addTo(values []float64, cells kernel.Pattern, multiple float64, threads kernel.Threads) {
	threads.Split(cells.Rows, rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			base, row := c.mean+c.rows[i], values[cells.Start[i]:cells.Start[i+1]]
			for k, j := range cells.Index[cells.Start[i]:cells.Start[i+1]] {
				row[k] += multiple * (base + c.columns[j])
			}
		}
	})
}

// effects are the offsets of the rows or of the columns, as random effects.
type effects struct {
	offsets []float64
	masses  []float64 // the sum of the weights in each row or column
	divided bool      // whether the workers each hold some
	ridge   float64   // the variance of the noise over that of the offsets
	freedom float64   // the effective number of parameters
}

// fitOffsets alternates between the two sides. Each ridge is re-estimated from
// the data as it goes, by MacKay's evidence rule, so none has to be tuned.
func (c *centre) fitOffsets(t *team.Team, g *grid, sweeps int) {
	rows := &effects{offsets: c.rows, divided: true}
	columns := &effects{offsets: c.columns}
	rows.masses, columns.masses = g.masses(t)
	cells, unit := t.Total(float64(len(g.values))), 1.0
	if mass := floats.Sum(columns.masses); mass > 0 {
		unit = mass / cells
	}
	rows.ridge, columns.ridge = firstRidge*unit, firstRidge*unit

	// The order does not depend on the grid's, so neither does the result.
	this, other := orient(g, rows, columns)
	for range 2 * sweeps {
		clear(this.offsets)
		sums, squares := c.residuals(t, g, this == rows)
		var size, freedom, explained float64
		for i, sum := range sums {
			share := 1 / (this.masses[i] + this.ridge)
			offset := share * sum
			this.offsets[i] = offset
			size += offset * offset
			freedom += share * this.masses[i]
			explained += offset * (2*sum - this.masses[i]*offset)
		}
		if this.divided {
			totals := t.Totals(size, freedom, explained)
			size, freedom, explained = totals[0], totals[1], totals[2]
		}
		this.freedom = freedom
		noise := max(0, squares-explained) / max(1, cells-freedom-other.freedom)
		if size > 0 {
			this.ridge = min(greatestRidge*unit, max(leastRidge*unit, noise/size*freedom))
		}
		this, other = other, this
	}
	c.rowRidge, c.columnRidge = rows.ridge, columns.ridge
}

// residuals returns the weighted sums of the centred values in each row or each
// column, and that of all their squares.
func (c *centre) residuals(t *team.Team, g *grid, byRow bool) (sums []float64, squares float64) {
	rows := make([]float64, g.Rows)
	parts := make([][]float64, t.Threads) // the columns' sums, and then the squares
	t.Threads.Split(g.Rows, rowGrain, func(part, lo, hi int) {
		columns, squares := make([]float64, g.Cols+1), 0.0
		for i := lo; i < hi; i++ {
			index, values := g.row(i)
			base, first, sum := c.mean+c.rows[i], g.Start[i], 0.0
			for k, j := range index {
				residual := values[k] - base - c.columns[j]
				weighted := weightAt(g.weights, first+k) * residual
				sum += weighted
				squares += weighted * residual
				columns[j] += weighted
			}
			rows[i] = sum
		}
		columns[g.Cols] = squares
		parts[part] = columns
	})
	for _, part := range parts[1:] {
		if part != nil {
			floats.Add(parts[0], part)
		}
	}
	if byRow {
		return rows, t.Total(parts[0][g.Cols])
	}
	t.Add(parts[0])
	return parts[0][:g.Cols], parts[0][g.Cols]
}
