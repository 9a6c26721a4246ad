package kernel

import "testing"

// sparse returns a random matrix with uneven and empty rows, whose entries do not start at zero.
func (a *arena) sparse(rows, cols int, density float64) (Pattern, []float64) {
	p := Pattern{Rows: rows, Cols: cols, Start: []int{3}, Index: []int32{-1, -1, -1}}
	for range rows {
		share := density * float64(a.IntN(3))
		for j := range cols {
			if a.Float64() < share {
				p.Index = append(p.Index, int32(j))
			}
		}
		p.Start = append(p.Start, len(p.Index))
	}
	values := a.vector(len(p.Index))
	a.guard(values[:3])
	return p, values
}

func (p Pattern) visit(f func(e, i, j int)) {
	for i := range p.Rows {
		for e := p.Start[i]; e < p.Start[i+1]; e++ {
			f(e, i, int(p.Index[e]))
		}
	}
}

// naiveSparse returns alpha S b + beta c, or the same with Sᵀ.
func naiveSparse(c Dense, alpha float64, p Pattern, values []float64, transposed bool, b Dense, beta float64) Dense {
	want := naiveProduct(c, 0, NewDense(c.Rows, 0), NewDense(0, c.Cols), beta)
	p.visit(func(e, i, j int) {
		if transposed {
			i, j = j, i
		}
		for k, v := range b.Row(j) {
			want.Data[i*want.Stride+k] += alpha * values[e] * v
		}
	})
	return want
}

func (a *arena) checkSparse(t Threads, rows, cols, width int, density float64) {
	a.t.Helper()
	p, values := a.sparse(rows, cols, density)
	u, v := a.matrix(rows, width), a.matrix(cols, width)

	want := make([]float64, len(values))
	p.visit(func(e, i, j int) {
		for k, x := range u.Row(i) {
			want[e] += x * v.At(j, k)
		}
	})
	t.Sample(values, p, u, v)
	a.check("Sample", column(values[3:]), column(want[3:]), roundoff(width))

	c, beta := a.destination(rows, width)
	expected := naiveSparse(c, -0.5, p, values, false, v, beta)
	t.SparseMul(c, -0.5, p, values, v, beta)
	a.check("SparseMul", c, expected, roundoff(cols+width))

	c, beta = a.destination(cols, width)
	expected = naiveSparse(c, -0.5, p, values, true, u, beta)
	t.SparseTMul(c, -0.5, p, values, u, beta)
	a.check("SparseTMul", c, expected, roundoff(rows+width))
}

func TestSparseProductsAtEveryWidth(t *testing.T) {
	forEachSet(t, func(_ *testing.T, a *arena) {
		for width := range 150 {
			a.checkSparse(1, 9, 7, width, 0.4)
		}
		a.checkSparse(2, 0, 4, 5, 0.5)
		a.checkSparse(2, 4, 0, 5, 0.5)
	})
}

func TestSparseProductsAcrossBandsAndThreads(t *testing.T) {
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, threads := range []Threads{1, 3} {
			a.checkSparse(threads, 40, leastBands*bandSize/32, 32, 0.01)
			a.checkSparse(threads, 2*cursorRows+5, 20, 9, 0.1)
			a.checkSparse(threads, 300, 50, 141, 0.3)
		}
	})
}

func TestSparseVectorProducts(t *testing.T) {
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, s := range [][2]int{{0, 3}, {3, 0}, {1, 1}, {20, 9}, {900, 100}} {
			p, values := a.sparse(s[0], s[1], 0.4)
			x, y := a.vector(p.Cols), a.vector(p.Rows)
			Threads(3).SparseMulVec(y, p, values, x)
			a.check("SparseMulVec", column(y), naiveSparse(column(y), 1, p, values, false, column(x), 0), roundoff(p.Cols))

			z := a.vector(p.Cols)
			want := naiveSparse(column(z), 1, p, values, true, column(y), 0)
			Threads(3).SparseTMulVec(z, p, values, y)
			a.check("SparseTMulVec", column(z), want, roundoff(p.Rows))

			z = a.vector(p.Cols)
			Threads(3).SparseNormalVec(z, p, values, x)
			a.check("SparseNormalVec", column(z), want, roundoff(p.Rows))
		}
	})
}

func TestColumnOutsideThePatternPanics(t *testing.T) {
	forEachSet(t, func(t *testing.T, a *arena) {
		for _, j := range []int32{-1, 2} {
			p := Pattern{Rows: 1, Cols: 2, Start: []int{0, 1}, Index: []int32{j}}
			mustPanic(t, "SparseTMul", func() { Threads(1).SparseTMul(a.matrix(2, 4), 1, p, a.vector(1), a.matrix(1, 4), 0) })
		}
	})
}
