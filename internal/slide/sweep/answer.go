package sweep

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/lowrank"
)

// Answer is a fitted point, as Mean + RowOffsets[i] + ColumnOffsets[j] + Matrix.At(i, j).
//
// The features predict a factor even for a row without cells. Here the factors are measured
// from that one, and the offsets make up for it. So such a row needs no factor and no offset.
type Answer struct {
	Mean                      float64
	RowOffsets, ColumnOffsets []float64
	Matrix                    *lowrank.Matrix
	Prior                     Prior
}

// Prior is the penalty that a further row of an Answer would bear. Its coefficients on
// the right singular vectors are p₀ + Root·z, at the cost of ½√(n/MeanCount)·‖z‖² for a
// row of n cells. The features give p₀ = Σⱼ Pattern[j]/√n + log(1 + n)·LogCount.
// Matrices are stored row by row, and the last two are nil without features.
type Prior struct {
	Root              []float64
	MeanCount         float64
	Pattern, LogCount []float64
}

// Predict returns the entries in these cells of the point whose matrix was taken last, by
// Matrix or from a result of the solver.
func (f *Factors) Predict(cells kernel.Pattern) []float64 {
	point, mean := f.answer.fromEmpty()
	entries := kernel.Floats(cells.Start[cells.Rows])
	f.Threads.Sample(entries, cells, point.Left, point.Right)
	for e := range entries {
		entries[e] += mean
	}
	return entries
}

// Answer returns that same point. Its prior is of a further row, or of a further column,
// under the penalty and the reweighting of Improve. It undoes Reweight.
func (f *Factors) Answer(ofColumn bool, penalty, reweighting float64) (Answer, error) {
	for _, s := range f.sides() {
		s.features = features{Dense: kernel.NewDense(s.size(), 0)}
		if s.pattern != nil {
			s.features = s.pattern.features
		}
	}
	point, mean := f.answer.fromEmpty()
	matrix, err := point.matrix()
	if err != nil {
		return Answer{}, err
	}
	a := Answer{Mean: mean, Matrix: matrix}
	a.RowOffsets, a.ColumnOffsets = point.offsets()
	if err := f.load(f.answer.factors()); err != nil {
		return Answer{}, err
	}
	f.SetPenalty(penalty, reweighting)
	balanced, _ := f.snapshot().fromEmpty()
	left, right := balanced.factors()
	if ofColumn {
		a.Prior = f.priorOf(f.columns, f.rows.cross(kernel.Packed(matrix.Rows, matrix.Rank(), matrix.U), left))
	} else {
		a.Prior = f.priorOf(f.rows, f.columns.cross(kernel.Packed(matrix.Columns, matrix.Rank(), matrix.V), right))
	}
	return a, f.Failure()
}

// newRowSlack, over the penalty, adds to the variance of each coefficient of a new row. The penalty
// must keep noise out of both factors, and is too strong for one row on columns that are settled.
// It hardly changes a direction that reweighting has eased.
const newRowSlack = 0.7

// priorOf returns the prior of a side, of which a row u has the coefficients basis·u.
func (f *Factors) priorOf(s *side, basis kernel.Dense) Prior {
	rank := basis.Rows
	prior := Prior{Root: make([]float64, rank*rank), MeanCount: s.meanCount}
	for k, ridge := range f.penalties()[:min(rank, f.rank())] {
		deviation := math.Sqrt(1/ridge + newRowSlack/f.penalty)
		for r := range rank {
			prior.Root[r*rank+k] = basis.At(r, k) * deviation
		}
	}
	if s.pattern == nil || rank == 0 {
		return prior
	}
	loadings := s.pattern.loadings
	effects := kernel.NewDense(loadings.Cols+1, rank)
	f.Threads.MulT(effects, 1, s.patternEffects(s.now.factor.SliceCols(0, f.rank())), basis, 0)
	prior.Pattern, prior.LogCount = make([]float64, loadings.Rows*rank), make([]float64, rank)
	f.Threads.Mul(kernel.Packed(loadings.Rows, rank, prior.Pattern), 1, loadings, effects.SliceRows(0, loadings.Cols), 0)
	kernel.Axpy(prior.LogCount, s.pattern.perLogCount, effects.Row(loadings.Cols))
	return prior
}

// patternEffects returns what each of the patternFeatures adds to a row of the factor S·a.
func (s *side) patternEffects(a kernel.Dense) kernel.Dense {
	f := s.pattern.features
	effects := kernel.NewDense(f.rotation.Cols, a.Cols)
	s.Threads.TMul(effects, 1, f.rotation, s.loadingsOn(f, a), 0)
	return effects
}

// fromEmpty returns the same cells as a mean and a point in the form of Answer.
func (p *snapshot) fromEmpty() (*snapshot, float64) {
	f := p.owner
	if f.rows.pattern == nil && f.columns.pattern == nil {
		return p, 0
	}
	moved := f.pointOf(p.Left.Clone(), p.Right.Clone())
	left, right := moved.factors()
	emptyRow, emptyColumn := f.rows.subtractEmpty(left), f.columns.subtractEmpty(right)
	for i := range left.Rows {
		moved.Left.Row(i)[f.rows.lane] += kernel.Dot(left.Row(i), emptyColumn)
	}
	for j := range right.Rows {
		moved.Right.Row(j)[f.columns.lane] += kernel.Dot(right.Row(j), emptyRow)
	}
	return moved, kernel.Dot(emptyRow, emptyColumn)
}

// subtractEmpty returns the factor that the features predict for a row without cells, and
// subtracts it from the rows that have some.
func (s *side) subtractEmpty(factor kernel.Dense) []float64 {
	empty := make([]float64, factor.Cols)
	if s.pattern == nil {
		return empty
	}
	scaled := factor.Clone()
	scaleRows(scaled, powers(s.scale, -1))
	s.Threads.TMulVec(empty, s.patternEffects(scaled), s.pattern.centre)
	kernel.Scale(empty, -1)
	for i, count := range s.counts {
		if count > 0 {
			kernel.Axpy(factor.Row(i), -1, empty)
		}
	}
	return empty
}
