package factor

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

// ErrNotFinite reports a matrix that holds a NaN or an infinity.
var ErrNotFinite = errors.New("factor: matrix has a NaN or infinite entry")

// Eigen is a reusable workspace for symmetric eigenvalue problems. The zero value is ready.
type Eigen struct {
	Threads kernel.Threads
}

// Symmetric stores the eigenvalues of a in descending order, and the eigenvectors in the rows of vectors.
func (e *Eigen) Symmetric(values []float64, vectors, a kernel.Dense) error {
	n := a.Rows
	if n == 0 {
		return nil
	}
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j, v := range a.Row(i)[:i+1] {
			if math.IsNaN(v - v) {
				return ErrNotFinite
			}
			s.SetSym(i, j, v)
		}
	}
	var eig mat.EigenSym
	if !eig.Factorize(s, true) {
		return errors.New("factor: no convergence")
	}
	var q mat.Dense
	eig.VectorsTo(&q)
	for i, v := range eig.Values(nil) {
		values[n-1-i] = v
		mat.Col(vectors.Row(n-1-i), i, &q)
	}
	return nil
}

// Leading is Symmetric for only the first count(values) eigenvectors, and returns their number.
func (e *Eigen) Leading(values []float64, vectors, a kernel.Dense, count func(values []float64) int) (int, error) {
	if err := e.Symmetric(values, vectors, a); err != nil {
		return 0, err
	}
	return count(values[:a.Rows]), nil
}

// Tridiagonal returns the largest eigenvalue of a symmetric tridiagonal matrix and stores its unit eigenvector.
func Tridiagonal(d, e, vector []float64) (float64, error) {
	n := len(d)
	a, q, values := kernel.NewDense(n, n), kernel.NewDense(n, n), make([]float64, n)
	for i, v := range d {
		a.Set(i, i, v)
		if i > 0 {
			a.Set(i, i-1, e[i-1])
		}
	}
	if err := new(Eigen).Symmetric(values, q, a); err != nil || n == 0 {
		return 0, err
	}
	copy(vector, q.Row(0))
	return values[0], nil
}

// Cholesky overwrites the lower triangle of a with L, where a = L Lᵀ, and reports whether a is positive definite.
func Cholesky(a kernel.Dense) bool {
	for i := range a.Rows {
		r := a.Row(i)
		for j := range i {
			r[j] = (r[j] - kernel.Dot(r[:j], a.Row(j)[:j])) / a.At(j, j)
		}
		pivot := r[i] - kernel.Dot(r[:i], r[:i])
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		r[i] = math.Sqrt(pivot)
	}
	return true
}

// SolveCholesky overwrites x with (L Lᵀ)⁻¹ x.
func SolveCholesky(x []float64, l kernel.Dense) {
	for i := range l.Rows {
		x[i] = (x[i] - kernel.Dot(l.Row(i)[:i], x[:i])) / l.At(i, i)
	}
	for i := l.Rows - 1; i >= 0; i-- {
		x[i] /= l.At(i, i)
		kernel.Axpy(x[:i], -x[i], l.Row(i)[:i])
	}
}

// InvertLower sets dst = L⁻¹, with zeros above the diagonal.
func InvertLower(dst, l kernel.Dense) {
	dst.Zero()
	for i := range l.Rows {
		r := dst.Row(i)
		r[i] = 1
		for j, v := range l.Row(i)[:i] {
			kernel.Axpy(r[:j+1], -v, dst.Row(j)[:j+1])
		}
		kernel.Scale(r[:i+1], 1/l.At(i, i))
	}
}
