package objective

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	model "github.com/cgs-go/cgs/internal/slide/quadratic"
)

// Quadratic returns ½xᵀAx + bᵀx, to which only the symmetric part of A matters.
// That must be positive semidefinite, to within 10⁻⁵ of its typical eigenvalue,
// which allows for entries that were rounded. An [Operator] may leave out
// ApplyTranspose if it is symmetric. It works out L and μ, and offers its curvature.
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
	if err := f.checkConvex(); err != nil {
		return invalid{err}
	}
	return f
}

type quadratic struct {
	affine
	skewed bool // whether A differs from Aᵀ
}

// Hooks implements slide.Hooked.
func (f *quadratic) Hooks(env *slide.Env) slide.Hooks {
	return boundAs(&quadratic{f.on(env.Threads), f.skewed})
}

func (*quadratic) IsQuadratic() bool          { return true }
func (f *quadratic) Lipschitz() float64       { return f.form().lipschitz() }
func (f *quadratic) StrongConvexity() float64 { return f.form().strongConvexity() }
func (f *quadratic) form() symmetric          { return symmetric{f.rows, f.apply} }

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

// hessian returns the symmetric part of A, if that is small enough to factor.
func (f *quadratic) hessian() *mat.SymDense {
	a, ok := f.a.(stored)
	n := f.rows
	if !ok || n > 2*maxHessian {
		return nil
	}
	full := make([]float64, n*n)
	for i := range n {
		addRow(full[i*n:][:n], 1, a, i)
		for j := range i {
			mean := (full[i*n+j] + full[j*n+i]) / 2
			full[i*n+j], full[j*n+i] = mean, mean
		}
	}
	return mat.NewSymDense(n, full)
}

// checkConvex factors a small matrix, and searches a large one for a direction
// of negative curvature.
func (f *quadratic) checkConvex() error {
	allowance := 1e-5 * f.form().size()
	accuracy := 1e-3
	if h := f.hessian(); h != nil {
		shifted := kernel.Dense{Rows: f.rows, Cols: f.rows, Stride: f.rows, Data: h.RawSymmetric().Data}
		for i := range f.rows {
			shifted.Row(i)[i] += allowance
		}
		if factor.Cholesky(shifted) {
			return nil
		}
		accuracy = 1e-7
	}
	if lowest := f.form().lowest(accuracy); lowest < -allowance {
		return fmt.Errorf("objective: quadratic: it is not convex: the matrix has an eigenvalue of %.3g or less", lowest)
	}
	return nil
}

// Curvature offers a small dense matrix as it is, and the diagonal of another.
func (f *quadratic) Curvature([]float64) cgs.Metric {
	if _, ok := f.a.(dense); ok {
		if h := f.hessian(); h != nil {
			return cgs.Metric{Hessian: h}
		}
	}
	a, ok := f.a.(stored)
	if !ok {
		return cgs.Metric{}
	}
	diagonal := make([]float64, f.rows)
	for i := range diagonal {
		diagonal[i] = a.At(i, i)
	}
	return cgs.Metric{Diagonal: model.Uneven(diagonal)}
}
