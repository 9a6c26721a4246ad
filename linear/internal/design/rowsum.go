package design

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// RowSum is a weighted sum w = Σ θᵢ·aᵢ of the rows of a design with one output, without
// the intercept's feature. Adding a row, or multiplying by one, costs only its stored entries.
//
// A row is a = S(x − c), for the scales S and the centres c. The sum is kept as
// u = S²·Σ θᵢxᵢ and T = Σ θᵢ, so that ⟨a, w⟩ = ⟨x, u⟩ − ⟨c, u⟩ − T·(⟨x, S²c⟩ − ⟨c, S²c⟩).
type RowSum struct {
	design *Design
	u      []float64
	// Total is T.
	Total float64

	squares      []float64 // S², or nil if that is 1 in every stored column
	scaledCentre []float64 // S²c
	centreDot    float64   // ⟨c, u⟩
	centreNorm   float64   // ⟨c, S²c⟩
	scaled       []float64 // scratch for a row
	fetched      uint64    // keeps the compiler from dropping the reads of Fetch
}

// RowRef is a row of a [RowSum].
type RowRef struct {
	// Its entries in the Matrix.
	first     int
	count     int32
	centreDot float64 // ⟨x, S²c⟩
}

// Centrable reports whether a [RowSum] keeps enough digits.
func (d *Design) Centrable() bool { return !d.remote }

// NewRowSum returns the sum of no rows.
func (d *Design) NewRowSum() *RowSum {
	s := &RowSum{design: d, u: floats(nil, d.Matrix.Cols)}
	for j, scale := range d.scale {
		if scale != 1 && d.Moments[j].Density > 0 && s.squares == nil {
			s.squares = make([]float64, len(d.scale))
		}
	}
	for j := range s.squares {
		s.squares[j] = square(d.scale[j])
	}
	if d.Constant != 0 {
		s.scaledCentre = make([]float64, len(d.scale))
		for j, centre := range d.centre {
			s.scaledCentre[j] = square(d.scale[j]) * centre
		}
		s.centreNorm = kernel.Dot(d.centre, s.scaledCentre)
	}
	return s
}

// Ref returns row i, and ‖a‖² for it.
func (s *RowSum) Ref(i int32) (ref RowRef, squaredNorm float64) {
	m := s.design.Matrix
	columns, values := m.Row(int(i))
	ref.first, ref.count = int(i)*m.stride, int32(len(values))
	if m.Sparse {
		ref.first = m.start[i]
	}
	if s.scaledCentre != nil {
		ref.centreDot = sparseDot(columns, values, s.scaledCentre)
	}
	return ref, max(0, kernel.Dot(values, s.scale(columns, values))-2*ref.centreDot+s.centreNorm)
}

// scale returns the stored entries of S²x.
func (s *RowSum) scale(columns []int32, values []float64) []float64 {
	if s.squares == nil {
		return values
	}
	s.scaled = floats(s.scaled, len(values))
	for e, value := range values {
		j := e
		if columns != nil {
			j = int(columns[e])
		}
		s.scaled[e] = s.squares[j] * value
	}
	return s.scaled
}

func (s *RowSum) entries(ref RowRef) (columns []int32, values []float64) {
	m, end := s.design.Matrix, ref.first+int(ref.count)
	if m.Sparse {
		columns = m.index[ref.first:end]
	}
	return columns, m.values[ref.first:end]
}

// Fetch reads each cache line at the start of a row. Rows that are fetched together wait
// for memory at the same time, where their products would wait in turn.
func (s *RowSum) Fetch(ref RowRef) {
	const line, most = 8, 96 // entries; beyond the second the processor fetches ahead by itself
	columns, values := s.entries(ref)
	var bits uint64
	for e := 0; e < min(len(values), most); e += line {
		bits ^= math.Float64bits(values[e])
	}
	for e := 0; e < min(len(columns), most); e += 2 * line {
		bits ^= uint64(columns[e])
	}
	if last := len(columns) - 1; last >= 0 {
		bits ^= uint64(columns[last]) ^ math.Float64bits(values[last])
	}
	s.fetched ^= bits
}

// Dot returns ⟨a, w⟩.
func (s *RowSum) Dot(ref RowRef) float64 {
	columns, values := s.entries(ref)
	return sparseDot(columns, values, s.u) - s.centreDot - s.Total*(ref.centreDot-s.centreNorm)
}

// Add adds theta·a to w.
func (s *RowSum) Add(ref RowRef, theta float64) {
	columns, values := s.entries(ref)
	sparseAxpy(s.u, theta, columns, s.scale(columns, values))
	s.Total += theta
	s.centreDot += theta * ref.centreDot
}

// Store copies w to dst.
func (s *RowSum) Store(dst []float64) {
	for j, scale := range s.design.scale {
		dst[j] = 0
		if scale != 0 {
			dst[j] = s.u[j]/scale - s.Total*scale*s.design.centre[j]
		}
	}
}
