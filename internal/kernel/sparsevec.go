package kernel

// The products of a sparse matrix and a vector are bound by loads, which gather
// instructions do not make faster, so they are written in Go.

// entryGrain is the least number of entries worth a thread.
const entryGrain = 1 << 13

// SparseMulVec sets y = S x.
func (t Threads) SparseMulVec(y []float64, p Pattern, values, x []float64) {
	mustFit(len(y) == p.Rows && len(x) == p.Cols)
	parts := t.parts(p.cost(p.Rows), entryGrain)
	if parts == 1 {
		p.mulVec(y, values, x)
		return
	}
	t.Run(parts, func(part int) {
		lo, hi := p.cut(part, parts)
		p.SliceRows(lo, hi).mulVec(y[lo:hi], values, x)
	})
}

// SparseTMulVec sets y = Sᵀx.
func (t Threads) SparseTMulVec(y []float64, p Pattern, values, x []float64) {
	mustFit(len(y) == p.Cols && len(x) == p.Rows)
	parts := p.scatterParts(t.parts(p.cost(p.Rows), entryGrain))
	if parts == 1 {
		p.tMulVec(y, values, x)
		return
	}
	t.sumInto(column(y), 0, parts, func(part int, dst Dense, _ float64) {
		lo, hi := p.cut(part, parts)
		p.SliceRows(lo, hi).tMulVec(dst.Data[:p.Cols], values, x[lo:hi])
	})
}

// SparseNormalVec sets y = Sᵀ(S x), in one pass over S.
func (t Threads) SparseNormalVec(y []float64, p Pattern, values, x []float64) {
	mustFit(len(y) == p.Cols && len(x) == p.Cols)
	parts := p.scatterParts(t.parts(p.cost(p.Rows), entryGrain))
	if parts == 1 {
		p.normalVec(y, values, x)
		return
	}
	t.sumInto(column(y), 0, parts, func(part int, dst Dense, _ float64) {
		p.SliceRows(p.cut(part, parts)).normalVec(dst.Data[:p.Cols], values, x)
	})
}

func (p Pattern) mulVec(y, values, x []float64) {
	for i := range y {
		lo, hi := p.Start[i], p.Start[i+1]
		y[i] = SparseDot(p.Index[lo:hi], values[lo:hi], x)
	}
}

func (p Pattern) tMulVec(y, values, x []float64) {
	clear(y)
	for i, v := range x {
		lo, hi := p.Start[i], p.Start[i+1]
		SparseAxpy(y, v, p.Index[lo:hi], values[lo:hi])
	}
}

func (p Pattern) normalVec(y, values, x []float64) {
	clear(y)
	for i := range p.Rows {
		lo, hi := p.Start[i], p.Start[i+1]
		index, row := p.Index[lo:hi], values[lo:hi]
		SparseAxpy(y, SparseDot(index, row, x), index, row)
	}
}

// SparseDot returns the product of x with the vector that has these values at these indices.
func SparseDot(index []int32, values, x []float64) float64 {
	var even, odd float64
	values = values[:len(index)]
	for e := 1; e < len(index); e += 2 {
		even += values[e-1] * x[index[e-1]]
		odd += values[e] * x[index[e]]
	}
	if last := len(index) - 1; last&1 == 0 {
		even += values[last] * x[index[last]]
	}
	return even + odd
}

// SparseAxpy adds alpha times such a vector to y.
func SparseAxpy(y []float64, alpha float64, index []int32, values []float64) {
	values = values[:len(index)]
	for e, j := range index {
		y[j] += alpha * values[e]
	}
}

// SparseVector has these values at these indices.
type SparseVector struct {
	Index  []int32
	Values []float64
}

// SparseDotAndAxpy returns the product of a with x, and adds alpha·b to y, in one loop.
func SparseDotAndAxpy(a SparseVector, x, y []float64, alpha float64, b SparseVector) float64 {
	n := min(len(a.Index), len(b.Index))
	sum := dotAndAxpy(a.Index[:n], a.Values, x, y, alpha, b.Index, b.Values)
	SparseAxpy(y, alpha, b.Index[n:], b.Values[n:])
	return sum + SparseDot(a.Index[n:], a.Values[n:], x)
}

// dotAndAxpy has few enough slices for the compiler to keep them all in registers.
func dotAndAxpy(aIndex []int32, aValues, x, y []float64, alpha float64, bIndex []int32, bValues []float64) (sum float64) {
	n := len(aIndex)
	aValues, bIndex, bValues = aValues[:n], bIndex[:n], bValues[:n]
	y = y[:len(x)]
	for e, j := range aIndex {
		sum += aValues[e] * x[j]
		y[bIndex[e]] += alpha * bValues[e]
	}
	return sum
}
