package kernel

import "math"

// Name returns the instruction set in use.
func Name() string { return "portable" }

// Pattern is the layout of a sparse matrix in compressed rows. Row i has its columns in
// Index[Start[i]:Start[i+1]], and its values in the same range of a separate slice.
type Pattern struct {
	Rows, Cols int
	Start      []int
	Index      []int32
}

// SliceRows returns a view of rows lo to hi-1, to be used with the same values.
func (p Pattern) SliceRows(lo, hi int) Pattern {
	return Pattern{Rows: hi - lo, Cols: p.Cols, Start: p.Start[lo : hi+1], Index: p.Index}
}

func (d Dense) scale(beta float64) {
	if beta == 0 {
		d.Zero()
		return
	}
	for i := range d.Rows {
		Scale(d.Row(i), beta)
	}
}

// Mul sets c = alpha a b + beta c.
func (t Threads) Mul(c Dense, alpha float64, a, b Dense, beta float64) {
	mustFit(c.Rows == a.Rows && a.Cols == b.Rows && c.Cols == b.Cols)
	c.scale(beta)
	for i := range c.Rows {
		for p, v := range a.Row(i) {
			Axpy(c.Row(i), alpha*v, b.Row(p))
		}
	}
}

// MulT sets c = alpha a bᵀ + beta c.
func (t Threads) MulT(c Dense, alpha float64, a, b Dense, beta float64) {
	t.Mul(c, alpha, a, b.Transposed(), beta)
}

// TMul sets c = alpha aᵀ b + beta c.
func (t Threads) TMul(c Dense, alpha float64, a, b Dense, beta float64) {
	t.Mul(c, alpha, a.Transposed(), b, beta)
}

// Gram sets c = aᵀa.
func (t Threads) Gram(c, a Dense) { t.TMul(c, 1, a, a, 0) }

// MulVec sets y = a x.
func (t Threads) MulVec(y []float64, a Dense, x []float64) {
	for i := range a.Rows {
		y[i] = Dot(a.Row(i), x)
	}
}

// TMulVec sets y = aᵀx.
func (t Threads) TMulVec(y []float64, a Dense, x []float64) {
	clear(y)
	for i := range a.Rows {
		Axpy(y, x[i], a.Row(i))
	}
}

// SparseMul sets c = alpha S b + beta c.
func (t Threads) SparseMul(c Dense, alpha float64, p Pattern, values []float64, b Dense, beta float64) {
	c.scale(beta)
	for i := range p.Rows {
		for e := p.Start[i]; e < p.Start[i+1]; e++ {
			Axpy(c.Row(i), alpha*values[e], b.Row(int(p.Index[e])))
		}
	}
}

// SparseTMul sets c = alpha Sᵀ b + beta c.
func (t Threads) SparseTMul(c Dense, alpha float64, p Pattern, values []float64, b Dense, beta float64) {
	c.scale(beta)
	for i := range p.Rows {
		for e := p.Start[i]; e < p.Start[i+1]; e++ {
			Axpy(c.Row(int(p.Index[e])), alpha*values[e], b.Row(i))
		}
	}
}

// Sample sets dst[e] to the product of row i of u and row j of v for every entry e = (i, j).
func (t Threads) Sample(dst []float64, p Pattern, u, v Dense) {
	for i := range p.Rows {
		for e := p.Start[i]; e < p.Start[i+1]; e++ {
			dst[e] = Dot(u.Row(i), v.Row(int(p.Index[e])))
		}
	}
}

func column(x []float64) Dense { return Dense{Rows: len(x), Cols: 1, Stride: 1, Data: x} }

// SparseMulVec sets y = S x.
func (t Threads) SparseMulVec(y []float64, p Pattern, values, x []float64) {
	t.SparseMul(column(y), 1, p, values, column(x), 0)
}

// SparseTMulVec sets y = Sᵀx.
func (t Threads) SparseTMulVec(y []float64, p Pattern, values, x []float64) {
	t.SparseTMul(column(y), 1, p, values, column(x), 0)
}

// SparseNormalVec sets y = Sᵀ(S x).
func (t Threads) SparseNormalVec(y []float64, p Pattern, values, x []float64) {
	z := make([]float64, p.Rows)
	t.SparseMulVec(z, p, values, x)
	t.SparseTMulVec(y, p, values, z)
}

// Dot returns xᵀy.
func Dot(x, y []float64) (sum float64) {
	mustFit(len(x) == len(y))
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds alpha x to y.
func Axpy(y []float64, alpha float64, x []float64) { Combine(y, alpha, x, 1, y) }

// Combine sets dst = a x + b y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	mustFit(len(x) == len(y) && len(dst) == len(x))
	for i, v := range x {
		dst[i] = a*v + b*y[i]
	}
}

// Scale multiplies x by alpha.
func Scale(x []float64, alpha float64) {
	for i := range x {
		x[i] *= alpha
	}
}

// SquaredDistance returns ‖x - y‖².
func SquaredDistance(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return sum
}

// Residual sets dst = x - y and returns its squared norm.
func Residual(dst, x, y []float64) float64 {
	Combine(dst, 1, x, -1, y)
	return Dot(dst, dst)
}

// Dot is the threaded [Dot].
func (t Threads) Dot(x, y []float64) float64 { return Dot(x, y) }

// Axpy is the threaded [Axpy].
func (t Threads) Axpy(y []float64, alpha float64, x []float64) { Axpy(y, alpha, x) }

// Combine is the threaded [Combine].
func (t Threads) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	Combine(dst, a, x, b, y)
}

// Scale is the threaded [Scale].
func (t Threads) Scale(x []float64, alpha float64) { Scale(x, alpha) }

// SquaredDistance is the threaded [SquaredDistance].
func (t Threads) SquaredDistance(x, y []float64) float64 { return SquaredDistance(x, y) }

// Residual is the threaded [Residual].
func (t Threads) Residual(dst, x, y []float64) float64 { return Residual(dst, x, y) }

// Softplus stores 1/(1+exp(-x)) in sigmoid and returns the sum of log(1+exp(x)).
func Softplus(sigmoid, x []float64) (sum float64) {
	for i, v := range x {
		e := math.Exp(-math.Abs(v))
		sum += max(v, 0) + math.Log1p(e)
		if v >= 0 {
			sigmoid[i] = 1 / (1 + e)
		} else {
			sigmoid[i] = e / (1 + e)
		}
	}
	return sum
}

// Exp sets dst = exp(x).
func Exp(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v)
	}
}
