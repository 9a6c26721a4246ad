package completion

import (
	"math"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// rowRegression fits one new row after another. It writes the problem of RowPrior as
// the least ‖target − design·y‖² + ‖y‖², where y is z and then b, each times the root
// of its ridge.
type rowRegression struct {
	model *Model
	cells []rowCell

	loadings, design kernel.Dense
	// normal is the Cholesky factor of AᵀA + I or of AAᵀ + I for the design A,
	// whichever is smaller.
	normal kernel.Dense
}

// rowCell is a cell that a row is fitted to.
type rowCell struct {
	column int
	value  float64
	scale  float64 // the root of its weight times the loss's curvature
	base   float64 // its entry at y = 0
}

// choose takes the cells of row i.
func (r *rowRegression) choose(g *grid, i int) {
	m := r.model
	r.cells = r.cells[:0]
	for e := g.Start[i]; e < g.Start[i+1]; e++ {
		cell := rowCell{column: int(g.Index[e]), value: g.values[e]}
		if m.Likes != nil {
			if cell.value < m.Likes.MinValue {
				continue
			}
			cell.value = likeTarget(m.Likes.Weight)
		}
		weight := weightAt(g.weights, e) * weightAt(m.Prior.ColumnWeights, cell.column)
		if weight > 0 {
			cell.scale = math.Sqrt(weight * orSquared(m.Loss).Curvature())
			r.cells = append(r.cells, cell)
		}
	}
}

// fit stores the row's offset and its row of U, and reports whether they are finite.
func (r *rowRegression) fit(offset *float64, u []float64) bool {
	m, prior, serial := r.model, r.model.Prior, kernel.Threads(1)
	n, rank := len(r.cells), len(u)
	if n == 0 {
		return true
	}
	factorScale, offsetScale := 1.0, 0.0
	if prior.MeanCount > 0 {
		factorScale = math.Pow(float64(n)/prior.MeanCount, -0.25)
	}
	if prior.OffsetRidge > 0 {
		offsetScale = 1 / math.Sqrt(prior.OffsetRidge)
	}
	p, root := r.priorMean(), kernel.Packed(rank, rank, prior.Root)

	r.loadings, r.design = r.loadings.Resized(n, rank), r.design.Resized(n, rank+1)
	for k, cell := range r.cells {
		v := m.Factors.V[cell.column*rank:][:rank]
		r.cells[k].base = m.Mean + m.ColumnOffsets[cell.column] + kernel.Dot(v, p)
		kernel.Combine(r.loadings.Row(k), cell.scale, v, 0, v)
		r.design.Set(k, rank, cell.scale*offsetScale)
	}
	serial.Mul(r.design.SliceCols(0, rank), factorScale, r.loadings, root, 0)
	if !r.factorize() {
		return false
	}
	y := r.minimize()
	*offset = offsetScale * y[rank]
	serial.MulVec(u, root, y[:rank])
	for k, s := range m.Factors.S {
		u[k] = (p[k] + factorScale*u[k]) / s
	}
	return !notFinite(*offset) && !anyNotFinite(u)
}

// priorMean returns p₀.
func (r *rowRegression) priorMean() []float64 {
	prior, rank := r.model.Prior, r.model.Factors.Rank()
	p, n := make([]float64, rank), float64(len(r.cells))
	if prior.Pattern == nil {
		return p
	}
	kernel.Combine(p, math.Log1p(n), prior.LogCount, 1, prior.Base)
	for _, cell := range r.cells {
		kernel.Axpy(p, 1/math.Sqrt(n), prior.Pattern[cell.column*rank:][:rank])
	}
	return p
}

func (r *rowRegression) factorize() bool {
	a, serial := r.design, kernel.Threads(1)
	size := min(a.Rows, a.Cols)
	r.normal = r.normal.Resized(size, size)
	if size == a.Cols {
		serial.Gram(r.normal, a)
	} else {
		serial.MulT(r.normal, 1, a, a, 0)
	}
	addToDiagonal(r.normal, 1)
	return factor.Cholesky(r.normal)
}

// minimize returns y. Each round replaces the loss by its quadratic upper bound at the
// last y, which for the squared error is exact.
func (r *rowRegression) minimize() []float64 {
	const rounds, accuracy = 1000, 1e-7
	loss := orSquared(r.model.Loss)
	y, last := make([]float64, r.design.Cols), make([]float64, r.design.Cols)
	target := make([]float64, len(r.cells))
	for range rounds {
		kernel.Threads(1).MulVec(target, r.design, y)
		for k, cell := range r.cells {
			_, slope := loss.At(cell.base+target[k]/cell.scale, cell.value)
			target[k] -= cell.scale * slope / loss.Curvature()
		}
		copy(last, y)
		r.solve(y, target)
		if r.model.Loss == nil || kernel.SquaredDistance(y, last) <= accuracy*accuracy*kernel.Dot(y, y) {
			break
		}
	}
	return y
}

// solve stores in y both (AᵀA + I)⁻¹Aᵀt and Aᵀ(AAᵀ + I)⁻¹t. It overwrites the target t.
func (r *rowRegression) solve(y, target []float64) {
	if r.normal.Rows == r.design.Cols {
		kernel.Threads(1).TMulVec(y, r.design, target)
		factor.SolveCholesky(y, r.normal)
		return
	}
	factor.SolveCholesky(target, r.normal)
	kernel.Threads(1).TMulVec(y, r.design, target)
}

func addToDiagonal(a kernel.Dense, value float64) {
	for k := range a.Rows {
		a.Row(k)[k] += value
	}
}
