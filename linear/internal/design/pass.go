package design

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Visitor replaces the margins z of a batch, which has a column for each output,
// by their multipliers. It may add to totals. Threads call it concurrently.
type Visitor func(z, totals []float64, b Batch, s *Scratch)

// Pass reads each selected row once. It computes the margins at x, lets visit turn
// them into multipliers, and stores the weighted sum of multiplier times row in g,
// unless that is nil. It stores in totals what visit added on all workers.
func (d *Design) Pass(g, totals, x []float64, rows Selection, visit Visitor) {
	d.pass(g, totals, x, d.Offsets, rows, visit)
}

// PassAlong is Pass for a direction, whose margins have no offsets.
func (d *Design) PassAlong(g, totals, direction []float64, rows Selection, visit Visitor) {
	d.pass(g, totals, direction, nil, rows, visit)
}

func (d *Design) pass(g, totals, x, offsets []float64, rows Selection, visit Visitor) {
	m, outputs, stride := d.Matrix, d.Outputs, d.stride()
	ones := m.Cols * stride // where the weights of the column of ones begin
	d.raw = floats(d.raw, ones+stride)
	margins, constant := d.marginsByColumns(x)
	byRows := false // whether the margins take a product with the rows
	if margins != nil {
		d.raw[ones] = constant
	} else {
		d.expand(d.raw, x, stride, d.remote)
		byRows = slices.ContainsFunc(x[:d.Coefficients()], func(w float64) bool { return w != 0 })
	}
	gradientLength := 0 // d.sum holds the gradient, and then the totals
	if g != nil {
		gradientLength = len(d.raw)
	}
	d.sum = floats(d.sum, gradientLength+len(totals))
	d.Team.reduce(d.sum, rows, m.batchRows(), outputs*m.rowWork(), func(sum []float64, b Batch, s *Scratch) {
		s.margins = floats(s.margins, len(b.Rows)*outputs)
		z, block := s.margins, block{m, b.Rows, outputs, stride, s}
		if d.remote {
			block.centre(d.centre)
		}
		switch {
		case byRows:
			block.mul(z, d.raw)
		case margins != nil:
			b.Gather(z, margins)
		default:
			clear(z)
		}
		addToColumns(z, d.raw[ones:][:outputs])
		if offsets != nil {
			for r, i := range b.Rows {
				z[r] += offsets[i]
			}
		}
		visit(z, sum[gradientLength:], b, s)
		if g != nil {
			d.weigh(z, b)
			block.addTMul(sum, z, byRows)
			addColumnSums(sum[ones:][:outputs], z)
		}
	})
	copy(totals, d.sum[gradientLength:])
	if g != nil {
		d.contract(g, d.sum, stride, d.remote)
	}
}

// weigh multiplies each row of z by its weight.
func (d *Design) weigh(z []float64, b Batch) {
	kernel.Scale(z, b.Weight)
	if d.Weights == nil {
		return
	}
	for k := range d.Outputs {
		for r, i := range b.Rows {
			z[r*d.Outputs+k] *= d.Weights[i]
		}
	}
}

// addToColumns adds row to every row of z.
func addToColumns(z, row []float64) {
	for k, value := range row {
		for i := k; i < len(z) && value != 0; i += len(row) {
			z[i] += value
		}
	}
}

// addColumnSums adds every row of z to sums.
func addColumnSums(sums, z []float64) {
	for k := range sums {
		total := 0.0
		for i := k; i < len(z); i += len(sums) {
			total += z[i]
		}
		sums[k] += total
	}
}

// stride returns the distance between the weights of two features in a pass. Whole
// vectors are updated several times faster than parts of them, while they fit the cache.
func (d *Design) stride() int {
	const lanes, cached = 8, 1 << 14
	if d.Outputs == 1 || d.Matrix.Cols > cached {
		return d.Outputs
	}
	return kernel.RoundUp(d.Outputs, lanes)
}

// rowWork is the cost of a row in multiply-adds, its loss included.
func (m *Matrix) rowWork() int { return 8 + m.entries()/max(1, m.Rows) }

// batchRows is the number of rows that stay in the cache between the two halves
// of a pass. It is a multiple of the four rows that the kernels take at a time.
func (m *Matrix) batchRows() int {
	const cachedEntries, fewest, most = 1 << 13, 8, 256
	return min(max(cachedEntries/m.rowWork(), fewest), most) &^ 3
}

