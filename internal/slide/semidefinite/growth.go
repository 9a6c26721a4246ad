package semidefinite

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// widthUnit keeps the factor's width a whole number of vector registers.
	widthUnit = 4
	// The first width is one of these times ln n, which is enough for many problems. Columns
	// cost sweeps less, and take longer to grow under them.
	quasiNewtonColumnsPerLog, sweepColumnsPerLog = 2, 3
	// A column is in use if it holds at least usedShare of the largest eigenvalue of its block.
	usedShare = 1e-5
	// The width is reviewed after reviewSteps, or the steps so far over reviewDivisor.
	reviewSteps, reviewDivisor = 20, 10
	// New columns are worth their cost if they promise this share of the subproblem's gap.
	worthShare = 0.3
	// frankWolfeShare is the length of a Frank-Wolfe step. A line search finds a far shorter
	// one, since it holds the old columns still, and the new ones then take hundreds of steps
	// to grow.
	frankWolfeShare = 2e-3
	// randomShare is that for random columns, most of whose length is soon lost.
	randomShare = 0.05
	// oracleIterations is the number of LOBPCG iterations of the block oracle. Rough
	// directions will do, since the steps that follow improve them.
	oracleIterations = 4
)

// growth is the workspace that changes the factor's width.
type growth struct {
	orthonormalizer eigen.Orthonormalizer
	eigen           factor.Eigen
	reviewedAt      int // the step of the last review
}

func roundUpWidth(columns int) int { return kernel.RoundUp(columns, widthUnit) }

// firstWidth returns about the given multiple of ln n columns.
func (s *Solver) firstWidth(multiple float64) int {
	return min(s.mostWidth(), roundUpWidth(int(multiple*math.Log(float64(s.problem.order()))+1)))
}

// mostWidth returns a width that some optimum does not exceed: that of the largest block,
// or the r with r(r + 1)/2 above the number of constraints (Barvinok, 1995; Pataki, 1998).
func (s *Solver) mostWidth() int {
	p := s.problem
	largest := 0
	for b, first := range p.Blocks[:len(p.Blocks)-1] {
		largest = max(largest, p.Blocks[b+1]-first)
	}
	return roundUpWidth(min(largest, 1+int(math.Sqrt(2*float64(len(p.Constraints)+len(p.Traces))))))
}

// reviewWidth adds columns if they are all in use, renews some idle ones if a proof has
// failed, and drops idle ones otherwise.
func (s *Solver) reviewWidth(ctx context.Context, tolerance float64) error {
	due := len(s.problem.Constraints) > 0 && s.steps-s.reviewedAt >= max(reviewSteps, s.steps/reviewDivisor)
	if s.missed == nil && !due {
		return nil
	}
	s.descent.settle()
	used, err := s.alignColumns(s.at.u, usedShare)
	if err != nil {
		return err
	}
	switch width, enough := s.at.u.Cols, roundUpWidth(used+widthUnit); {
	case used == width && width < s.mostWidth():
		err = s.addColumns(ctx, used, width, min(s.descent.moreColumns(width), s.mostWidth()-width), tolerance)
	case used < width && s.missed != nil:
		renewed := min(widthUnit, width-used)
		err = s.addColumns(ctx, used, width-renewed, renewed, tolerance)
	case enough < width:
		s.frankWolfeStep(enough, 0, 0, nil)
	}
	s.missed, s.reviewedAt = nil, s.steps
	s.descent.restart()
	return err
}

// addColumns puts count new columns after the kept ones, of which the first are used, unless
// they promise too little.
func (s *Solver) addColumns(ctx context.Context, used, kept, count int, tolerance float64) error {
	if !s.descent.needsOracle() {
		s.frankWolfeStep(kept, count, randomShare, s.guessDirections)
		return nil
	}
	guess := packed(kernel.Dense{}, s.at.u.Rows, count)
	s.guessDirections(guess)
	directions, lowest, err := s.blockOracle(ctx, used, guess)
	if err != nil {
		return err
	}
	if s.missed != nil || -lowest*s.spheres.trace > max(tolerance, worthShare*s.descent.gap()) {
		s.frankWolfeStep(kept, directions.Cols, frankWolfeShare, func(dst kernel.Dense) { dst.CopyFrom(directions) })
	}
	return nil
}

