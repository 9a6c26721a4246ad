package sweep

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// shareWithOffsets minimizes the penalties along the moves that change no cell. The cells
// give steps no hint of them, so that sweeps alone would take hundreds to settle them.
func (f *Factors) shareWithOffsets() {
	f.shiftOffsets(f.rows, f.columns)
	f.shiftOffsets(f.columns, f.rows)

	// b + t and c − t.
	rows, columns := f.rows, f.columns
	shift := columns.ridge*floats.Sum(columns.now.offsets) - rows.ridge*f.Total(floats.Sum(rows.now.offsets))
	shift /= max(1, rows.filled)*rows.ridge + max(1, columns.filled)*columns.ridge
	for _, s := range f.sides() {
		for i, count := range s.counts {
			if count > 0 {
				s.now.offsets[i] += shift
				s.before.offsets[i] += shift
			}
		}
		shift = -shift
	}
}

// shiftOffsets finds the best b + Ut and V − 1tᵀ, where b and U are own's and V is other's.
// With the ridges Λ, that is (ρUᵀU + 1ᵀK′⁻¹1·Λ)t = ΛVᵀK′⁻¹1 − ρUᵀb.
func (f *Factors) shiftOffsets(own, other *side) {
	rank := f.rank()
	if rank == 0 {
		return
	}
	constant := kernel.NewDense(other.size(), 1) // S′⁻¹1, on the rows that have cells
	for j, count := range other.counts {
		if count > 0 {
			constant.Data[j] = 1 / other.scale[j]
		}
	}
	loadings, unexplained := other.bestLoadings(constant), constant.Clone()
	f.Threads.Mul(unexplained, -1, other.features.Dense, loadings, 1)
	weight := other.cross(constant, unexplained).At(0, 0)
	shift := other.cross(unexplained, other.now.factor.SliceCols(0, rank)).Row(0)

	own.spare = own.spare.Resized(own.size(), offsetLanes+rank)
	own.fillLanes(own.spare)
	gram := own.gram(own.spare)
	system := gram.SliceRows(offsetLanes, gram.Rows).SliceCols(offsetLanes, gram.Cols)
	for k, penalty := range f.penalties() {
		kernel.Scale(system.Row(k), own.ridge)
		system.Row(k)[k] += weight * penalty
		shift[k] = penalty*shift[k] - own.ridge*gram.At(offsetLanes+k, own.lane)
	}
	if !factor.Cholesky(system) {
		return
	}
	factor.SolveCholesky(shift, system)

	// The earlier state moves too, so that the momentum does not repeat the move.
	row, change := kernel.Packed(1, rank, shift), make([]float64, own.size())
	for _, state := range []*state{&own.now, &own.before} {
		f.Threads.MulVec(change, state.factor.SliceCols(0, rank), shift)
		floats.Mul(change, own.scale)
		floats.Add(state.offsets, change)
	}
	for _, state := range []*state{&other.now, &other.before} {
		f.Threads.Mul(state.factor.SliceCols(0, rank), -1, constant, row, 1)
		f.Threads.Mul(state.loadings.SliceCols(0, rank), -1, loadings, row, 1)
	}
}