// block is a batch of rows that is multiplied with weights for each output. The
// weights of two features are stride apart.
type block struct {
	*Matrix
	rows            []int32
	outputs, stride int
	scratch         *Scratch
}

// centre replaces the rows by a dense copy with the origins taken off.
func (b *block) centre(origins []float64) {
	s := b.scratch
	s.plain, s.columns = s.plain.Resized(len(b.rows), b.Cols), resized(s.columns, len(b.rows))
	for r, i := range b.rows {
		s.columns[r] = int32(r)
		b.shiftedRow(s.plain.Row(r), int(i), origins)
	}
	b.Matrix, b.rows = &Matrix{Rows: len(b.rows), Cols: b.Cols, values: s.plain.Data, stride: s.plain.Stride}, s.columns
}

// mul sets z to the rows times w.
func (b *block) mul(z, w []float64) {
	switch {
	case b.outputs > 1:
		b.mulSeveral(z, w)
	case b.Sparse:
		for r, i := range b.rows {
			lo, hi := b.start[i], b.start[i+1]
			z[r] = sparseDot(b.index[lo:hi], b.values[lo:hi], w[:b.Cols])
		}
	case consecutive(b.rows):
		view := b.slice(int(b.rows[0]), len(b.rows))
		serial.MulVec(z, view.dense(), w[:b.Cols])
	default:
		for r, i := range b.rows {
			_, row := b.Row(int(i))
			z[r] = kernel.Dot(row, w[:b.Cols])
		}
	}
}

// addTMul adds the transposed rows times z to g. It may reuse the work of mul, if
// that came before.
func (b *block) addTMul(g, z []float64, afterMul bool) {
	switch s := b.scratch; {
	case b.outputs > 1:
		b.addTMulSeveral(g, z, afterMul)
	case b.Sparse:
		for r, i := range b.rows {
			lo, hi := b.start[i], b.start[i+1]
			sparseAxpy(g[:b.Cols], z[r], b.index[lo:hi], b.values[lo:hi])
		}
	case consecutive(b.rows):
		view := b.slice(int(b.rows[0]), len(b.rows))
		s.product = floats(s.product, b.Cols)
		serial.TMulVec(s.product, view.dense(), z)
		kernel.Axpy(g[:b.Cols], 1, s.product)
	default:
		for r, i := range b.rows {
			_, row := b.Row(int(i))
			kernel.Axpy(g[:b.Cols], z[r], row)
		}
	}
}

func (b *block) mulSeveral(z, w []float64) {
	s := b.scratch
	s.gathered = b.gather(b.rows, &s.rows)
	s.product = floats(s.product, len(b.rows)*b.stride)
	m, padded, weights := &s.gathered, packed(s.product, len(b.rows), b.stride), packed(w, b.Cols, b.stride)
	if m.Sparse {
		serial.SparseMul(padded, 1, m.pattern(), m.values, weights, 0)
	} else {
		serial.Mul(padded, 1, m.dense(), weights, 0)
	}
	restride(z, b.outputs, s.product, b.stride, b.outputs)
}

func (b *block) addTMulSeveral(g, z []float64, gathered bool) {
	s := b.scratch
	if !gathered {
		s.gathered = b.gather(b.rows, &s.rows)
	}
	s.product = floats(s.product, len(b.rows)*b.stride)
	clear(s.product)
	restride(s.product, b.stride, z, b.outputs, b.outputs)
	m, padded, sums := &s.gathered, packed(s.product, len(b.rows), b.stride), packed(g, b.Cols, b.stride)
	if m.Sparse {
		serial.SparseTMul(sums, 1, m.pattern(), m.values, padded, 1)
	} else {
		serial.TMul(sums, 1, m.dense(), padded, 1)
	}
}

// restride copies the first columns of one matrix to another with another stride.
func restride(dst []float64, to int, src []float64, from, columns int) {
	for k := range columns {
		for i, j := k, k; j < len(src); i, j = i+to, j+from {
			dst[i] = src[j]
		}
	}
}

func sparseDot(index []int32, values, w []float64) float64 {
	if len(values) == len(w) { // as in a dense table that was stored as LIBSVM
		return kernel.Dot(values, w)
	}
	return kernel.SparseDot(index, values, w)
}

func sparseAxpy(g []float64, alpha float64, index []int32, values []float64) {
	if alpha == 0 {
		return
	}
	if len(values) == len(g) {
		kernel.Axpy(g, alpha, values)
		return
	}
	kernel.SparseAxpy(g, alpha, index, values)
}
