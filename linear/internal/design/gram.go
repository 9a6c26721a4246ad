package design

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// GramCost estimates the time that Gram takes for one row, in nanoseconds. It is
// the same on every worker.
func (d *Design) GramCost(s Subset, coupled bool) float64 {
	return min(d.denseGramCost(s, coupled), d.sparseGramCost(s))
}

func (d *Design) denseGramCost(s Subset, coupled bool) float64 {
	size := float64(len(s.Coordinates))
	return 2*size + size*size/50*(1/float64(d.Outputs)+team.Vote(coupled))
}

func (d *Design) sparseGramCost(s Subset) float64 {
	if d.Outputs > 1 || d.remote {
		return math.Inf(1)
	}
	return 4*s.Density + s.Density*s.Density/3
}

// Gram returns the Hessian of the mean loss in the subset's coordinates.
func (d *Design) Gram(s Subset, rows Selection, c Curvature) kernel.Dense {
	if d.sparseGramCost(s) < d.denseGramCost(s, c.Coupled) {
		return d.sparseGram(s, rows, c)
	}
	return d.denseGram(s, rows, c)
}

// sparseGram adds the outer products of the stored entries, and centres the sum.
func (d *Design) sparseGram(s Subset, rows Selection, c Curvature) kernel.Dense {
	ones := len(s.Features) // the slot of a column of ones
	width, position := ones+1, d.positions(s.Features)
	raw := floats(nil, width*width)
	d.Team.reduce(raw, rows, 256, d.Matrix.rowWork()+int(d.sparseGramCost(s)), func(sum []float64, b Batch, scratch *Scratch) {
		scratch.columns, scratch.product = resized(scratch.columns, width), floats(scratch.product, width)
		slots, kept := scratch.columns, scratch.product
		for _, i := range b.Rows {
			count := d.Matrix.keepEntries(slots, kept, int(i), position)
			slots[count], kept[count] = int32(ones), 1
			addOuter(sum, width, b.Weight*c.Values[i], slots[:count+1], kept[:count+1])
		}
	})
	centre, scale := d.frame(s.Features)
	totals := raw[ones*width:]
	h := kernel.NewDense(len(s.slots), len(s.slots))
	for a := range h.Rows {
		for b := range a + 1 {
			v := raw[a*width+b] - centre[a]*totals[b] - centre[b]*(totals[a]-centre[a]*totals[ones])
			v *= scale[a] * scale[b]
			h.Set(a, b, v)
			h.Set(b, a, v)
		}
	}
	return h
}

// keepEntries stores the entries of row i whose column has a position, and returns
// their number. It may write one element beyond them.
func (m *Matrix) keepEntries(slots []int32, kept []float64, i int, position []int32) (count int) {
	columns, values := m.Row(i)
	for j, v := range values {
		if columns != nil {
			j = int(columns[j])
		}
		at := position[j]
		slots[count], kept[count] = at, v
		count += 1 + int(at>>31)
	}
	return count
}

// addOuter adds weight·vvᵀ to the lower triangle of h, for a sparse v.
func addOuter(h []float64, width int, weight float64, slots []int32, v []float64) {
	v = v[:len(slots)]
	for a, slot := range slots {
		row, scaled := h[int(slot)*width:][:width], weight*v[a]
		for b, other := range slots[:a+1] {
			row[other] += scaled * v[b]
		}
	}
}

// frame returns the centres and scales of the features, then of the intercept's.
func (d *Design) frame(features []int) (centre, scale []float64) {
	centre, scale = make([]float64, len(features)+1), make([]float64, len(features)+1)
	for at, j := range features {
		centre[at], scale[at] = d.centre[j], d.scale[j]
	}
	scale[len(features)] = d.Constant
	return centre, scale
}

// denseGram builds blocks of centred, weighted rows for the matrix kernels. Their
// columns are the coordinates sorted by output, so that each output has a square.
func (d *Design) denseGram(s Subset, rows Selection, c Curvature) kernel.Dense {
	size := len(s.Coordinates)
	var order, slots []int
	bounds := []int{0}
	for k := range d.Outputs {
		for a, coordinate := range s.Coordinates {
			if coordinate%d.Outputs == k {
				order, slots = append(order, a), append(slots, s.slots[a])
			}
		}
		bounds = append(bounds, len(order))
	}
	centre, scale := d.frame(s.Features)
	position := d.positions(s.Features)
	raw := floats(nil, size*size)
	d.Team.reduce(raw, rows, 256, int(d.denseGramCost(s, c.Coupled)), func(sum []float64, b Batch, scratch *Scratch) {
		scratch.plain = scratch.plain.Resized(len(b.Rows), len(centre))
		for r, i := range b.Rows {
			d.Matrix.centredRow(scratch.plain.Row(r), int(i), s.Features, position, centre)
		}
		// add weights the columns of outputs lo to hi-1, and adds alpha times their Gram matrix.
		add := func(lo, hi int, alpha float64, weigh func(float64) float64) {
			first, width := bounds[lo], bounds[hi]-bounds[lo]
			scratch.scaled, scratch.gram = scratch.scaled.Resized(len(b.Rows), width), scratch.gram.Resized(width, width)
			for r, i := range b.Rows {
				from, to := scratch.plain.Row(r), scratch.scaled.Row(r)
				for k := lo; k < hi; k++ {
					weight, to := weigh(c.Values[int(i)*d.Outputs+k]), to[bounds[k]-first:]
					own := slots[bounds[k]:bounds[k+1]]
					if n := len(own); n > 0 && own[n-1] == n-1 { // They are the first n columns.
						kernel.Combine(to[:n], weight, from[:n], 0, from[:n])
						continue
					}
					for a, slot := range own {
						to[a] = weight * from[slot]
					}
				}
			}
			serial.Gram(scratch.gram, scratch.scaled)
			for a := range width {
				kernel.Axpy(sum[(first+a)*size+first:][:width], alpha, scratch.gram.Row(a))
			}
		}
		for k := range d.Outputs {
			add(k, k+1, b.Weight, math.Sqrt)
		}
		if c.Coupled {
			add(0, d.Outputs, -b.Weight, math.Abs)
		}
	})
	h := kernel.NewDense(size, size)
	for a := range size {
		for b, v := range raw[a*size:][:size] {
			h.Set(order[a], order[b], v*(scale[slots[a]]*scale[slots[b]]))
		}
	}
	return h
}

// centredRow stores row i's features less their centres in dst, and then a 1.
func (m *Matrix) centredRow(dst []float64, i int, features []int, position []int32, centre []float64) {
	switch columns, values := m.Row(i); {
	case len(features) == m.Cols:
		m.shiftedRow(dst[:m.Cols], i, centre[:m.Cols])
	case m.Sparse:
		kernel.Combine(dst, -1, centre, 0, centre)
		for e, j := range columns {
			if at := position[j]; at >= 0 {
				dst[at] += values[e]
			}
		}
	default:
		for at, j := range features {
			dst[at] = values[j] - centre[at]
		}
	}
	dst[len(features)] = 1
}
