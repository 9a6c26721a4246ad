package factored

import (
	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// stack lays the factors of many terms side by side, so that any mixture of them
// is one vector of weights. It keeps their inner products from call to call.
type stack struct {
	geometry *geometry
	at       map[*term]int
	// Row a of tall and of short make the a-th matrix of rank one. Row a of
	// products has its inner products with those up to itself.
	tall, short kernel.Dense
	products    [][]float64
}

// weigh returns the weights of each mixture.
func (s *stack) weigh(mixtures ...slide.Mixture) [][]float64 {
	needed := 0
	for _, m := range mixtures {
		needed = max(needed, widthOf(m))
	}
	// Starting afresh loses the inner products, so it waits until most rows are of dead terms.
	const rowsPerNeeded, spareRows = 3, 16
	if s.at == nil || s.tall.Rows > rowsPerNeeded*needed+spareRows {
		g := s.geometry
		*s = stack{geometry: g, at: map[*term]int{}, tall: kernel.NewDense(0, g.rows), short: kernel.NewDense(0, g.cols)}
	}
	for _, m := range mixtures {
		for _, part := range m {
			s.add(part.Atom.(*term))
		}
	}
	weights := make([][]float64, len(mixtures))
	for i, m := range mixtures {
		weights[i] = make([]float64, s.tall.Rows)
		for _, part := range m {
			t := part.Atom.(*term)
			for a := range t.tall.Cols {
				weights[i][s.at[t]+a] += part.Weight
			}
		}
	}
	return weights
}

func (s *stack) add(t *term) {
	if _, ok := s.at[t]; !ok {
		s.at[t] = s.tall.Rows
		s.tall, s.short = appendTransposed(s.tall, t.tall), appendTransposed(s.short, t.short)
	}
}

// appendTransposed returns a with the columns of b as further rows.
func appendTransposed(a, b kernel.Dense) kernel.Dense {
	rows := a.Rows + b.Cols
	if rows*a.Stride > len(a.Data) {
		grown := kernel.NewDense(rows+rows/2, a.Cols)
		grown.SliceRows(0, a.Rows).CopyFrom(a)
		a.Data = grown.Data
	}
	a.Rows = rows
	a.SliceRows(rows-b.Cols, rows).TransposeFrom(b)
	return a
}

// inner returns the inner product of the matrices with the weights x and y.
func (s *stack) inner(x, y []float64) (sum float64) {
	g := s.geometry
	for a := len(s.products); a < s.tall.Rows; a++ {
		row, other := make([]float64, a+1), make([]float64, a+1)
		g.Threads.MulVec(row, s.tall.SliceRows(0, a+1), s.tall.Row(a))
		g.Add(row)
		g.Threads.MulVec(other, s.short.SliceRows(0, a+1), s.short.Row(a))
		for b := range row {
			row[b] *= other[b]
		}
		s.products = append(s.products, row)
	}
	for a, row := range s.products {
		sum += x[a]*kernel.Dot(row, y[:a+1]) + y[a]*kernel.Dot(row[:a], x[:a])
	}
	return sum
}

// addProduct adds to dst the product with x of the matrix toᵀ·diag(weights)·from.
func (s *stack) addProduct(dst []float64, to kernel.Dense, weights []float64, from kernel.Dense, x []float64) {
	t := s.geometry.Threads
	loads, product := make([]float64, len(weights)), make([]float64, len(dst))
	t.MulVec(loads, from, x)
	for a, weight := range weights {
		loads[a] *= weight
	}
	t.TMulVec(product, to, loads)
	kernel.Axpy(dst, 1, product)
}

// merge returns the mixture as one decomposed term.
func (g *geometry) merge(m slide.Mixture) (*term, error) {
	if t := m[0].Atom.(*term); len(m) == 1 && t.singular != nil {
		return t, nil
	}
	s := stack{geometry: g}
	weights := s.weigh(m)[0]
	basis := eigen.OrthonormalRows(g.Threads, s.short.Clone())
	k := basis.Rows
	loads, tall, gram := kernel.NewDense(len(weights), k), kernel.NewDense(g.rows, k), kernel.NewDense(k, k)
	g.Threads.MulT(loads, 1, s.short, basis, 0)
	for a, weight := range weights {
		kernel.Scale(loads.Row(a), weight)
	}
	g.Threads.TMul(tall, 1, s.tall, loads, 0)
	g.Threads.Gram(gram, tall)
	r, err := g.decompose(gram, func(dst, values []float64) int { return g.Shrink(dst, values, 0) }, func(rank int) int { return rank })
	if err != nil {
		return nil, err
	}
	return g.shrunkTerm(tall, basis.Transposed(), kernel.NewDense(2*basis.Cols, k), r), nil
}
