package semidefinite

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// spheres is the set of factors: the rows of each group, taken as one vector, lie on a
// sphere whose squared radius is the group's trace.
type spheres struct {
	threads kernel.Threads
	group   []int32
	traces  []float64
	sizes   []int32 // the number of rows in each group
	trace   float64 // of all groups

	// identity turns the sparse kernels into operations on single rows.
	identity     kernel.Pattern
	perRow, sums []float64 // scratch
}

func newSpheres(threads kernel.Threads, p *Problem) *spheres {
	n := p.order()
	s := &spheres{
		threads: threads, group: p.Group, traces: p.Traces, sizes: make([]int32, len(p.Traces)),
		identity: kernel.Pattern{Rows: n, Cols: n, Start: make([]int, n+1), Index: make([]int32, n)},
		perRow:   make([]float64, n), sums: make([]float64, len(p.Traces)),
	}
	for i, group := range p.Group {
		s.sizes[group]++
		s.identity.Start[i+1] = i + 1
		s.identity.Index[i] = int32(i)
	}
	for _, trace := range p.Traces {
		s.trace += trace
	}
	return s
}

// products stores in dst the inner product of a and b over each group's rows.
func (s *spheres) products(dst []float64, a, b kernel.Dense) {
	if len(dst) == 1 {
		dst[0] = s.threads.Dot(a.Data, b.Data)
		return
	}
	s.threads.Sample(s.perRow, s.identity, a, b)
	clear(dst)
	for i, group := range s.group {
		dst[group] += s.perRow[i]
	}
}

// combine sets each row of dst to sign times its group's factor times the row of a,
// plus beta times itself.
func (s *spheres) combine(dst kernel.Dense, sign float64, factors []float64, a kernel.Dense, beta float64) {
	for i, group := range s.group {
		s.perRow[i] = factors[group]
	}
	s.threads.SparseMul(dst, sign, s.identity, s.perRow, a, beta)
}

// normalize stores in dst the point of the set nearest to a, which has no group of zeros.
func (s *spheres) normalize(dst, a kernel.Dense) { s.combine(dst, 1, s.stretches(a), a, 0) }

// normalizeInPlace is slower than normalize, but needs no second factor.
func (s *spheres) normalizeInPlace(u kernel.Dense) {
	stretches := s.stretches(u)
	for i, group := range s.group {
		kernel.Scale(u.Row(i), stretches[group])
	}
}

// stretches returns the factor that puts each group of a on its sphere, until the next call.
func (s *spheres) stretches(a kernel.Dense) []float64 {
	s.products(s.sums, a, a)
	for group, trace := range s.traces {
		s.sums[group] = math.Sqrt(trace / s.sums[group])
	}
	return s.sums
}

// project makes g tangent to the set at u. It stores in shifts the multiple of u that
// it takes from each group, which is the group's Lagrange multiplier if g is a gradient.
func (s *spheres) project(g, u kernel.Dense, shifts []float64) {
	s.products(shifts, g, u)
	kernel.Divide(shifts, shifts, s.traces, 0)
	s.combine(g, -1, shifts, u, 1)
}

// packed returns a matrix with undefined contents and no gaps between its rows, so
// that its Data is a vector. It uses the storage of old, if that suffices.
func packed(old kernel.Dense, rows, columns int) kernel.Dense {
	if cap(old.Data) < rows*columns {
		return kernel.Packed(rows, columns, kernel.Floats(rows*columns))
	}
	return kernel.Packed(rows, columns, old.Data[:rows*columns])
}
