package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// maxRefreshes is how often a basis is refreshed before it is found anew, lest it
	// miss a direction for good.
	maxRefreshes = 15
	// narrowBasis is how many times its width the order must be for a refresh to cost
	// less than a full decomposition.
	narrowBasis = 6
	// maxWidening is by how many vectors a refresh may widen the basis.
	maxWidening = 8
)

// prox is the exact proximal map. It returns the penalty at dst.
func (w *workspace) prox(dst, x []float64, step float64) (float64, error) {
	if err := w.load(x, 1); err != nil {
		return 0, err
	}
	w.refreshes = 0
	if err := w.decompose(func(values []float64) int { return w.wanted(values, step) }); err != nil {
		return 0, err
	}
	return w.rebuild(dst, step), nil
}

// quickProx is the subspace slide: prox within the span of the last basis and of
// its image (a Rayleigh-Ritz step), for as long as that is much the smaller problem.
func (w *workspace) quickProx(dst, x []float64, step float64) (float64, error) {
	n, k := w.a.Cols, w.basis.Rows
	if n <= smallOrder || k == 0 || narrowBasis*k > n || w.refreshes == maxRefreshes {
		return w.prox(dst, x, step)
	}
	if err := w.load(x, 1); err != nil {
		return 0, err
	}
	w.refreshes++
	span := kernel.NewDense(2*k, n)
	span.SliceRows(0, k).CopyFrom(w.basis)
	w.applyBlock(span.SliceRows(k, 2*k), w.basis)
	span = eigen.OrthonormalRows(w.threads, span)

	p := span.Rows
	image, small, rotation := kernel.NewDense(p, n), kernel.NewDense(p, p), kernel.NewDense(p, p)
	w.applyBlock(image, span)
	w.threads.MulT(small, 1, image, span, 0)
	w.values = resize(w.values, p)
	if err := w.solver.Symmetric(w.values, rotation, small); err != nil {
		return 0, err
	}
	found := w.wanted(w.values, step)
	if found > k+maxWidening || found == p {
		return w.prox(dst, x, step) // the rank has outgrown the basis
	}
	w.vectors = w.vectors.Resized(found, n)
	w.threads.Mul(w.vectors, 1, rotation.SliceRows(0, found), span, 0)
	return w.rebuild(dst, step), nil
}

// applyBlock is apply for each row of x.
func (w *workspace) applyBlock(dst, x kernel.Dense) {
	if w.Symmetric {
		w.threads.Mul(dst, 1, x, w.a, 0)
		return
	}
	w.tall = w.tall.Resized(w.a.Rows, x.Rows)
	w.threads.MulT(w.tall, 1, w.a, x, 0)
	w.threads.TMul(dst, 1, w.tall, w.a, 0)
}

// wanted returns how many vectors a slide needs, given decompose's values.
func (w *workspace) wanted(values []float64, step float64) int {
	actual := make([]float64, len(values))
	for j, value := range values {
		if !w.Symmetric {
			value = math.Sqrt(max(value, 0))
		}
		actual[j] = w.unit * value
	}
	return min(len(values), WidthFor(w.Shrink(w.shrunk, actual, step), math.MaxInt))
}

// rebuild stores in dst the matrix with the current vectors and the shrunk
// values, and returns its penalty.
func (w *workspace) rebuild(dst []float64, step float64) float64 {
	w.basis = w.basis.Resized(w.vectors.Rows, w.vectors.Cols)
	w.basis.CopyFrom(w.vectors)
	w.measure(w.vectors.Rows)
	kernel.Scale(w.values, w.unit)
	rank := w.Shrink(w.shrunk, w.values, step)

	w.scaled = w.scaled.Resized(rank, w.a.Cols)
	w.scaled.CopyFrom(w.vectors.SliceRows(0, rank))
	whole := kernel.Packed(w.Rows, w.Cols, dst)
	for j, s := range w.shrunk[:rank] {
		if w.Symmetric {
			kernel.Scale(w.scaled.Row(j), math.Sqrt(s))
		} else {
			kernel.Scale(w.scaled.Row(j), s/w.values[j]*w.unit)
		}
	}
	switch {
	case rank == 0:
		clear(dst)
	case w.Symmetric:
		w.threads.Gram(whole, w.scaled)
	case w.Cols > w.Rows:
		w.threads.Mul(w.a, 1, w.tall.SliceCols(0, rank), w.scaled, 0)
		whole.TransposeFrom(w.a)
	default:
		w.threads.Mul(whole, 1, w.tall.SliceCols(0, rank), w.scaled, 0)
	}
	return w.Penalty * floats.Sum(w.shrunk[:rank])
}
