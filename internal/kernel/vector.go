package kernel

// vectorGrain is the least number of elements worth a thread.
const vectorGrain = 1 << 15

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	mustFit(len(x) == len(y))
	return dot(x, y)
}

// Axpy adds alpha x to y.
func Axpy(y []float64, alpha float64, x []float64) { Combine(y, alpha, x, 1, y) }

// Combine sets dst = a x + b y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	mustFit(len(x) == len(y) && len(dst) == len(x))
	combine(dst, a, x, b, y)
}

// Scale multiplies x by alpha.
func Scale(x []float64, alpha float64) { scale(x, alpha, x) }

// SquaredDistance returns ‖x - y‖².
func SquaredDistance(x, y []float64) float64 {
	mustFit(len(x) == len(y))
	return distance(x, y)
}

// Residual sets dst = x - y and returns its squared norm.
func Residual(dst, x, y []float64) float64 {
	mustFit(len(x) == len(y) && len(dst) == len(x))
	return residual(dst, x, y)
}

// AddProduct adds alpha x w to y, element by element.
func AddProduct(y []float64, alpha float64, x, w []float64) {
	mustFit(len(x) == len(y) && len(w) == len(x))
	addProduct(y, alpha, x, w)
}

// Divide sets dst = x / (y - shift).
func Divide(dst, x, y []float64, shift float64) {
	mustFit(len(x) == len(y) && len(dst) == len(x))
	divide(dst, x, y, shift)
}

// PoleSums returns the sum of x² / (y - shift) and its derivative in shift.
func PoleSums(x, y []float64, shift float64) (sum, slope float64) {
	mustFit(len(x) == len(y))
	return poleSums(x, y, shift)
}

// Exp sets dst = exp(x), to within a few units in the last place.
func Exp(dst, x []float64) {
	mustFit(len(dst) == len(x))
	exp(dst, x)
}

// Softplus stores 1/(1+exp(-x)) in sigmoid and returns the sum of log(1+exp(x)).
// Each term is right to within a few units in the last place.
func Softplus(sigmoid, x []float64) float64 {
	mustFit(len(sigmoid) == len(x))
	return softplus(sigmoid, x)
}

// Dot is the threaded [Dot].
func (t Threads) Dot(x, y []float64) float64 {
	parts := t.parts(len(x), vectorGrain)
	if parts == 1 {
		return Dot(x, y)
	}
	mustFit(len(x) == len(y))
	return t.total(parts, len(x), func(lo, hi int) float64 { return dot(x[lo:hi], y[lo:hi]) })
}

// Axpy is the threaded [Axpy].
func (t Threads) Axpy(y []float64, alpha float64, x []float64) { t.Combine(y, alpha, x, 1, y) }

// Combine is the threaded [Combine].
func (t Threads) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	parts := t.parts(len(x), vectorGrain)
	if parts == 1 {
		Combine(dst, a, x, b, y)
		return
	}
	mustFit(len(x) == len(y) && len(dst) == len(x))
	t.each(parts, len(x), lineFloats, func(lo, hi int) { combine(dst[lo:hi], a, x[lo:hi], b, y[lo:hi]) })
}

// Scale is the threaded [Scale].
func (t Threads) Scale(x []float64, alpha float64) {
	parts := t.parts(len(x), vectorGrain)
	if parts == 1 {
		Scale(x, alpha)
		return
	}
	t.each(parts, len(x), lineFloats, func(lo, hi int) { Scale(x[lo:hi], alpha) })
}

// SquaredDistance is the threaded [SquaredDistance].
func (t Threads) SquaredDistance(x, y []float64) float64 {
	parts := t.parts(len(x), vectorGrain)
	if parts == 1 {
		return SquaredDistance(x, y)
	}
	mustFit(len(x) == len(y))
	return t.total(parts, len(x), func(lo, hi int) float64 { return distance(x[lo:hi], y[lo:hi]) })
}

// Residual is the threaded [Residual].
func (t Threads) Residual(dst, x, y []float64) float64 {
	parts := t.parts(len(x), vectorGrain)
	if parts == 1 {
		return Residual(dst, x, y)
	}
	mustFit(len(x) == len(y) && len(dst) == len(x))
	return t.total(parts, len(x), func(lo, hi int) float64 { return residual(dst[lo:hi], x[lo:hi], y[lo:hi]) })
}

// total adds up, in order, the values of f on the given number of ranges of [0, n).
func (t Threads) total(parts, n int, f func(lo, hi int) float64) (sum float64) {
	terms := make([]float64, parts)
	t.Run(parts, func(p int) { terms[p] = f(cut(n, lineFloats, p, parts)) })
	for _, v := range terms {
		sum += v
	}
	return sum
}
