package design

// Operator is the Hessian of the mean loss in a subset's coordinates, applied by a
// pass over the columns that they use. The zero value is ready for Reset.
type Operator struct {
	design    Design
	columns   Matrix
	rows      Selection
	curvature Curvature
	// at holds the index of each of the subset's coordinates in design.
	at      []int
	in, out []float64
}

// Reset makes o the Hessian in the subset's coordinates. If those use a minority of
// the columns, it copies their entries.
func (o *Operator) Reset(d *Design, s Subset, rows Selection, c Curvature) {
	o.rows, o.curvature = rows, c
	o.at = append(o.at[:0], s.Coordinates...)
	o.design = Design{
		Data: d.Data, Outputs: d.Outputs, Constant: d.Constant,
		centre: d.centre, scale: d.scale, raw: o.design.raw, sum: o.design.sum,
	}
	if features := len(s.Features); features <= d.Matrix.Cols/2 {
		if d.Matrix.Sparse {
			d.Matrix.keepSparse(&o.columns, d.positions(s.Features), features, d.Team.Threads)
		} else {
			d.Matrix.keepDense(&o.columns, s.Features)
		}
		centre, scale := d.frame(s.Features)
		o.design.Data = &Data{Team: d.Team, Matrix: &o.columns}
		o.design.centre, o.design.scale = centre[:features], scale[:features]
		for a, coordinate := range s.Coordinates {
			o.at[a] = s.slots[a]*d.Outputs + coordinate%d.Outputs
		}
	}
	o.in, o.out = resized(o.in, o.design.Dim()), resized(o.out, o.design.Dim())
	clear(o.in)
}

// Apply stores the product with v in dst.
func (o *Operator) Apply(dst, v []float64) {
	for a, at := range o.at {
		o.in[at] = v[a]
	}
	outputs := o.design.Outputs
	o.design.Pass(o.out, nil, o.in, o.rows, func(z, _ []float64, b Batch, _ *Scratch) {
		for r, i := range b.Rows {
			if outputs == 1 {
				z[r] *= o.curvature.Values[i]
			} else {
				o.curvature.apply(z[r*outputs:][:outputs], i)
			}
		}
	})
	for a, at := range o.at {
		dst[a] = o.out[at]
	}
}

// Diagonal returns the Hessian's diagonal.
func (o *Operator) Diagonal() []float64 {
	d := &o.design
	m, outputs, n := d.Matrix, d.Outputs, d.Coefficients()
	// For each coefficient, the weighted sums of h and h·(value − centre)² over the
	// stored entries; then for each output, that of h over all rows.
	sums := make([]float64, 2*n+outputs)
	d.Team.reduce(sums, o.rows, m.batchRows(), 2*outputs*m.rowWork(), func(sum []float64, b Batch, _ *Scratch) {
		for _, i := range b.Rows {
			columns, values := m.Row(int(i))
			for k, h := range o.curvature.Values[int(i)*outputs:][:outputs] {
				if o.curvature.Coupled {
					h *= 1 - h
				}
				h *= b.Weight
				sum[2*n+k] += h
				for j, v := range values {
					if columns != nil {
						j = int(columns[j])
					}
					pair := (*[2]float64)(sum[2*(j*outputs+k):])
					pair[0] += h
					pair[1] += h * square(v-d.centre[j])
				}
			}
		}
	})
	diagonal := make([]float64, len(o.at))
	for a, at := range o.at {
		total := sums[2*n+at%outputs]
		if j := at / outputs; j < m.Cols {
			diagonal[a] = square(d.scale[j]) * (sums[2*at+1] + max(total-sums[2*at], 0)*square(d.centre[j]))
		} else {
			diagonal[a] = square(d.Constant) * total
		}
	}
	return diagonal
}
