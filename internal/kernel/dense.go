package kernel

// Dense is a view of a row-major matrix: element (i, j) is Data[i*Stride+j].
// Any Stride >= Cols and any alignment is allowed, and the last row may end at
// len(Data). No routine writes outside the view or depends on what lies there.
type Dense struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewDense returns a zeroed matrix whose rows start on cache lines, except
// that a single column is stored contiguously.
func NewDense(rows, cols int) Dense {
	stride := strideFor(cols)
	return Dense{Rows: rows, Cols: cols, Stride: stride, Data: Floats(rows * stride)}
}

func strideFor(cols int) int {
	if cols == 1 {
		return 1
	}
	return RoundUp(cols, lineFloats)
}

// Resized returns a matrix laid out as by NewDense, in the storage of d if its
// capacity suffices. The contents are undefined.
func (d Dense) Resized(rows, cols int) Dense {
	stride := strideFor(cols)
	if cap(d.Data) < rows*stride {
		return NewDense(rows, cols)
	}
	return Dense{Rows: rows, Cols: cols, Stride: stride, Data: d.Data[:rows*stride]}
}

// Row returns a view of row i.
func (d Dense) Row(i int) []float64 {
	if d.Cols == 0 {
		return nil
	}
	return d.Data[i*d.Stride:][:d.Cols:d.Cols]
}

// At returns element (i, j).
func (d Dense) At(i, j int) float64 { return d.Data[i*d.Stride+j] }

// Set stores v as element (i, j).
func (d Dense) Set(i, j int, v float64) { d.Data[i*d.Stride+j] = v }

// SliceRows returns a view of rows lo to hi-1.
func (d Dense) SliceRows(lo, hi int) Dense {
	mustFit(0 <= lo && lo <= hi && hi <= d.Rows)
	return Dense{Rows: hi - lo, Cols: d.Cols, Stride: d.Stride, Data: d.Data[min(lo*d.Stride, len(d.Data)):]}
}

// SliceCols returns a view of columns lo to hi-1.
func (d Dense) SliceCols(lo, hi int) Dense {
	mustFit(0 <= lo && lo <= hi && hi <= d.Cols)
	return Dense{Rows: d.Rows, Cols: hi - lo, Stride: d.Stride, Data: d.Data[min(lo, len(d.Data)):]}
}

// Zero sets every element to zero.
func (d Dense) Zero() {
	if d.Stride == d.Cols {
		clear(d.Data[:d.Rows*d.Cols])
		return
	}
	for i := range d.Rows {
		clear(d.Row(i))
	}
}

// CopyFrom copies src, which must have the shape of d, into d.
func (d Dense) CopyFrom(src Dense) {
	mustFit(d.Rows == src.Rows && d.Cols == src.Cols)
	for i := range d.Rows {
		copy(d.Row(i), src.Row(i))
	}
}

// Clone returns a copy of d, laid out as by NewDense.
func (d Dense) Clone() Dense {
	c := NewDense(d.Rows, d.Cols)
	c.CopyFrom(d)
	return c
}

// rescale multiplies d by beta, without reading it if beta is zero.
func (d Dense) rescale(beta float64) {
	if beta == 0 {
		d.Zero()
		return
	}
	for i := range d.Rows {
		rescale(d.Row(i), beta)
	}
}

func rescale(x []float64, beta float64) {
	if beta == 0 {
		clear(x)
	} else if beta != 1 {
		Scale(x, beta)
	}
}

// add adds src to d.
func (d Dense) add(src Dense) {
	if n := d.Rows * d.Cols; d.Stride == d.Cols && src.Stride == d.Cols {
		Axpy(d.Data[:n], 1, src.Data[:n])
		return
	}
	for i := range d.Rows {
		Axpy(d.Row(i), 1, src.Row(i))
	}
}

// block returns a view of the nonempty block whose first element is (i, j).
func (d Dense) block(i, j, rows, cols int) Dense {
	return Dense{Rows: rows, Cols: cols, Stride: d.Stride, Data: d.Data[i*d.Stride+j:]}
}

func (d Dense) empty() bool { return d.Rows == 0 || d.Cols == 0 }

// is reports whether d has the given shape and holds the data for it. The
// assembly checks no bounds, so every matrix passes this on its way there.
func (d Dense) is(rows, cols int) bool {
	return d.Rows == rows && d.Cols == cols &&
		(d.empty() || rows > 0 && cols > 0 && d.Stride >= 0 && (rows-1)*d.Stride+cols <= len(d.Data))
}

// column views x as a matrix of one column.
func column(x []float64) Dense { return Dense{Rows: len(x), Cols: 1, Stride: 1, Data: x} }

// mustFit panics on operands whose shapes disagree, which is a bug in the caller.
func mustFit(ok bool) {
	if !ok {
		panic("kernel: shapes do not match")
	}
}

func ceilDiv(n, unit int) int { return (n + unit - 1) / unit }

// RoundUp returns the least multiple of unit that is at least n, which must not be negative.
func RoundUp(n, unit int) int { return ceilDiv(n, unit) * unit }

// evenStep returns the step that cuts n > 0 into the fewest pieces of at most limit, evenly.
func evenStep(n, limit int) int {
	if n <= limit {
		return n
	}
	return ceilDiv(n, ceilDiv(n, limit))
}
