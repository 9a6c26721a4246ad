package spectral

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// workspace holds one matrix, and what is known of its leading directions.
type workspace struct {
	Matrix
	threads kernel.Threads
	solver  factor.Eigen
	lanczos eigen.Lanczos
	// tolerance is the relative residual of an iterative oracle.
	tolerance float64

	// The matrix is unit times a, which is symmetrized, or transposed to be tall.
	a    kernel.Dense
	unit float64

	values, shrunk []float64
	vectors        kernel.Dense // right singular vectors or eigenvectors, in rows
	tall           kernel.Dense // a times those
	gram, scaled   kernel.Dense

	guess, image []float64    // the last oracle's right vector, and a times it
	basis        kernel.Dense // the last slide's vectors
	refreshes    int          // of that basis, since it was exact
}

// tiny stands in for a length of 0 that is to be divided by.
const tiny = 1e-300

// standalone returns a workspace for a call outside any run.
func (m Matrix) standalone() *workspace { return m.newWorkspace(slide.Standalone()) }

func (m Matrix) newWorkspace(env *slide.Env) *workspace {
	long, short := max(m.Rows, m.Cols), min(m.Rows, m.Cols)
	return &workspace{
		Matrix: m, threads: env.Threads, solver: factor.Eigen{Threads: env.Threads}, lanczos: env.Lanczos(), tolerance: runTolerance,
		a: kernel.NewDense(long, short), shrunk: make([]float64, short),
		guess: make([]float64, short), image: make([]float64, long),
	}
}

// load makes sign·x the current matrix. It is scaled, so that squares neither
// overflow nor vanish.
func (w *workspace) load(x []float64, sign float64) error {
	w.unit = math.Sqrt(kernel.Dot(x, x))
	const safeRange = 1e140 // within which a sum of squares is accurate
	if !(w.unit > 1/safeRange && w.unit < safeRange) {
		if !slide.Finite(x) {
			return eigen.ErrNotFinite
		}
		w.unit = max(floats.Norm(x, math.Inf(1)), tiny)
	}
	whole, scale := kernel.Packed(w.Rows, w.Cols, x), sign/w.unit
	if w.Symmetric || w.Cols > w.Rows {
		w.a.TransposeFrom(whole)
	} else {
		w.a.CopyFrom(whole)
	}
	for i := range w.a.Rows {
		if row := w.a.Row(i); w.Symmetric {
			kernel.Combine(row, scale/2, row, scale/2, whole.Row(i))
		} else {
			kernel.Scale(row, scale)
		}
	}
	return nil
}

// decompose finds the loaded matrix's values, and as many vectors as count asks
// for. Singular values are left squared.
func (w *workspace) decompose(count func(values []float64) int) error {
	n := w.a.Cols
	w.gram = w.gram.Resized(n, n)
	if w.Symmetric {
		w.gram.CopyFrom(w.a)
	} else {
		w.threads.Gram(w.gram, w.a)
	}
	w.values = resize(w.values, n)
	w.vectors = w.vectors.Resized(n, n)
	found, err := w.solver.Leading(w.values, w.vectors, w.gram, count)
	w.vectors.Rows = found
	return err
}

// decomposeWhole finds every value and vector of x.
func (w *workspace) decomposeWhole(x []float64) error {
	if err := w.load(x, 1); err != nil {
		return err
	}
	if err := w.decompose(func(values []float64) int { return len(values) }); err != nil {
		return err
	}
	w.measure(w.vectors.Rows)
	return nil
}

// measure keeps the first k values. It takes singular values afresh as the lengths
// of a·v, which stay accurate when small and never add up to less than the truth.
func (w *workspace) measure(k int) {
	w.values = w.values[:k]
	if w.Symmetric {
		return
	}
	w.tall = w.tall.Resized(w.a.Rows, k)
	w.threads.MulT(w.tall, 1, w.a, w.vectors.SliceRows(0, k), 0)
	clear(w.values)
	for i := range w.tall.Rows {
		for j, value := range w.tall.Row(i) {
			w.values[j] += value * value
		}
	}
	// Rounding must not leave them out of order.
	floor := 0.0
	for j := k - 1; j >= 0; j-- {
		floor = max(floor, math.Sqrt(w.values[j]))
		w.values[j] = floor
	}
}

// norm returns the nuclear norm of x, or +Inf if x is not finite.
func (w *workspace) norm(x []float64) float64 {
	if w.decomposeWhole(x) != nil {
		return math.Inf(1)
	}
	return w.unit * floats.Norm(w.values, 1)
}
