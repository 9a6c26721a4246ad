package hessian

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// lowRank is the matrix diag(base) + UᵀΣU. The signs Σ alternate: the square of each
// even row of U is added, and that of each odd row taken away.
type lowRank struct {
	base    []float64
	storage kernel.Dense
	rows    kernel.Dense // U, the leading rows of storage

	// With E = diag(base + shift), the Woodbury identity makes the inverse of the shifted
	// matrix E⁻¹ − E⁻¹Uᵀ·C⁻¹·UE⁻¹, for the capacitance matrix C = Σ + UE⁻¹Uᵀ.
	shifted     []float64    // E
	divided     kernel.Dense // UE⁻¹
	capacitance kernel.Dense // C = LDLᵀ, with L below the diagonal and D on it

	along, work []float64 // scratch, as long as U is tall and wide
}

func sign(row int) float64 { return float64(1 - 2*(row%2)) }

// reset leaves only the diagonal, with room for the given number of rows.
func (m *lowRank) reset(base []float64, room int) {
	if m.base == nil {
		m.storage = kernel.NewDense(room, len(base))
		m.along = make([]float64, room)
		m.work = make([]float64, len(base))
	}
	m.base = base
	m.rows = m.storage.SliceRows(0, 0)
}

// update applies the BFGS formula, unless rounding has left no curvature along the step.
func (m *lowRank) update(p pair) {
	k := m.rows.Rows
	added, removed := m.storage.Row(k), m.storage.Row(k+1)
	m.apply(removed, p.s)
	curvature := kernel.Dot(p.s, removed)
	if !(curvature > 0) {
		return
	}
	kernel.Scale(removed, 1/math.Sqrt(curvature))
	kernel.Combine(added, 1/math.Sqrt(p.sy), p.y, 0, p.y)
	m.rows = m.storage.SliceRows(0, k+2)
}

func (m *lowRank) apply(dst, d []float64) {
	clear(dst)
	if along := m.along[:m.rows.Rows]; len(along) > 0 {
		serial.MulVec(along, m.rows, d)
		for k := 1; k < len(along); k += 2 {
			along[k] = -along[k]
		}
		serial.TMulVec(dst, m.rows, along)
	}
	for i, scale := range m.base {
		dst[i] += scale * d[i]
	}
}

// writeTo stores the entries in dst.
func (m *lowRank) writeTo(dst kernel.Dense) {
	signed := m.divided.Resized(m.rows.Rows, m.rows.Cols)
	m.divided = signed
	for k := range signed.Rows {
		kernel.Combine(signed.Row(k), sign(k), m.rows.Row(k), 0, m.rows.Row(k))
	}
	serial.TMul(dst, 1, m.rows, signed, 0)
	for i, scale := range m.base {
		dst.Row(i)[i] += scale
	}
}

// factor needs no pivoting. The matrix is positive definite after each of its squares,
// so each pivot has the sign of its square.
func (m *lowRank) factor(shift []float64) bool {
	m.shifted = slices.Grow(m.shifted[:0], len(shift))[:len(shift)]
	kernel.Combine(m.shifted, 1, m.base, 1, shift)
	rank := m.rows.Rows
	if rank == 0 {
		return true
	}
	m.divided = m.divided.Resized(rank, len(shift))
	for k := range rank {
		kernel.Divide(m.divided.Row(k), m.rows.Row(k), m.shifted, 0)
	}
	m.capacitance = m.capacitance.Resized(rank, rank)
	serial.MulT(m.capacitance, 1, m.divided, m.rows, 0)

	timesPivot := m.along
	for i := range rank {
		row := m.capacitance.Row(i)
		for j := range i {
			above := m.capacitance.Row(j)
			timesPivot[j] = row[j] - kernel.Dot(timesPivot[:j], above[:j])
			row[j] = timesPivot[j] / above[j]
		}
		row[i] += sign(i) - kernel.Dot(timesPivot[:i], row[:i])
		if !(sign(i)*row[i] > 0) {
			return false
		}
	}
	return true
}

func (m *lowRank) solve(x []float64) {
	kernel.Divide(x, x, m.shifted, 0)
	along := m.along[:m.rows.Rows]
	if len(along) == 0 {
		return
	}
	serial.MulVec(along, m.rows, x)
	for i := range along {
		along[i] -= kernel.Dot(m.capacitance.Row(i)[:i], along[:i])
	}
	for i := range along {
		along[i] /= m.capacitance.At(i, i)
	}
	for i := len(along) - 1; i > 0; i-- {
		kernel.Axpy(along[:i], -along[i], m.capacitance.Row(i)[:i])
	}
	serial.TMulVec(m.work, m.divided, along)
	kernel.Axpy(x, -1, m.work)
}
