package kernel

// rowGroup is the number of rows that dotRows and addRows take at a time.
const rowGroup = 4

// MulVec sets y = a x.
func (t Threads) MulVec(y []float64, a Dense, x []float64) {
	mustFit(a.is(len(y), len(x)))
	parts := t.parts(a.Rows*a.Cols, vectorGrain)
	if parts == 1 {
		mulVec(y, a, x)
		return
	}
	t.each(parts, a.Rows, rowGroup, func(lo, hi int) { mulVec(y[lo:hi], a.SliceRows(lo, hi), x) })
}

func mulVec(y []float64, a Dense, x []float64) {
	if a.empty() {
		clear(y)
		return
	}
	whole := a.Rows &^ (rowGroup - 1)
	dotRows(y[:whole], a.Data, a.Stride, x)
	for i := whole; i < a.Rows; i++ {
		y[i] = dot(a.Row(i), x)
	}
}

// TMulVec sets y = aᵀx.
func (t Threads) TMulVec(y []float64, a Dense, x []float64) {
	mustFit(a.is(len(x), len(y)))
	switch parts := t.parts(a.Rows*a.Cols, vectorGrain); {
	case parts == 1:
		tMulVec(y, a, x)
	case a.Cols > a.Rows:
		t.each(parts, a.Cols, lineFloats, func(lo, hi int) { tMulVec(y[lo:hi], a.SliceCols(lo, hi), x) })
	default:
		t.sumInto(column(y), 0, parts, func(part int, dst Dense, _ float64) {
			lo, hi := cut(a.Rows, rowGroup, part, parts)
			tMulVec(dst.Data[:a.Cols], a.SliceRows(lo, hi), x[lo:hi])
		})
	}
}

func tMulVec(y []float64, a Dense, x []float64) {
	clear(y)
	if a.empty() {
		return
	}
	whole := a.Rows &^ (rowGroup - 1)
	addRows(y, a.Data, a.Stride, x[:whole])
	for i := whole; i < a.Rows; i++ {
		combine(y, x[i], a.Row(i), 1, y)
	}
}
