package spectral

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
	"github.com/cgs-go/cgs/lowrank"
)

// Matrix is a set of dense matrices, flattened row by row. The Spectrum bounds
// their eigenvalues if they are Symmetric, and otherwise their singular values.
type Matrix struct {
	Rows, Cols int
	Symmetric  bool
	Spectrum
}

// smallOrder is the size up to which a full decomposition beats iterating.
const smallOrder = 48

// Oracle stores in v the minimizer of ⟨g, v⟩ plus the penalty.
func (m Matrix) Oracle(v, g []float64) error {
	w := m.standalone()
	w.tolerance = 1e-12
	_, err := w.vertex(context.Background(), v, g)
	return err
}

// Prox stores in dst the minimizer of ½‖v − x‖² plus step times the penalty.
func (m Matrix) Prox(dst, x []float64, step float64) error {
	_, err := m.standalone().prox(dst, x, step)
	return err
}

// Norm returns the sum of the singular values of x, or +Inf if x is not finite.
func (m Matrix) Norm(x []float64) float64 { return m.standalone().norm(x) }

// Hooks implements slide.Hooked.
func (m Matrix) Hooks(env *slide.Env) slide.Hooks {
	// A wrapper of this set uses Support alone, and the solver Geometry alone.
	workspace := sync.OnceValue(func() *workspace { return m.newWorkspace(env) })
	var hooks slide.SetHooks
	if m.Penalty > 0 {
		hooks.Penalty = slide.NormPenalty
	} else {
		hooks.Penalty = slide.NonnegativePenalty
	}
	if !m.exact() {
		hooks.Support = func(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
			return workspace().support(ctx, g, slack)
		}
	}
	hooks.Geometry = func() slide.Geometry {
		w := workspace()
		body := dense.Body{
			Vertex: w.vertex, Support: hooks.Support, Prox: w.prox, QuickProx: w.quickProx,
			Centre: m.centre, Factors: m.factors, NormPenalty: m.Penalty > 0,
		}
		if m.Penalty > 0 {
			body.Penalty = func(x []float64) float64 { return m.Penalty * w.norm(x) }
		}
		return dense.New(env, body, m.Rows*m.Cols)
	}
	return slide.Hooks{SetHooks: hooks}
}

// exact reports whether the oracle decomposes instead of iterating.
func (m Matrix) exact() bool { return min(m.Rows, m.Cols) <= smallOrder || m.Spread > 1 }

// centre stores the point nearest to 0.
func (m Matrix) centre(dst []float64) {
	if clear(dst); m.Fixed {
		for i := range m.Rows {
			dst[i*m.Cols+i] = m.Radius / float64(m.Rows)
		}
	}
}

// factors returns the decomposition of x.
func (m Matrix) factors(x []float64) (*lowrank.Matrix, error) {
	w := m.standalone()
	if err := w.decomposeWhole(x); err != nil {
		return nil, err
	}
	rank := 0
	for rank < len(w.values) && w.values[rank] > resolution*w.values[0] {
		rank++
	}
	f := &lowrank.Matrix{Rows: w.a.Rows, Columns: w.a.Cols, S: w.values[:rank]}
	f.U, f.V = make([]float64, f.Rows*rank), make([]float64, f.Columns*rank)
	kernel.Packed(f.Columns, rank, f.V).TransposeFrom(w.vectors.SliceRows(0, rank))
	if copy(f.U, f.V); !w.Symmetric {
		u := kernel.Packed(f.Rows, rank, f.U)
		u.CopyFrom(w.tall.SliceCols(0, rank))
		for j, s := range f.S {
			w.shrunk[j] = 1 / s
		}
		u.ScaleColumns(w.shrunk[:rank])
	}
	kernel.Scale(f.S, w.unit)
	if w.Cols > w.Rows {
		f = f.T().(*lowrank.Matrix)
	}
	return f, nil
}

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

func (m Matrix) standalone() *workspace { return m.newWorkspace(slide.Standalone()) }

func (m Matrix) newWorkspace(env *slide.Env) *workspace {
	long, short := max(m.Rows, m.Cols), min(m.Rows, m.Cols)
	return &workspace{
		Matrix: m, threads: env.Threads, solver: factor.Eigen{Threads: env.Threads}, lanczos: env.Lanczos(), tolerance: 1e-5,
		a: kernel.NewDense(long, short), shrunk: make([]float64, short),
		guess: make([]float64, short), image: make([]float64, long),
	}
}

// load makes sign·x the current matrix. It is scaled, so that squares neither
// overflow nor vanish.
func (w *workspace) load(x []float64, sign float64) error {
	w.unit = math.Sqrt(kernel.Dot(x, x))
	if !(w.unit > 1e-140 && w.unit < 1e140) {
		if !slide.Finite(x) {
			return eigen.ErrNotFinite
		}
		w.unit = max(floats.Norm(x, math.Inf(1)), 1e-300)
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
	n, symmetric := w.a.Cols, w.gram.Resized(w.a.Cols, w.a.Cols)
	if w.gram = symmetric; w.Symmetric {
		symmetric.CopyFrom(w.a)
	} else {
		w.threads.Gram(symmetric, w.a)
	}
	w.values, w.vectors = resize(w.values, n), w.vectors.Resized(n, n)
	found, err := w.solver.Leading(w.values, w.vectors, symmetric, count)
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
	if w.values = w.values[:k]; w.Symmetric {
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
	floor := 0.0
	for j := k - 1; j >= 0; j-- {
		floor = max(floor, math.Sqrt(w.values[j]))
		w.values[j] = floor
	}
}

func (w *workspace) norm(x []float64) float64 {
	if w.decomposeWhole(x) != nil {
		return math.Inf(1)
	}
	return w.unit * floats.Norm(w.values, 1)
}
