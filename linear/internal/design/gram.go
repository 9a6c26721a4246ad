package design

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// gramBatch is the number of rows in a block of a Gram matrix's product, which is enough
// for the matrix kernels to reach their speed.
const gramBatch = 256

// GramCost estimates the time that Gram takes for one row, in nanoseconds. It is
// the same on every worker.
func (d *Design) GramCost(s Subset, coupled bool) float64 {
	return min(d.denseGramCost(s, coupled), d.sparseGramCost(s))
}

// denseGramCost is for copying the entries, and for 25 multiply-adds in a nanosecond on
// one triangle.
func (d *Design) denseGramCost(s Subset, coupled bool) float64 {
	size := float64(len(s.Coordinates))
	return 2*size + size*size/50*(1/float64(d.Outputs)+team.Vote(coupled))
}

// sparseGramCost is for picking out the entries, and for a scattered addition for each pair.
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
	d.Team.reduce(raw, rows, gramBatch, d.Matrix.rowWork()+int(d.sparseGramCost(s)), func(sum []float64, b Batch, scratch *Scratch) {
		scratch.columns, scratch.product = resized(scratch.columns, width), floats(scratch.product, width)
		slots, kept := scratch.columns, scratch.product
		for _, i := range b.Rows {
			count := d.Matrix.keepEntries(slots, kept, int(i), position)
			slots[count], kept[count] = int32(ones), 1
			addOuter(sum, width, d.Weight(b, i)*c.at(i, 0, 1), slots[:count+1], kept[:count+1])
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

// gramLayout orders the coordinates of a subset by output, so that each output has a
// square of the Gram matrix to itself.
type gramLayout struct {
	// order has the subset's index for each place, and slots the slot of its feature.
	order, slots []int
	// Output k has the places from bounds[k] up to bounds[k+1].
	bounds []int
}

func newGramLayout(s Subset, outputs int) gramLayout {
	layout := gramLayout{bounds: []int{0}}
	for k := range outputs {
		for a, coordinate := range s.Coordinates {
			if coordinate%outputs == k {
				layout.order = append(layout.order, a)
				layout.slots = append(layout.slots, s.slots[a])
			}
		}
		layout.bounds = append(layout.bounds, len(layout.order))
	}
	return layout
}

// add adds alpha·AᵀA to the square of the outputs from lo up to hi in sum. Row r of A is
// that of s.plain, with the columns of output k times factor(r, k).
func (l gramLayout) add(sum []float64, s *Scratch, lo, hi int, alpha float64, factor func(r, k int) float64) {
	size, first, width := len(l.order), l.bounds[lo], l.bounds[hi]-l.bounds[lo]
	s.scaled, s.gram = s.scaled.Resized(s.plain.Rows, width), s.gram.Resized(width, width)
	for r := range s.plain.Rows {
		from := s.plain.Row(r)
		for k := lo; k < hi; k++ {
			slots := l.slots[l.bounds[k]:l.bounds[k+1]]
			weight, to := factor(r, k), s.scaled.Row(r)[l.bounds[k]-first:][:len(slots)]
			if n := len(slots); n > 0 && slots[n-1] == n-1 { // They are the first n columns.
				kernel.Combine(to, weight, from[:n], 0, from[:n])
				continue
			}
			for a, slot := range slots {
				to[a] = weight * from[slot]
			}
		}
	}
	serial.Gram(s.gram, s.scaled)
	for a := range width {
		kernel.Axpy(sum[(first+a)*size+first:][:width], alpha, s.gram.Row(a))
	}
}

// denseGram builds blocks of centred, weighted rows for the matrix kernels.
func (d *Design) denseGram(s Subset, rows Selection, c Curvature) kernel.Dense {
	size, layout := len(s.Coordinates), newGramLayout(s, d.Outputs)
	centre, scale := d.frame(s.Features)
	position := d.positions(s.Features)
	raw := floats(nil, size*size)
	d.Team.reduce(raw, rows, gramBatch, int(d.denseGramCost(s, c.Coupled)), func(sum []float64, b Batch, scratch *Scratch) {
		scratch.plain = scratch.plain.Resized(len(b.Rows), len(centre))
		for r, i := range b.Rows {
			d.Matrix.centredRow(scratch.plain.Row(r), int(i), s.Features, position, centre)
		}
		for k := range d.Outputs {
			layout.add(sum, scratch, k, k+1, 1, func(r, k int) float64 {
				return math.Sqrt(d.Weight(b, b.Rows[r]) * c.at(b.Rows[r], k, d.Outputs))
			})
		}
		if c.Coupled { // the part −ppᵀ
			layout.add(sum, scratch, 0, d.Outputs, -1, func(r, k int) float64 {
				return math.Sqrt(d.Weight(b, b.Rows[r])) * c.at(b.Rows[r], k, d.Outputs)
			})
		}
	})
	h := kernel.NewDense(size, size)
	for a, slot := range layout.slots {
		to := h.Row(layout.order[a])
		for b, v := range raw[a*size:][:size] {
			to[layout.order[b]] = v * (scale[slot] * scale[layout.slots[b]])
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
