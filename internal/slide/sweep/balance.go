package sweep

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// balancing returns the singular values of UVᵀ from the Gram matrices of U and V. It also
// returns the matrices, transposed, that turn each factor into its singular vectors times
// the roots of those values. What a Gram matrix cannot resolve is dropped.
func balancing(left, right kernel.Dense) (singular []float64, toLeft, toRight kernel.Dense, err error) {
	serial, k := kernel.Threads(1), left.Rows
	// With left = RᵀR, the squared singular values are the eigenvalues of R·right·Rᵀ.
	energy, root, err := principalAxes(left, gramResolution)
	if err != nil {
		return nil, toLeft, toRight, err
	}
	scaleRows(root, powers(energy, 0.5))
	half, core := kernel.NewDense(root.Rows, k), kernel.NewDense(root.Rows, root.Rows)
	serial.Mul(half, 1, root, right, 0)
	serial.MulT(core, 1, half, root, 0)
	squares, vectors, err := principalAxes(core, gramResolution)
	if err != nil {
		return nil, toLeft, toRight, err
	}
	toLeft, toRight = kernel.NewDense(len(squares), k), kernel.NewDense(len(squares), k)
	serial.Mul(toLeft, 1, vectors, half, 0)
	serial.Mul(toRight, 1, vectors, root, 0)
	scaleRows(toLeft, powers(squares, -0.75))
	scaleRows(toRight, powers(squares, -0.25))
	return powers(squares, 0.5), toLeft, toRight, nil
}

// balance makes both factors' Gram matrices in the norm's metric diag(singular), which
// leaves the matrix as it is and minimizes the ridge. The rows' probes become orthonormal
// and orthogonal to the matrix, and the columns' are left for assess to fill.
func (f *Factors) balance() error {
	rank, width := f.rank(), f.rows.now.factor.Cols
	gram := f.rows.normGram(f.rows.now.factor)
	singular, toRows, toColumns, err := balancing(
		gram.SliceRows(0, rank).SliceCols(0, rank), f.columns.normGram(f.columns.now.factor.SliceCols(0, rank)))
	if err != nil {
		return err
	}
	toProbes, err := deflation(gram, singular, toRows)
	if err != nil {
		return err
	}
	f.singular = singular
	kept := len(singular)

	change := kernel.NewDense(kept+toProbes.Rows, width)
	change.SliceRows(0, kept).SliceCols(0, rank).CopyFrom(toRows)
	change.SliceRows(kept, change.Rows).CopyFrom(toProbes)
	f.rows.transform(change)
	// A probe has no loadings until it joins the matrix. Rescaled in every round, they would overflow.
	f.rows.now.loadings.SliceCols(kept, change.Rows).Zero()
	f.rows.before.loadings.SliceCols(kept, change.Rows).Zero()

	change.Zero()
	change.SliceRows(0, kept).SliceCols(0, rank).CopyFrom(toColumns)
	f.columns.transform(change)
	return nil
}

// deflation returns, as rows, combinations of the columns behind gram that are an
// orthonormal basis of what the probes add to the balanced factor.
func deflation(gram kernel.Dense, singular []float64, toBalanced kernel.Dense) (kernel.Dense, error) {
	// What is left of a probe is told from rounding down to this share of its square.
	const leastRemainder = 1e-10
	serial, rank, width := kernel.Threads(1), toBalanced.Cols, gram.Rows
	probes := width - rank

	overlap, remainders := kernel.NewDense(probes, len(singular)), kernel.NewDense(probes, width)
	serial.MulT(overlap, 1, gram.SliceRows(rank, width).SliceCols(0, rank), toBalanced, 0)
	overlap.ScaleColumns(powers(singular, -1))
	serial.Mul(remainders.SliceCols(0, rank), -1, overlap, toBalanced, 0)
	for p := range probes {
		remainders.Set(p, rank+p, 1)
		if square := gram.At(rank+p, rank+p); square > 0 {
			kernel.Scale(remainders.Row(p), 1/math.Sqrt(square))
		}
	}
	half, core := kernel.NewDense(probes, width), kernel.NewDense(probes, probes)
	serial.Mul(half, 1, remainders, gram, 0)
	serial.MulT(core, 1, half, remainders, 0)
	energy, axes, err := principalAxes(core, leastRemainder)
	if err != nil {
		return kernel.Dense{}, err
	}
	for len(energy) > 0 && energy[len(energy)-1] < leastRemainder {
		energy = energy[:len(energy)-1]
	}
	basis := kernel.NewDense(len(energy), width)
	serial.Mul(basis, 1, axes.SliceRows(0, len(energy)), remainders, 0)
	scaleRows(basis, powers(energy, -0.5))
	return basis, nil
}

// transform multiplies the factor and its loadings, now and before, by the transpose of change.
func (s *side) transform(change kernel.Dense) {
	for _, state := range []*state{&s.now, &s.before} {
		next := s.spare.Resized(s.size(), change.Rows)
		s.Threads.MulT(next, 1, state.factor, change, 0)
		s.spare, state.factor = state.factor, next

		loadings := kernel.NewDense(state.loadings.Rows, change.Rows)
		s.Threads.MulT(loadings, 1, state.loadings, change, 0)
		state.loadings = loadings
	}
}

// mix is transform for a square change to the columns from first on.
func (s *side) mix(first int, change kernel.Dense) {
	for _, a := range []kernel.Dense{s.now.factor, s.before.factor, s.now.loadings, s.before.loadings} {
		columns := a.SliceCols(first, first+change.Rows)
		s.spare = s.spare.Resized(a.Rows, change.Rows)
		s.Threads.MulT(s.spare, 1, columns, change, 0)
		columns.CopyFrom(s.spare)
	}
}

// rearrange keeps the given columns, in that order, and adds columns of zeros up to the width.
func (s *side) rearrange(order []int, width int) {
	pick := func(dst, src kernel.Dense) {
		s.Threads.Split(dst.Rows, rowGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				to, from := dst.Row(i), src.Row(i)
				for k, column := range order {
					to[k] = from[column]
				}
				clear(to[len(order):])
			}
		})
	}
	for _, state := range []*state{&s.now, &s.before} {
		next := s.spare.Resized(s.size(), width)
		pick(next, state.factor)
		s.spare, state.factor = state.factor, next

		loadings := kernel.NewDense(state.loadings.Rows, width)
		pick(loadings, state.loadings)
		state.loadings = loadings
	}
}

// rest gives columns lo to hi−1 of the factor their best loadings, and no momentum.
func (s *side) rest(lo, hi int) {
	columns := s.now.factor.SliceCols(lo, hi)
	s.now.loadings.SliceCols(lo, hi).CopyFrom(s.bestLoadings(columns))
	s.before.loadings.SliceCols(lo, hi).CopyFrom(s.now.loadings.SliceCols(lo, hi))
	s.before.factor.SliceCols(lo, hi).CopyFrom(columns)
}
