package completion

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/lowrank"
)

// standardFit is a fitted table in standardized units: means + u·loadings.
type standardFit struct {
	means []float64
	// u has orthonormal columns, over all workers.
	u, loadings kernel.Dense
	// A new row of u has the covariance root·rootᵀ, and its cells these variances of noise.
	root  kernel.Dense
	noise []float64
}

// firstStageFit returns the fit of factors under that penalty alone. They may be nil.
func firstStageFit(factors *lowrank.Matrix, penalty float64, cells *grid) *standardFit {
	factors = cmp.Or(factors, &lowrank.Matrix{Rows: cells.Rows, Columns: cells.Cols})
	rank := factors.Rank()
	root := diagonalRoot(factors.S, func(s float64) float64 { return 1 / (penalty * s) }) // plainPrior's, for U
	return &standardFit{
		means: make([]float64, cells.Cols), noise: slices.Repeat([]float64{1}, cells.Cols),
		u: kernel.Packed(cells.Rows, rank, factors.U), loadings: scaledRight(factors).Transposed(), root: kernel.Packed(rank, rank, root),
	}
}

// inUnits returns the fit as a model of the columns as they came. It only ever mixes
// the entries of one column, so each stays as accurate as it was, whatever the units of
// the others.
func (s *standardFit) inUnits(threads kernel.Threads, columns []columnSummary) (*Model, error) {
	rows, rank, n := s.u.Rows, s.u.Cols, len(columns)
	prior := &RowPrior{Root: make([]float64, rank*rank), ColumnWeights: make([]float64, n)}
	m := &Model{
		RowOffsets: make([]float64, rows), ColumnOffsets: make([]float64, n), Prior: prior,
		Factors: lowrank.Matrix{Rows: rows, Columns: n, U: make([]float64, rows*rank), S: make([]float64, rank), V: make([]float64, n*rank)},
	}
	deviations := make([]float64, n)
	for j, c := range columns {
		deviations[j] = c.deviation
		m.ColumnOffsets[j] = c.mean + c.deviation*s.means[j]
		if c.deviation > 0 {
			prior.ColumnWeights[j] = min(math.MaxFloat64, 1/(c.deviation*c.deviation*s.noise[j]))
		}
	}
	if rank == 0 {
		return m, nil
	}
	s.loadings.ScaleColumns(deviations)
	turn, err := orthogonalizeRows(threads, s.loadings)
	if err != nil {
		return nil, err
	}
	root := kernel.Packed(rank, rank, prior.Root)
	threads.MulT(kernel.Packed(rows, rank, m.Factors.U), 1, s.u, turn, 0)
	threads.Mul(root, 1, turn, s.root, 0)
	limit := math.Inf(1)
	for k := range rank {
		// Rounding must not disturb the order.
		value := min(limit, max(floats.Norm(s.loadings.Row(k), 2), 0x1p-1000))
		m.Factors.S[k], limit = value, value
		kernel.Scale(s.loadings.Row(k), 1/value)
		kernel.Scale(root.Row(k), value)
	}
	kernel.Packed(n, rank, m.Factors.V).TransposeFrom(s.loadings)
	return m, nil
}

// orthogonalizeRows replaces a by turn·a, for the orthogonal matrix that makes its rows
// orthogonal and puts the longest first. A Gram matrix tells apart only rows of similar
// length, so the far shorter ones are turned again among themselves.
func orthogonalizeRows(threads kernel.Threads, a kernel.Dense) (turn kernel.Dense, err error) {
	const resolved = 1e-6 // the least eigenvalue to trust, as a share of the largest
	turn = kernel.NewDense(a.Rows, a.Rows)
	addToDiagonal(turn, 1)
	solver := factor.Eigen{Threads: threads}
	for done := 0; done < a.Rows; {
		k := a.Rows - done
		rest := a.SliceRows(done, a.Rows)
		squares, gram, vectors := make([]float64, k), kernel.NewDense(k, k), kernel.NewDense(k, k)
		threads.MulT(gram, 1, rest, rest, 0)
		if err := solver.Symmetric(squares, vectors, gram); err != nil {
			return turn, err
		}
		for _, part := range []kernel.Dense{rest, turn.SliceRows(done, a.Rows)} {
			threads.Mul(part, 1, vectors, part.Clone(), 0)
		}
		done++
		for _, square := range squares[1:] {
			if square >= resolved*squares[0] {
				done++
			}
		}
	}
	return turn, nil
}

// scaledRight returns V·diag(S).
func scaledRight(m *lowrank.Matrix) kernel.Dense {
	right := kernel.Packed(m.Columns, m.Rank(), m.V).Clone()
	right.ScaleColumns(m.S)
	return right
}
