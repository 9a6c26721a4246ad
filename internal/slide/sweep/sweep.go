package sweep

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// probeRelaxation is the ω of the probes' steps. All that is 3% or more below the edge
// shrinks by ω − 1 in a sweep.
const probeRelaxation = 1.6

// halfSweep is one step on every row of a side, while the other side stands still.
type halfSweep struct {
	*side
	// metric multiplies every cell's weight.
	metric float64
	// The first rank columns of the factor make up the matrix. The first len(penalties)
	// of them move, each under its ridge, and the probes follow.
	rank, probes int
	penalties    []float64
	// The mean and the variance, over the cells, of each column of the other factor. They
	// give a model of each row's Hessian, in which only the offset couples the columns.
	means, variances []float64
	prior            kernel.Dense // F·loadings, or empty
	relaxation       float64
}

// newHalfSweep shows the cells of one side the rows of the other.
func (f *Factors) newHalfSweep(own, other *side) *halfSweep {
	width := other.now.factor.Cols
	own.cells.setOther(laneCount(width), func(j int, y []float64) { other.lanesOf(y, j, width) })
	h := &halfSweep{
		side: own, metric: f.metric, rank: f.rank(), probes: width - f.rank(), penalties: f.penalties(),
		relaxation: f.pace.relaxation,
	}
	h.means, h.variances = other.moments(other.now.factor, f.totalMass)
	return h
}

// hessianOf models the loss's Hessian in row i, with the offset minimized out. Its diagonal
// is spread·variance + level·mean². A move of the row's factor moves the best offset by
// −follow·⟨move, means⟩.
func (s *side) hessianOf(i int) (spread, level, follow float64) {
	mass, scale := s.masses[i], s.scale[i]
	follow = scale * mass / (mass + s.ridge)
	return scale * scale * mass, scale * follow * s.ridge, follow
}

// run takes the steps. A row whose cells are all here is done while they are in the cache.
func (h *halfSweep) run() {
	if moving := len(h.penalties); h.features.Cols > 0 && moving > 0 {
		h.spare = h.spare.Resized(h.size(), moving)
		h.prior = h.spare
		h.Threads.Mul(h.prior, 1, h.features.Dense, h.now.loadings.SliceCols(0, moving), 0)
	}
	if h.Joint() && !h.divided {
		h.runJointly()
		return
	}
	h.eachShare(func(part, lo, hi int) {
		lanes, point := kernel.Floats(laneCount(h.rank+h.probes)), kernel.Floats(laneCount(h.rank))
		for i := lo; i < hi; i++ {
			h.lanesOf(point, i, h.rank)
			h.cells.pull(part, i, lanes, point)
			slope, ridge := h.aim(i, lanes)
			h.advance(i, lanes, slope, ridge+h.metric*h.cells.curvature(part, i, lanes[:len(point)]))
		}
	})
}

// runJointly is run for rows whose cells the workers divide. It takes two sums over them.
func (h *halfSweep) runJointly() {
	n, used := h.size(), laneCount(h.rank)
	lanes := h.pulls()
	slopes, ridges, curvatures := make([]float64, n), make([]float64, n), make([]float64, n)
	h.eachShare(func(part, lo, hi int) {
		for i := lo; i < hi; i++ {
			slopes[i], ridges[i] = h.aim(i, lanes.Row(i))
			curvatures[i] = h.cells.curvature(part, i, lanes.Row(i)[:used])
		}
	})
	h.Add(curvatures)
	for i := range n {
		h.advance(i, lanes.Row(i), slopes[i], ridges[i]+h.metric*curvatures[i])
	}
}

// pulls returns cellProducts.pull for every row, over all workers.
func (h *halfSweep) pulls() kernel.Dense {
	lanes := kernel.NewDense(h.size(), laneCount(h.rank+h.probes))
	h.eachShare(func(part, lo, hi int) {
		point := kernel.Floats(laneCount(h.rank))
		for i := lo; i < hi; i++ {
			h.lanesOf(point, i, h.rank)
			h.cells.pull(part, i, lanes.Row(i), point)
		}
	})
	h.addOverCells(lanes.Data)
	return lanes
}

