package completion

import (
	"errors"
	"math"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/lowrank"
)

// ridgeStage is the second stage of the Table model. It takes the rows for draws from
// one normal distribution, whose covariance is that of the filled table plus a ridge,
// and fills each row's gaps with their mean given its observed cells. It then renews
// the covariance and fills again, as the EM algorithm of Dempster, Laird and Rubin does.
// This is not convex, and no certificate covers it.
type ridgeStage struct {
	*team.Team
	cells *grid
	ridge float64
	rows  float64 // of all workers

	// filled is this worker's rows of the table, less the means.
	filled kernel.Dense
	means  []float64
	// covariance is that from which the gaps were last filled, without the ridge.
	covariance kernel.Dense
}

// ridgeRounds is how often the gaps are filled. On five tables, three rounds were up to
// 2.5% more accurate than one, and eight no better than three.
const ridgeRounds = 3

var errCovariance = errors.New("the table's covariance is singular; give a larger ridge")

// runRidgeStage starts from the first stage's factors, which may be nil.
func runRidgeStage(t *team.Team, cells *grid, first *lowrank.Matrix, ridge float64) (*ridgeStage, error) {
	n := cells.Cols
	s := &ridgeStage{
		Team: t, cells: cells, ridge: ridge, rows: t.Total(float64(cells.Rows)),
		filled: kernel.NewDense(cells.Rows, n), means: make([]float64, n), covariance: kernel.NewDense(n, n),
	}
	if first != nil && first.Rank() > 0 {
		t.Threads.MulT(s.filled, 1, kernel.Packed(first.Rows, first.Rank(), first.U), scaledRight(first), 0)
	}
	for i := range cells.Rows {
		index, values := cells.row(i)
		for k, j := range index {
			s.filled.Set(i, int(j), values[k])
		}
	}
	uncertainty := kernel.NewDense(n, n)
	for round := range ridgeRounds {
		s.renew(uncertainty)
		var ok bool
		uncertainty, ok = s.fill(round < ridgeRounds-1)
		if s.Any(!ok) {
			return nil, errCovariance
		}
	}
	return s, nil
}

// renew sets the means and the covariance. The fills vary less than the truth does, by
// their uncertainty, which is a sum over this worker's rows.
func (s *ridgeStage) renew(uncertainty kernel.Dense) {
	shift := make([]float64, s.filled.Cols)
	for i := range s.filled.Rows {
		kernel.Axpy(shift, 1/s.rows, s.filled.Row(i))
	}
	s.Add(shift)
	kernel.Axpy(s.means, 1, shift)
	for i := range s.filled.Rows {
		kernel.Axpy(s.filled.Row(i), -1, shift)
	}
	s.Threads.Gram(s.covariance, s.filled)
	kernel.Combine(s.covariance.Data, 1/s.rows, s.covariance.Data, 1/s.rows, uncertainty.Data)
	s.Add(s.covariance.Data)
}

// fill renews every gap. If asked, it returns the sum of the gaps' covariances given
// the observed cells, less the ridge.
func (s *ridgeStage) fill(wantUncertainty bool) (uncertainty kernel.Dense, ok bool) {
	n := s.filled.Cols
	lower, inverse, precision := s.covariance.Clone(), kernel.NewDense(n, n), kernel.NewDense(n, n)
	addToDiagonal(lower, s.ridge)
	if !factor.Cholesky(lower) {
		return kernel.Dense{}, false
	}
	factor.InvertLower(inverse, lower)
	s.Threads.Gram(precision, inverse)

	fillers := make([]rowFiller, s.Threads)
	s.Threads.Split(s.filled.Rows, 64, func(part, lo, hi int) {
		f := rowFiller{precision: precision, ridge: s.ridge}
		if wantUncertainty {
			f.uncertainty = kernel.NewDense(n, n)
		}
		for i := lo; i < hi && !f.failed; i++ {
			observed, _ := s.cells.row(i)
			f.fill(s.filled.Row(i), observed)
		}
		fillers[part] = f
	})
	uncertainty, ok = kernel.NewDense(n, n), true
	for _, f := range fillers {
		ok = ok && !f.failed
		if f.uncertainty.Rows > 0 {
			kernel.Axpy(uncertainty.Data, 1, f.uncertainty.Data)
		}
	}
	return uncertainty, ok
}

// rowFiller fills one row after another. With the precision matrix P, the gaps g have
// the covariance P_gg⁻¹ and the mean −P_gg⁻¹·P_go·x_o, given the observed cells o.
type rowFiller struct {
	precision, uncertainty kernel.Dense
	ridge                  float64
	failed                 bool

	gaps           []int
	fills          []float64
	block, inverse kernel.Dense
}

