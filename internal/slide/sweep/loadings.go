package sweep

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
)

// followFeatures follows run. It moves the loadings, by that share of their best step,
// and completes the probes' product with K.
//
// The best loadings for a fixed factor would converge slowly where the cells are weak
// beside the ridge, since the factor there only follows its prior. So the step is Newton's
// with the rows minimized out: a row whose cells have the curvature d follows its prior by
// the share λ/(λ + d). Since d is only a model, the step's length comes from a pass.
func (h *halfSweep) followFeatures(share float64) {
	if h.features.Cols == 0 {
		return
	}
	change := h.cross(h.features.Dense, h.now.factor)
	slope, curvature := h.aimLoadings(change)
	h.spare = h.spare.Resized(h.size(), change.Cols)
	shifts, offsetShifts := h.spare, make([]float64, h.size())
	h.Threads.Mul(shifts, 1, h.features.Dense, change, 0)
	curvature += h.followPrior(shifts, offsetShifts)

	length := 0.0
	if curvature > 0 {
		length = share * slope / curvature
	}
	kernel.Axpy(h.now.offsets, length, offsetShifts)
	for f := range change.Rows {
		kernel.Axpy(h.now.loadings.Row(f)[:h.rank], length, change.Row(f)[:h.rank])
	}
	h.Threads.Split(h.size(), rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, shift := h.now.factor.Row(i), shifts.Row(i)
			kernel.Axpy(row[:h.rank], length, shift[:h.rank])
			kernel.Axpy(row[h.rank:], 1, shift[h.rank:])
		}
	})
}

// aimLoadings turns FᵀU into the loadings' Newton step, and leaves the probes' columns. It
// returns the slope along the step, and the curvature of the loadings' own ridge.
func (h *halfSweep) aimLoadings(change kernel.Dense) (slope, curvature float64) {
	for f, energy := range h.features.energy {
		row, loadings := change.Row(f), h.now.loadings.Row(f)
		for k, penalty := range h.penalties {
			cells := h.features.spread[f]*h.variances[k] + h.features.level[f]*h.means[k]*h.means[k]
			descent := row[k] - (1+energy)*loadings[k]
			row[k] = descent / (1 + energy*cells/(cells+penalty))
			slope += penalty * descent * row[k]
			curvature += penalty * row[k] * row[k]
		}
	}
	return slope, curvature
}

// followPrior turns the shifts of the rows' priors into those of the rows and their offsets.
// It returns the objective's curvature along them, over all workers.
func (h *halfSweep) followPrior(shifts kernel.Dense, offsetShifts []float64) float64 {
	ridges, losses := make([]float64, max(1, h.Threads)), make([]float64, max(1, h.Threads))
	h.eachShare(func(part, lo, hi int) {
		lanes := kernel.Floats(laneCount(h.rank))
		direction, means, variances := lanes[offsetLanes:][:h.rank], h.means[:h.rank], h.variances[:h.rank]
		var ridge, loss float64
		for i := lo; i < hi; i++ {
			shift, scale, drift := shifts.Row(i)[:h.rank], h.scale[i], 0.0
			spread, level, follow := h.hessianOf(i)
			for k, penalty := range h.penalties {
				moved := shift[k] * penalty / (penalty + spread*variances[k] + level*means[k]*means[k])
				ridge += penalty * (shift[k] - moved) * (shift[k] - moved)
				drift += moved * means[k]
				shift[k] = moved
				direction[k] = scale * moved
			}
			offsetShifts[i] = -follow * drift
			lanes[h.lane] = offsetShifts[i]
			ridge += h.ridge * offsetShifts[i] * offsetShifts[i]
			loss += h.cells.curvature(part, i, lanes)
		}
		ridges[part], losses[part] = ridge, h.metric*loss
	})
	if h.divided {
		return h.Total(floats.Sum(ridges) + floats.Sum(losses))
	}
	return floats.Sum(ridges) + h.Total(floats.Sum(losses))
}