// aim turns the pull on row i into its preconditioned direction, as that meets the cells.
// It returns the slope of the objective along it, and the ridge's part of the curvature.
// It also takes the probes' power step.
func (h *halfSweep) aim(i int, lanes []float64) (slope, ridge float64) {
	scale, row, moving := h.scale[i], h.now.factor.Row(i), len(h.penalties)
	pullScale := h.metric * scale
	for k := h.rank; k < h.rank+h.probes; k++ {
		row[k] = pullScale * lanes[offsetLanes+k]
	}
	clear(lanes[offsetLanes+moving:])

	spread, level, follow := h.hessianOf(i)
	offsetDescent := h.metric*lanes[h.lane] - h.ridge*h.now.offsets[i]
	coupled, drift := follow*offsetDescent, 0.0
	direction, means, variances := lanes[offsetLanes:][:moving], h.means[:moving], h.variances[:moving]
	deviation := row[:moving]
	if h.prior.Cols > 0 {
		deviation = h.prior.Row(i)
		kernel.Combine(deviation, 1, row[:moving], -1, deviation)
	}
	for k, penalty := range h.penalties {
		descent := pullScale*direction[k] - penalty*deviation[k]
		step := (descent - coupled*means[k]) / (spread*variances[k] + level*means[k]*means[k] + penalty)
		drift += step * means[k]
		slope += descent * step
		ridge += penalty * step * step
		direction[k] = scale * step
	}
	step := offsetDescent/(h.masses[i]+h.ridge) - follow*drift
	lanes[h.lane], lanes[1-h.lane] = step, 0
	return slope + offsetDescent*step, ridge + h.ridge*step*step
}

// advance moves row i along its direction, somewhat past the minimum.
func (h *halfSweep) advance(i int, direction []float64, slope, curvature float64) {
	if !(curvature > 0) {
		return
	}
	length, moving := h.relaxation*slope/curvature, len(h.penalties)
	h.now.offsets[i] += length * direction[h.lane]
	kernel.Axpy(h.now.factor.Row(i)[:moving], length/h.scale[i], direction[offsetLanes:][:moving])
}

// extrapolate moves the matrix's part of the state on by a share of its last change.
func (s *side) extrapolate(momentum float64, rank int) {
	s.now, s.before = s.before, s.now
	combine := func(now, before []float64) { kernel.Combine(now, -momentum, now, 1+momentum, before) }
	combine(s.now.offsets, s.before.offsets)
	for f := range s.now.loadings.Rows {
		combine(s.now.loadings.Row(f), s.before.loadings.Row(f))
	}
	s.Threads.Split(s.size(), rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			now, before := s.now.factor.Row(i), s.before.factor.Row(i)
			combine(now[:rank], before[:rank])
			copy(now[rank:], before[rank:])
		}
	})
}

// sweep takes one step on every row and every column.
func (f *Factors) sweep() {
	f.rows.extrapolate(f.pace.momentum, f.rank())
	f.columns.extrapolate(f.pace.momentum, f.rank())
	for _, pair := range [][2]*side{{f.rows, f.columns}, {f.columns, f.rows}} {
		h := f.newHalfSweep(pair[0], pair[1])
		h.run()
		h.followFeatures(f.pace.featureStep)
		h.finishProbes(f.edge)
		f.passes++
	}
}

// finishProbes scales the probes' power step, which keeps them within the range of single
// precision. Near the edge the singular values are dense, and plain steps tell them apart very
// slowly. So where it is known they are over-relaxed, which damps all that is a little below it.
func (h *halfSweep) finishProbes(edge float64) {
	if h.probes == 0 {
		return
	}
	now, before := h.now.factor.SliceCols(h.rank, h.rank+h.probes), h.before.factor.SliceCols(h.rank, h.rank+h.probes)
	if edge > 0 {
		for i := range now.Rows {
			kernel.Combine(now.Row(i), probeRelaxation/edge, now.Row(i), 1-probeRelaxation, before.Row(i))
		}
		return
	}
	sizes := make([]float64, h.probes)
	for k, mean := range h.means[h.rank:] {
		if square := h.variances[h.rank+k] + mean*mean; square > 0 {
			sizes[k] = 1 / (h.metric * math.Sqrt(square))
		}
	}
	now.ScaleColumns(sizes)
}

// sweepOffsets minimizes over the rows' offsets, and then over the columns'.
func (f *Factors) sweepOffsets() {
	for _, pair := range [][2]*side{{f.rows, f.columns}, {f.columns, f.rows}} {
		h := f.newHalfSweep(pair[0], pair[1])
		h.penalties, h.probes, h.relaxation = nil, 0, 1
		h.run()
		copy(h.before.offsets, h.now.offsets)
		f.passes++
	}
}
