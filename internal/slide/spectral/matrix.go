package spectral

import (
	"context"
	"sync"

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

const (
	// smallOrder is the size up to which a full decomposition beats iterating.
	smallOrder = 48
	// The relative residuals at which an iterative oracle stops. Within a run the bound
	// does not rest on it, so a rough one only costs steps. A user's call gets a fine one.
	runTolerance, standaloneTolerance = 1e-5, 1e-12
)

// Oracle stores in v the minimizer of ⟨g, v⟩ plus the penalty.
func (m Matrix) Oracle(v, g []float64) error {
	w := m.standalone()
	w.tolerance = standaloneTolerance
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
	clear(dst)
	if m.Fixed {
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
	if w.Symmetric {
		copy(f.U, f.V)
	} else { // u = a·v/σ
		u := kernel.Packed(f.Rows, rank, f.U)
		u.CopyFrom(w.tall.SliceCols(0, rank))
		reciprocals := make([]float64, rank)
		for j, s := range f.S {
			reciprocals[j] = 1 / s
		}
		u.ScaleColumns(reciprocals)
	}
	kernel.Scale(f.S, w.unit)
	if w.Cols > w.Rows {
		f = f.T().(*lowrank.Matrix)
	}
	return f, nil
}
