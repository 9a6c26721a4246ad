package kernel

// transposeRows bounds the rows moved at a time, so that their pages stay mapped in the TLB.
const transposeRows = 128

// Transposed returns a new matrix holding the transpose of d.
func (d Dense) Transposed() Dense {
	t := NewDense(d.Cols, d.Rows)
	t.TransposeFrom(d)
	return t
}

// TransposeFrom stores the transpose of src in d. They must not overlap.
func (d Dense) TransposeFrom(src Dense) {
	mustFit(d.is(src.Cols, src.Rows) && src.is(d.Cols, d.Rows))
	lanes := active.lanes
	if src.Rows < lanes || src.Cols < lanes {
		transposePortable(d.Data, d.Stride, src.Data, src.Stride, src.Rows, src.Cols)
		return
	}
	// Ragged edges are covered by whole squares that overlap their neighbours.
	for i := 0; i < src.Rows; {
		i = min(i, src.Rows-lanes)
		rows := min(transposeRows, src.Rows-i) &^ (lanes - 1)
		from, to := src.Data[i*src.Stride:], d.Data[i:]
		transpose(to, d.Stride, from, src.Stride, rows, src.Cols&^(lanes-1))
		if j := src.Cols - lanes; j&(lanes-1) != 0 {
			transpose(to[j*d.Stride:], d.Stride, from[j:], src.Stride, rows, lanes)
		}
		i += rows
	}
}

// MirrorLower copies the lower triangle of the square matrix d over its upper triangle.
func (d Dense) MirrorLower() {
	mustFit(d.is(d.Cols, d.Rows))
	for lo := 0; lo < d.Rows; lo += lineFloats {
		hi := min(lo+lineFloats, d.Rows)
		d.block(0, lo, lo, hi-lo).TransposeFrom(d.block(lo, 0, hi-lo, lo))
		for i := lo + 1; i < hi; i++ {
			for j, v := range d.Data[i*d.Stride+lo : i*d.Stride+i] {
				d.Data[(lo+j)*d.Stride+i] = v
			}
		}
	}
}
