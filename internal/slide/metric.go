package slide

import "github.com/cgs-go/cgs/internal/kernel"

// Metric is the matrix M of the slide's squared distance ⟨d, Md⟩: the Hessian if
// that is set, and otherwise diag(Diagonal) + LowRankᵀ·LowRank/L. A nil Metric
// is the identity.
type Metric struct {
	// Hessian may be singular.
	Hessian Solvable
	// Newton is set if the Hessian is a learnt one. It cheaply stores −M⁻¹g in dst.
	Newton func(dst, g []float64)
	// Factor, if set, stands for all else. Only a geometry with Traits.Axial takes it.
	Factor *Factor

	Diagonal []float64 // nil means all ones
	LowRank  kernel.Dense
}

// Factor is a matrix F, of which FᵀF is the metric.
type Factor struct {
	Rows int
	// Apply stores F·x in dst. It reads only the columns that a sparse x needs.
	Apply func(dst, x []float64)
}

// MaxFactorRows is the most rows of a Factor. A slide keeps about as many atoms, and
// factors their Gram matrix.
const MaxFactorRows = 1500

// Solvable is a positive semidefinite matrix that can be solved with, once its diagonal
// has been raised.
type Solvable interface {
	// Apply stores the product with d in dst.
	Apply(dst, d []float64)
	// Scales stores the diagonal, or its like, in dst.
	Scales(dst []float64)
	// Factor prepares Solve for the matrix plus diag(shift), and reports whether rounding
	// has left that positive definite.
	Factor(shift []float64) bool
	// Solve replaces x by its product with the inverse of the shifted matrix.
	Solve(x []float64)
}

// Apply stores M·d in dst, which is not d.
func (m *Metric) Apply(dst, d []float64, lipschitz float64) {
	if m != nil && m.Hessian != nil {
		m.Hessian.Apply(dst, d)
		return
	}
	copy(dst, d)
	if m == nil {
		return
	}
	for i, scale := range m.Diagonal {
		dst[i] *= scale
	}
	for i := range m.LowRank.Rows {
		row := m.LowRank.Row(i)
		kernel.Axpy(dst, kernel.Dot(row, d)/lipschitz, row)
	}
}
