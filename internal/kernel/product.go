package kernel

// productGrain is the least number of multiply-adds worth a thread.
const productGrain = 1 << 18

// Mul sets c = alpha a b + beta c.
func (t Threads) Mul(c Dense, alpha float64, a, b Dense, beta float64) {
	mustFit(c.is(a.Rows, b.Cols) && a.is(c.Rows, b.Rows) && b.is(a.Cols, c.Cols))
	product{c: c, a: a, b: b, alpha: alpha, beta: beta}.run(t)
}

// MulT sets c = alpha a bᵀ + beta c.
func (t Threads) MulT(c Dense, alpha float64, a, b Dense, beta float64) {
	mustFit(c.is(a.Rows, b.Rows) && a.is(c.Rows, b.Cols) && b.is(c.Cols, a.Cols))
	product{c: c, a: a, b: b, alpha: alpha, beta: beta, transposeB: true}.run(t)
}

// TMul sets c = alpha aᵀ b + beta c.
func (t Threads) TMul(c Dense, alpha float64, a, b Dense, beta float64) {
	mustFit(c.is(a.Cols, b.Cols) && a.is(b.Rows, c.Rows) && b.is(a.Rows, c.Cols))
	product{c: c, a: a, b: b, alpha: alpha, beta: beta, transposeA: true}.run(t)
}

// Gram sets c = aᵀa, which comes out exactly symmetric.
func (t Threads) Gram(c, a Dense) {
	mustFit(c.is(a.Cols, a.Cols) && a.is(a.Rows, c.Cols))
	product{c: c, a: a, b: a, alpha: 1, transposeA: true, lower: true}.run(t)
	c.MirrorLower()
}

// A product is the operation c = alpha a b + beta c, with at most one of a and b transposed.
type product struct {
	c, a, b                Dense
	alpha, beta            float64
	transposeA, transposeB bool

	// If lower is set, only the elements (i, j) of c with j <= i + diagonal are
	// wanted. The others may be left as they are, or changed.
	lower    bool
	diagonal int
}

func (p *product) depth() int {
	if p.transposeA {
		return p.a.Rows
	}
	return p.a.Cols
}

// work counts the multiply-adds.
func (p *product) work() int { return p.c.Rows * p.c.Cols * p.depth() }

func (p product) run(t Threads) {
	if parts := t.parts(p.work(), productGrain); parts > 1 {
		p.divide(t, parts)
	} else {
		p.serial()
	}
}

// divide cuts the longest of the three dimensions.
func (p product) divide(t Threads, parts int) {
	rows, cols, depth := p.c.Rows, p.c.Cols, p.depth()
	switch {
	case depth > max(rows, cols):
		t.sumInto(p.c, p.beta, parts, func(part int, dst Dense, beta float64) {
			q := p.sliceDepth(cut(depth, 1, part, parts))
			q.c, q.beta = dst, beta
			q.serial()
		})
	case p.lower:
		// Rows differ in length, so there are more parts than threads, the longest first.
		t.each(4*parts, rows, tileRows, func(lo, hi int) { p.sliceRows(rows-hi, rows-lo).serial() })
	case rows >= cols:
		t.each(t.pieces(p.work(), productGrain), rows, tileRows, func(lo, hi int) { p.sliceRows(lo, hi).serial() })
	default:
		t.each(parts, cols, lineFloats, func(lo, hi int) { p.sliceCols(lo, hi).serial() })
	}
}

// slice returns a range of the rows of d, or of its transpose.
func (d Dense) slice(transposed bool, lo, hi int) Dense {
	if transposed {
		return d.SliceCols(lo, hi)
	}
	return d.SliceRows(lo, hi)
}

func (p product) sliceRows(lo, hi int) product {
	p.c, p.a = p.c.SliceRows(lo, hi), p.a.slice(p.transposeA, lo, hi)
	p.diagonal += lo
	return p
}

func (p product) sliceCols(lo, hi int) product {
	p.c, p.b = p.c.SliceCols(lo, hi), p.b.slice(!p.transposeB, lo, hi)
	p.diagonal -= lo
	return p
}

// sliceDepth returns the product of a range of the terms. Only the first range scales c.
func (p product) sliceDepth(lo, hi int) product {
	p.a, p.b = p.a.slice(!p.transposeA, lo, hi), p.b.slice(p.transposeB, lo, hi)
	if lo > 0 {
		p.beta = 1
	}
	return p
}
