package factored

import (
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// The least rows of a factor, and the least random numbers, that are worth a thread.
const rowGrain, randomGrain = 256, 1 << 14

// refreshBasis sets basis to Q: the last directions after a power step, those that
// a bound found missing, and random ones if the rank calls for more.
func (s *subspaceSlider) refreshBasis(last *term, g linmap.Matrix, beta float64) {
	known := last.left.Rows
	s.pulled = s.pulled.Resized(s.cols, known)
	s.Threads.MulT(s.pulled, 1, s.pull(g, last.tall), last.left, 0)

	missed := s.takeMissed(last)
	given := known + missed.Rows
	width := max(given, min(s.widthFor(len(last.singular), known), s.maxRank()))
	s.span = s.span.Resized(s.cols, width)
	s.power(s.span.SliceCols(0, known), last, beta)
	s.span.SliceCols(known, given).TransposeFrom(missed)
	if width > given {
		s.explore(s.span.SliceCols(given, width), g)
	}
	if s.rule != nil {
		s.filterSpare(last, g)
	}
	s.basis, s.change = s.bases.Columns(s.basis, s.span)
}

// pull returns Gᵀ·tall over all workers, until the next call.
func (s *subspaceSlider) pull(g linmap.Matrix, tall kernel.Dense) kernel.Dense {
	s.product = s.product.Resized(s.cols, tall.Cols)
	g.TMul(s.product, tall)
	s.AddMatrix(s.product)
	return s.product
}

// power stores the power step from last's right vectors V in dst.
//
// Near the threshold the singular values are dense, and plain steps tell them apart
// very slowly. So once the basis reaches below it, to the value e, the step is
// Chebyshev's for damping all that is below e: with A = WᵀW/e², it is
// (A − ½)·V − lag/16. That costs no further pass over the cells.
func (s *subspaceSlider) power(dst kernel.Dense, last *term, beta float64) {
	known := dst.Cols
	edge := 0.0 // e², from the last W and this one, as is A
	if known > len(last.singular) && len(last.values) == known {
		for i := range dst.Rows {
			edge -= s.pulled.At(i, known-1) * last.right.At(i, known-1) / beta
		}
		edge *= last.values[known-1]
	}
	s.filtered = edge > 0

	// Column j of WᵀU is own[j]·V + pulled[j]·GᵀU.
	own, pulled := make([]float64, known), make([]float64, known)
	copy(own, last.singular)
	for j := range own {
		pulled[j] = -1 / beta
		if s.filtered {
			own[j] = own[j]*last.values[j]/edge - 0.5
			pulled[j] *= last.values[j] / edge
		}
	}
	s.Threads.Split(dst.Rows, rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, right, image := dst.Row(i), last.right.Row(i)[:known], s.pulled.Row(i)[:known]
			for j := range row {
				row[j] = own[j]*right[j] + pulled[j]*image[j]
			}
			if s.filtered && last.lag.Rows > 0 {
				kernel.Axpy(row, -1.0/16, last.lag.Row(i))
			}
		}
	})
}

// lagOf returns, in room, last's right vectors as r combines their power step.
func (s *subspaceSlider) lagOf(room kernel.Dense, last *term, r ritz) kernel.Dense {
	if !s.filtered || s.growing || s.change.Rows == 0 {
		return kernel.Dense{}
	}
	weights, lag := kernel.NewDense(r.vectors.Rows, last.right.Cols), room.SliceCols(0, r.vectors.Rows)
	s.Threads.Mul(weights, 1, r.vectors, s.change.SliceCols(0, weights.Cols), 0)
	s.Threads.MulT(lag, 1, last.right, weights, 0)
	return lag
}

// explore fills dst with Gᵀ times random numbers, which leans towards G's top
// vectors and is 0 in the columns that have no cells.
func (s *subspaceSlider) explore(dst kernel.Dense, g linmap.Matrix) {
	noise, seed := s.spare(s.rows, dst.Cols), s.Rand.Uint64()
	s.Threads.Split(len(noise.Data), randomGrain, func(_, lo, hi int) {
		rng := rand.NewPCG(seed, uint64(s.Dim()+lo))
		for i := range noise.Data[lo:hi] {
			noise.Data[lo+i] = float64(int64(rng.Uint64())) * 0x1p-63
		}
	})
	dst.CopyFrom(s.pull(g, noise))
	s.Spare = append(s.Spare, noise)
}

// takeMissed returns orthonormal rows for what the last bound found beyond last's
// directions.
func (s *subspaceSlider) takeMissed(last *term) kernel.Dense {
	missed := s.missed
	s.missed = kernel.Dense{}
	if missed.Rows == 0 || last.right.Cols+missed.Rows > s.maxRank() {
		return kernel.Dense{Cols: s.cols}
	}
	overlap := kernel.NewDense(missed.Rows, last.right.Cols)
	s.Threads.Mul(overlap, 1, missed, last.right, 0)
	s.Threads.MulT(missed, -1, overlap, last.right, 1)
	return eigen.OrthonormalRows(s.Threads, missed)
}