// alignColumns rotates the rows of each block so that its columns are orthogonal, with
// the longest first, which leaves the blocks of UUᵀ as they are. It returns the most
// eigenvalues that any block has above the given share of its largest.
func (s *Solver) alignColumns(u kernel.Dense, share float64) (rank int, err error) {
	t, blocks := s.threads, s.problem.Blocks
	gram, vectors := kernel.NewDense(u.Cols, u.Cols), kernel.NewDense(u.Cols, u.Cols)
	values := make([]float64, u.Cols)
	var rotated kernel.Dense
	for b, first := range blocks[:len(blocks)-1] {
		rows := u.SliceRows(first, blocks[b+1])
		if rows.Rows == 1 {
			length := math.Sqrt(kernel.Dot(rows.Row(0), rows.Row(0)))
			rows.Zero()
			rows.Set(0, 0, length)
			rank = max(rank, 1)
			continue
		}
		t.Gram(gram, rows)
		if err := s.eigen.Symmetric(values, vectors, gram); err != nil {
			return 0, err
		}
		// A few thousand rows at a time need no second factor.
		const batch = 1 << 12
		for lo := 0; lo < rows.Rows; lo += batch {
			part := rows.SliceRows(lo, min(lo+batch, rows.Rows))
			rotated = rotated.Resized(part.Rows, part.Cols)
			t.MulT(rotated, 1, part, vectors, 0)
			part.CopyFrom(rotated)
		}
		for rank < len(values) && values[rank] > share*values[0] {
			rank++
		}
	}
	return rank, nil
}

// guessDirections fills dst with random columns of about unit length. The first is the
// direction that a proof has missed, if there is one.
func (s *Solver) guessDirections(dst kernel.Dense) {
	for i := range dst.Rows {
		s.randomize(dst.Row(i))
		kernel.Scale(dst.Row(i), math.Sqrt(3/float64(dst.Rows)))
	}
	if eigen.Normalize(s.missed) > 0 {
		for i, x := range s.missed {
			dst.Set(i, 0, x)
		}
	}
}

// blockOracle turns the columns of search into orthonormal directions in which the dual slack is low,
// outside the span of the first columns of U, and its least Rayleigh quotient there. It
// takes a few iterations of LOBPCG (Knyazev, 2001) from there.
func (s *Solver) blockOracle(ctx context.Context, columns int, search kernel.Dense) (directions kernel.Dense, lowest float64, err error) {
	s.env.OracleCalls++
	t, n := s.threads, s.problem.order()
	span, _ := s.orthonormalizer.Columns(kernel.Dense{}, s.at.u.SliceCols(0, columns).Clone())
	count := search.Cols
	var basis, image, previous kernel.Dense
	for iteration := 0; ; iteration++ {
		if err := ctx.Err(); err != nil {
			return directions, 0, err
		}
		overlap := kernel.NewDense(span.Cols, search.Cols)
		t.TMul(overlap, 1, span, search, 0)
		t.Mul(search, -1, span, overlap, 1)
		basis, _ = s.orthonormalizer.Columns(basis, search)
		if basis.Cols == 0 {
			return basis, 0, nil
		}
		image = image.Resized(n, basis.Cols)
		s.env.Passes++
		s.linear.multiply(image, &s.matrix, basis)
		s.spheres.combine(image, -1, s.at.shifts, basis, 1)

		// The Rayleigh-Ritz step.
		k := basis.Cols
		small, vectors, values := kernel.NewDense(k, k), kernel.NewDense(k, k), make([]float64, k)
		t.TMul(small, -1, basis, image, 0)
		if err := s.eigen.Symmetric(values, vectors, small); err != nil {
			return directions, 0, err
		}
		count = min(count, k)
		best := vectors.SliceRows(0, count)
		previous, directions = directions, kernel.NewDense(n, count)
		t.MulT(directions, 1, basis, best, 0)
		if iteration == oracleIterations {
			return directions, -values[0], nil
		}
		search = kernel.NewDense(n, 2*count+previous.Cols)
		search.SliceCols(0, count).CopyFrom(directions)
		t.MulT(search.SliceCols(count, 2*count), 1, image, best, 0)
		if previous.Cols > 0 {
			search.SliceCols(2*count, search.Cols).CopyFrom(previous)
		}
	}
}

// frankWolfeStep keeps the first columns of U, and moves X by about the share towards the
// mean of the atoms of count directions. Fill stores those in their place as new columns, so
// that a large factor needs no other copy.
func (s *Solver) frankWolfeStep(kept, count int, share float64, fill func(directions kernel.Dense)) {
	u := packed(kernel.Dense{}, s.at.u.Rows, kept+count)
	u.SliceCols(0, kept).CopyFrom(s.at.u.SliceCols(0, kept))
	if count > 0 {
		directions := u.SliceCols(kept, u.Cols)
		fill(directions)
		length := math.Sqrt(share * s.spheres.trace / float64(count))
		for i := range u.Rows {
			kernel.Scale(directions.Row(i), length)
		}
	}
	s.spheres.normalizeInPlace(u)
	s.at.u = u
}

// Factor returns U with its columns aligned, and the number that are in use. The solver
// cannot go on afterwards.
func (s *Solver) Factor() (u kernel.Dense, rank int, err error) {
	rank, err = s.alignColumns(s.at.u, usedShare)
	return s.at.u, rank, err
}
