package slide

import "github.com/cgs-go/cgs/internal/kernel"

// Metric is the matrix M of the slide's squared distance ⟨d, Md⟩: the Hessian if
// that is set, and otherwise diag(Diagonal) + LowRankᵀ·LowRank/L. A nil Metric
// is the identity.
type Metric struct {
	// Hessian stores M·d in dst. M may be singular, and d is often sparse.
	Hessian  func(dst, d []float64)
	Diagonal []float64 // nil means all ones
	LowRank  kernel.Dense
}

// HessianMetric returns the metric of the symmetric matrix h, both of whose
// triangles are filled.
func HessianMetric(h kernel.Dense) *Metric {
	return &Metric{Hessian: func(dst, d []float64) {
		clear(dst)
		for i, value := range d {
			if value != 0 {
				kernel.Axpy(dst, value, h.Row(i))
			}
		}
	}}
}

// Apply stores M·d in dst, which is not d.
func (m *Metric) Apply(dst, d []float64, lipschitz float64) {
	if m != nil && m.Hessian != nil {
		m.Hessian(dst, d)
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
