package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func (a *arena) checkProducts(t Threads, rows, cols, depth int) {
	a.t.Helper()
	const alpha = 1.5
	for _, name := range []string{"Mul", "MulT", "TMul"} {
		c, beta := a.destination(rows, cols)
		var want Dense
		switch name {
		case "Mul":
			x, y := a.matrix(rows, depth), a.matrix(depth, cols)
			want = naiveProduct(c, alpha, x, y, beta)
			t.Mul(c, alpha, x, y, beta)
		case "MulT":
			x, y := a.matrix(rows, depth), a.matrix(cols, depth)
			want = naiveProduct(c, alpha, x, naiveTranspose(y), beta)
			t.MulT(c, alpha, x, y, beta)
		case "TMul":
			x, y := a.matrix(depth, rows), a.matrix(depth, cols)
			want = naiveProduct(c, alpha, naiveTranspose(x), y, beta)
			t.TMul(c, alpha, x, y, beta)
		}
		a.check(name, c, want, roundoff(depth))
	}
}

func TestProductsAtEveryEdge(t *testing.T) {
	forEachSet(t, func(_ *testing.T, a *arena) {
		for rows := range 2*tileRows + 2 {
			for cols := range 2*active.tileWidth*active.lanes + 2 {
				for _, depth := range []int{0, 1, 2, 3, 9} {
					a.checkProducts(1, rows, cols, depth)
				}
			}
		}
	})
}

func TestProductsAcrossBlocksAndThreads(t *testing.T) {
	shapes := [][3]int{{205, 37, 150}, {50, 530, 33}, {7, 300, 400}, {33, 20, 1500}, {1000, 1, 9}, {1, 1, 5000}, {140, 520, 3}}
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, s := range shapes {
			a.checkProducts(1, s[0], s[1], s[2])
			a.checkProducts(3, s[0], s[1], s[2])
		}
	})
}

func TestProductsInSeveralPiecesToAThread(t *testing.T) {
	if testing.Short() {
		t.Skip("large operands")
	}
	a := &arena{Rand: rand.New(rand.NewPCG(1, 2)), t: t}
	a.checkProducts(2, 256*productGrain/(100*100)+1, 100, 100)
	a.checkSparse(2, 256*sparseGrain/(100*40), 100, 100, 0.5)
}

func TestGram(t *testing.T) {
	shapes := [][2]int{{0, 5}, {700, 45}, {100, 130}, {5, 600}}
	for cols := range 110 {
		shapes = append(shapes, [2]int{3, cols})
	}
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, s := range shapes {
			for _, threads := range []Threads{1, 3} {
				x, c := a.matrix(s[0], s[1]), a.matrix(s[1], s[1])
				threads.Gram(c, x)
				a.check("Gram", c, naiveProduct(c, 1, naiveTranspose(x), x, 0), roundoff(s[0]))
				a.check("symmetry", c, naiveTranspose(c), 0)
			}
		}
	})
}

func TestMatrixVectorProducts(t *testing.T) {
	shapes := [][2]int{{1001, 103}, {7, 15001}, {1, 70000}, {70000, 1}}
	for rows := range 10 {
		for cols := range 42 {
			shapes = append(shapes, [2]int{rows, cols})
		}
	}
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, s := range shapes {
			m, x, y := a.matrix(s[0], s[1]), a.vector(s[1]), a.vector(s[0])
			Threads(3).MulVec(y, m, x)
			a.check("MulVec", column(y), naiveProduct(Dense{}, 1, m, column(x), 0), roundoff(s[1]))
			x, y = a.vector(s[0]), a.vector(s[1])
			Threads(3).TMulVec(y, m, x)
			a.check("TMulVec", column(y), naiveProduct(Dense{}, 1, naiveTranspose(m), column(x), 0), roundoff(s[0]))
		}
	})
}

func TestTranspose(t *testing.T) {
	forEachSet(t, func(_ *testing.T, a *arena) {
		for _, rows := range []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 16, 23, 128, 131, 300} {
			for cols := range 27 {
				src, dst := a.matrix(rows, cols), a.matrix(cols, rows)
				dst.TransposeFrom(src)
				a.check("TransposeFrom", dst, naiveTranspose(src), 0)
			}
		}
	})
}

func TestThreadedSumsRepeatExactly(t *testing.T) {
	forEachSet(t, func(t *testing.T, a *arena) {
		const threads = Threads(4)
		x, small := a.matrix(3000, 20), a.matrix(20, 20)
		p, values := a.sparse(3000, 20, 0.5)
		run := func() []float64 {
			gram, pulled, tall, y := NewDense(20, 20), NewDense(20, 20), NewDense(3000, 20), make([]float64, 20)
			threads.Gram(gram, x)
			threads.SparseTMul(pulled, 1, p, values, x, 0)
			threads.Mul(tall, 1, x, small, 0)
			threads.SparseMul(tall, 1, p, values, small, 1)
			threads.SparseNormalVec(y, p, values, small.Row(0))
			return slices.Concat(gram.Data, pulled.Data, tall.Data, y, []float64{threads.Dot(tall.Data, tall.Data)})
		}
		for first, n := run(), 0; n < 10; n++ {
			if !slices.Equal(first, run()) {
				t.Fatal("two runs differ")
			}
		}
	})
}

func TestBadShapesPanic(t *testing.T) {
	square, short := NewDense(3, 3), Dense{Rows: 3, Cols: 3, Stride: 3, Data: make([]float64, 8)}
	mustPanic(t, "Mul with a wrong depth", func() { Threads(1).Mul(square, 1, NewDense(3, 2), square, 0) })
	mustPanic(t, "Mul into short data", func() { Threads(1).Mul(short, 1, square, square, 0) })
	mustPanic(t, "Gram of short data", func() { Threads(1).Gram(square, short) })
	mustPanic(t, "MulVec with a short vector", func() { Threads(1).MulVec(make([]float64, 3), square, nil) })
	mustPanic(t, "Dot of unequal lengths", func() { Dot(make([]float64, 3), nil) })
}
