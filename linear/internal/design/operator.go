package design

// Operator is the Hessian of the mean loss in a subset's coordinates, applied by a
// pass over the columns that they use. The zero value is ready for Reset.
type Operator struct {
	design    Design
	copied    *copied // nil if it reads the table itself
	rows      Selection
	curvature Curvature
	// at holds the index of each of the subset's coordinates in design.
	at      []int
	in, out []float64
}

// copied is the copy of some columns that all the operators on one table share, so that
// the folds of a cross-validation need room for only one.
type copied struct {
	Matrix
	owner *Operator
}

// Reset makes o the Hessian in the subset's coordinates. If those use a small part of
// the table, it copies that part.
func (o *Operator) Reset(d *Design, s Subset, rows Selection, c Curvature) {
	o.rows, o.curvature, o.copied = rows, c, nil
	o.at = append(o.at[:0], s.Coordinates...)
	o.design = Design{
		Data: d.Data, Outputs: d.Outputs, Constant: d.Constant,
		centre: d.centre, scale: d.scale, remote: d.remote, raw: o.design.raw, sum: o.design.sum,
	}
	if features := len(s.Features); d.worthCopying(s) {
		o.copied, d.copied.owner = &d.copied, o
		if d.Matrix.Sparse {
			d.Matrix.keepSparse(&o.copied.Matrix, d.positions(s.Features), features, d.Team.Threads)
		} else {
			d.Matrix.keepDense(&o.copied.Matrix, s.Features, d.Team.Threads)
		}
		centre, scale := d.frame(s.Features)
		o.design.Data = &Data{Team: d.Team, Matrix: &o.copied.Matrix, Weights: d.Weights}
		o.design.centre, o.design.scale = centre[:features], scale[:features]
		for a, coordinate := range s.Coordinates {
			o.at[a] = s.slots[a]*d.Outputs + coordinate%d.Outputs
		}
	}
	o.in, o.out = floats(o.in, o.design.Dim()), floats(o.out, o.design.Dim())
	clear(o.in)
}

// worthCopying reports whether a copy of the subset's columns makes a product enough
// cheaper to repay its time and its memory.
func (d *Design) worthCopying(s Subset) bool {
	const (
		columnCost = 8    // the work of a pass for each column, counted in entries
		mostCost   = 0.75 // of a product with the copy, against one with the table
	)
	copied := d.Count*s.Density + columnCost*float64(len(s.Features))
	whole := d.Count*d.Entries() + columnCost*float64(d.Matrix.Cols)
	return len(s.Features) <= d.Matrix.Cols/2 && copied <= mostCost*whole
}

// Reweigh changes the curvature, and keeps the rows and coordinates. It reports false
// if o needs a Reset, since another operator has had one.
func (o *Operator) Reweigh(c Curvature) bool {
	o.curvature = c
	return o.copied == nil || o.copied.owner == o
}

// Apply stores the product with v in dst.
func (o *Operator) Apply(dst, v []float64) {
	for a, at := range o.at {
		o.in[at] = v[a]
	}
	o.design.PassAlong(o.out, nil, o.in, o.rows, func(z, _ []float64, b Batch, _ *Scratch) { o.curvature.Apply(z, b.Rows) })
	for a, at := range o.at {
		dst[a] = o.out[at]
	}
}

// Diagonal returns the Hessian's diagonal.
func (o *Operator) Diagonal() []float64 {
	d := &o.design
	m, outputs := d.Matrix, d.Outputs
	// Each output has the powerSums of every column, and then its total curvature.
	width := powers*m.Cols + 1
	sums := make([]float64, outputs*width)
	d.Team.reduce(sums, o.rows, powerBatch, powers*outputs*m.rowWork(), func(sum []float64, b Batch, s *Scratch) {
		s.margins = floats(s.margins, len(b.Rows))
		for k := range outputs {
			total := 0.0
			for r, i := range b.Rows {
				h := o.curvature.at(i, k, outputs)
				if o.curvature.Coupled {
					h *= 1 - h
				}
				s.margins[r] = d.Weight(b, i) * h
				total += s.margins[r]
			}
			m.addPowers(sum[k*width:], b.Rows, s.margins, d.centre, s)
			sum[(k+1)*width-1] += total
		}
	})
	diagonal := make([]float64, len(o.at))
	for a, at := range o.at {
		own := sums[at%outputs*width:][:width]
		if j, total := at/outputs, own[width-1]; j < m.Cols {
			stored := powerSums(own[powers*j:])
			diagonal[a] = square(d.scale[j]) * (stored[2] + max(total-stored[0], 0)*square(d.centre[j]))
		} else {
			diagonal[a] = square(d.Constant) * total
		}
	}
	return diagonal
}
