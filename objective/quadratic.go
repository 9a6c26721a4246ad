package objective

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Quadratic returns ½xᵀAx + bᵀx, to which only the symmetric part of A matters.
// That must be positive semidefinite, to within a millionth of its norm, which
// allows for entries that were rounded. It works out L and μ, and offers its
// curvature.
func Quadratic(a mat.Matrix, b []float64) cgs.Objective {
	if o, ok := a.(Operator); ok && o.ApplyTranspose == nil {
		o.ApplyTranspose = o.Apply
		a = o
	}
	form, err := newAffine("quadratic", a, b)
	if err != nil {
		return invalid{err}
	}
	if form.rows != form.columns {
		return invalid{fmt.Errorf("objective: quadratic: mismatched shapes: the matrix is %d × %d; it must be square", form.rows, form.columns)}
	}
	f := &quadratic{affine: form}
	x, transposed := probe(f.rows), make([]float64, f.rows)
	f.applyTransposed(transposed, x)
	f.sweep(nil, x, nil)
	f.skewed = floats.Distance(transposed, f.residual, 2) > 1e-13*floats.Norm(transposed, 2)
	if value, ok := negativeEigenvalue(f.rows, f.apply); ok {
		return invalid{fmt.Errorf("objective: quadratic: it is not convex: the matrix has an eigenvalue of %.3g or less", value)}
	}
	return f
}

type quadratic struct {
	affine
	skewed bool // whether A differs from Aᵀ
}

func (f *quadratic) Threaded(t kernel.Threads) cgs.Objective { return &quadratic{f.on(t), f.skewed} }

func (*quadratic) IsQuadratic() bool    { return true }
func (f *quadratic) Lipschitz() float64 { return largestEigenvalue(f.rows, f.apply) }

func (f *quadratic) StrongConvexity() float64 {
	low, _ := spectrum(f.rows, f.apply)
	return max(0, low)
}

// apply multiplies x by the symmetric part of A.
func (f *quadratic) apply(dst, x []float64) {
	if f.skewed {
		f.applyTransposed(dst, x)
	}
	if f.sweep(nil, x, nil); f.skewed {
		kernel.Combine(dst, 0.5, dst, 0.5, f.residual)
	} else {
		copy(dst, f.residual)
	}
}

func (f *quadratic) Gradient(grad, x []float64) float64 {
	f.apply(grad, x)
	value := kernel.Dot(grad, x)/2 + kernel.Dot(f.b, x)
	kernel.Axpy(grad, 1, f.b)
	return value
}

// Curvature offers a small dense matrix as it is, and the diagonal of another.
func (f *quadratic) Curvature([]float64) cgs.Metric {
	n, diagonal := f.rows, make([]float64, f.rows)
	switch a := f.a.(type) {
	case dense:
		if n <= 2*maxHessian {
			hessian := mat.NewSymDense(n, nil)
			for i := range n {
				for j := i; j < n; j++ {
					hessian.SetSym(i, j, (a.At(i, j)+a.At(j, i))/2)
				}
			}
			return cgs.Metric{Hessian: hessian}
		}
		for i := range diagonal {
			diagonal[i] = a.At(i, i)
		}
	case compressed:
		for i := range diagonal {
			diagonal[i] = a.At(i, i)
		}
	}
	return cgs.Metric{Diagonal: unevenDiagonal(diagonal)}
}