func (f *rowFiller) fill(row []float64, observed []int32) {
	f.gaps, f.fills = f.gaps[:0], f.fills[:0]
	for j := range row {
		if len(observed) > 0 && int(observed[0]) == j {
			observed = observed[1:]
			continue
		}
		f.gaps = append(f.gaps, j)
		row[j] = 0
	}
	if len(f.gaps) == 0 {
		return
	}
	f.block = f.block.Resized(len(f.gaps), len(f.gaps))
	for a, j := range f.gaps {
		from, to := f.precision.Row(j), f.block.Row(a)
		f.fills = append(f.fills, -kernel.Dot(from, row))
		for b, k := range f.gaps[:a+1] {
			to[b] = from[k]
		}
	}
	if !factor.Cholesky(f.block) {
		f.failed = true
		return
	}
	factor.SolveCholesky(f.fills, f.block)
	for a, j := range f.gaps {
		row[j] = f.fills[a]
	}
	if f.uncertainty.Rows > 0 {
		f.addUncertainty()
	}
}

func (f *rowFiller) addUncertainty() {
	f.inverse = f.inverse.Resized(len(f.gaps), len(f.gaps))
	factor.InvertLower(f.inverse, f.block)
	kernel.Threads(1).Gram(f.block, f.inverse)
	for a, j := range f.gaps {
		from, to := f.block.Row(a), f.uncertainty.Row(j)
		for b, k := range f.gaps {
			to[k] += from[b]
		}
		to[j] -= f.ridge
	}
}

// factorize returns the table less its noise, which is the ridge's part of the
// covariance. In the gaps that is what they were filled with.
func (s *ridgeStage) factorize() (*standardFit, error) {
	variances, axes, err := leadingAxes(s.Threads, s.covariance)
	if err != nil {
		return nil, err
	}
	// Along an axis of variance d, the share d/(d + ridge) of a row is signal.
	signal, shares := kernel.NewDense(s.filled.Rows, axes.Rows), make([]float64, axes.Rows)
	for k, d := range variances {
		shares[k] = d / (d + s.ridge)
	}
	s.Threads.MulT(signal, 1, s.filled, axes, 0)
	signal.ScaleColumns(shares)

	gram := kernel.NewDense(axes.Rows, axes.Rows)
	s.Threads.Gram(gram, signal)
	s.Add(gram.Data)
	squares, turn, err := leadingAxes(s.Threads, gram)
	if err != nil {
		return nil, err
	}
	rank, n := turn.Rows, s.filled.Cols
	fit := &standardFit{
		means: s.means, noise: make([]float64, n),
		u: kernel.NewDense(signal.Rows, rank), loadings: kernel.NewDense(rank, n), root: kernel.NewDense(rank, rank),
	}
	s.Threads.MulT(fit.u, 1, signal, turn, 0)
	s.Threads.Mul(fit.loadings, 1, turn, axes, 0)
	if !s.describeNewRows(fit) {
		return nil, errCovariance
	}
	inverses := make([]float64, rank)
	for k, square := range squares {
		inverses[k] = 1 / math.Sqrt(square)
		kernel.Scale(fit.loadings.Row(k), math.Sqrt(square))
		kernel.Scale(fit.root.Row(k), inverses[k])
	}
	fit.u.ScaleColumns(inverses)
	return fit, nil
}

// describeNewRows sets the root and the noise of a fit whose loadings are orthonormal.
// With fewer rows than columns they span only a part of the covariance, and the rest
// counts as noise.
func (s *ridgeStage) describeNewRows(fit *standardFit) bool {
	rank, n := fit.loadings.Rows, fit.loadings.Cols
	product, spanned := kernel.NewDense(rank, n), kernel.NewDense(n, rank)
	s.Threads.Mul(product, 1, fit.loadings, s.covariance, 0)
	s.Threads.MulT(fit.root, 1, product, fit.loadings, 0)
	if !factor.Cholesky(fit.root) {
		return false
	}
	for k := range rank {
		clear(fit.root.Row(k)[k+1:])
	}
	s.Threads.TMul(spanned, 1, fit.loadings, fit.root, 0)
	for j := range n {
		fit.noise[j] = s.ridge + max(0, s.covariance.At(j, j)-kernel.Dot(spanned.Row(j), spanned.Row(j)))
	}
	return true
}

// leadingAxes returns the eigenvalues of a that rounding leaves positive, and their
// eigenvectors as rows.
func leadingAxes(threads kernel.Threads, a kernel.Dense) ([]float64, kernel.Dense, error) {
	const resolution = 1e-12
	values, vectors := make([]float64, a.Rows), kernel.NewDense(a.Rows, a.Rows)
	if a.Rows == 0 {
		return values, vectors, nil
	}
	solver := factor.Eigen{Threads: threads}
	err := solver.Symmetric(values, vectors, a)
	count := 0
	for count < len(values) && values[count] > resolution*max(1, values[0]) {
		count++
	}
	return values[:count], vectors.SliceRows(0, count), err
}
