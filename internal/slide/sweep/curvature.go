package sweep

import "github.com/cgs-go/cgs/internal/kernel"

// curvatures returns that of the loss along uvᵀ, Σ w·uᵢ²·vⱼ² over the cells, for each pair of
// columns of the factors.
//
// It takes a pass. The product of the two sides' mean squares would take none, but on sparse data
// a direction can lie on one row and the columns that only it has. That estimate is then far too
// low, and the direction is added too large and dropped again for ever.
func (f *Factors) curvatures() []float64 {
	rows, width := f.rows, f.rows.now.factor.Cols
	lanes := kernel.RoundUp(width, kernel.SingleUnit)
	rows.cells.setOther(lanes, f.columns.squaresOf)
	sums := kernel.NewDense(max(1, int(f.Threads)), width)
	rows.eachShare(func(part, lo, hi int) {
		own, other := kernel.Floats(lanes), kernel.Floats(lanes)
		for i := lo; i < hi; i++ {
			rows.squaresOf(i, own)
			rows.cells.sumByWeight(part, i, other)
			kernel.AddProduct(sums.Row(part), f.metric, own[:width], other[:width])
		}
	})
	f.passes++
	total := sums.Row(0)
	for part := 1; part < sums.Rows; part++ {
		kernel.Axpy(total, 1, sums.Row(part))
	}
	rows.addOverRows(total)
	return total
}

// squaresOf stores the squares of row i of the factor, as it meets the cells, and then zeros.
func (s *side) squaresOf(i int, dst []float64) {
	row := s.now.factor.Row(i)
	clear(dst)
	kernel.AddProduct(dst[:len(row)], s.scale[i]*s.scale[i], row, row)
}
