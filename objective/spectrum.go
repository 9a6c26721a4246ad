package objective

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// spectrum returns the extreme eigenvalues of a symmetric operator.
func spectrum(n int, apply func(dst, x []float64)) (low, high float64) {
	full, unit := mat.NewDense(n, n, nil), make([]float64, n)
	for i := range n {
		unit[i] = 1
		apply(full.RawRowView(i), unit)
		unit[i] = 0
	}
	var eig mat.EigenSym
	if !eig.Factorize(mat.NewSymDense(n, full.RawMatrix().Data), false) {
		return math.NaN(), math.NaN()
	}
	values := eig.Values(nil)
	return values[0], values[n-1]
}

func largestEigenvalue(n int, apply func(dst, x []float64)) float64 {
	_, high := spectrum(n, apply)
	return high
}

func negativeEigenvalue(n int, apply func(dst, x []float64)) (float64, bool) {
	low, high := spectrum(n, apply)
	return low, low < -1e-6*high
}
