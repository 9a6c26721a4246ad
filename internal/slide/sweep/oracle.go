package sweep

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// leastProbes is enough to show whether the rank should grow, and firstProbes the
	// number with which a matrix of rank 0 begins. Both are rounded up to whole vectors.
	leastProbes, firstProbes = 4, 22
	// rankPerProbe is the rank that earns one more probe.
	rankPerProbe = 10
	// weakShare is the size, times the curvature and over the ridge, below which a direction is weak.
	weakShare = 0.3
)

// assessment is what a round has shown of the gradient G, in the norm's units: AᵀGB.
type assessment struct {
	// rates has the rate at which the loss falls along each direction of the matrix, and
	// then along each probe. At the optimum the first equal the penalty, and none is above.
	rates []float64
	// couplings has the rate along the left vector of one direction and the right of another.
	couplings kernel.Dense
	// curvatures has the loss's curvature along each.
	curvatures []float64
	// steepest is the greatest rate along any mixture of them, which is at most ‖AᵀGB‖₂.
	steepest float64
}

// assess follows balance. It turns the probes into the best pairs of singular vectors
// that they span, steepest first, and drops the directions that the penalty outweighs.
func (f *Factors) assess() error {
	rank, width, columns := f.rank(), f.rows.now.factor.Cols, f.columns
	pulls := f.newHalfSweep(columns, f.rows).pulls().SliceCols(offsetLanes, offsetLanes+width)
	f.passes++
	f.oracleCalls++
	for j, scale := range columns.scale {
		kernel.Scale(pulls.Row(j), f.metric*scale)
	}
	amplified := pulls.Clone()
	columns.amplify(amplified, false)
	normal := columns.cross(pulls, amplified)
	along := columns.cross(columns.now.factor.SliceCols(0, rank), pulls)

	probeRates, err := f.alignProbes(amplified.SliceCols(rank, width), normal.SliceRows(rank, width).SliceCols(rank, width), along.SliceCols(rank, width))
	if err != nil {
		return err
	}
	a := assessment{rates: make([]float64, rank, width)}
	lengths := make([]float64, width) // the squared norm of each column
	for k := range lengths {
		lengths[k] = 1
	}
	for k, s := range f.singular {
		a.rates[k], lengths[k] = along.At(k, k)/s, s
	}
	a.rates = append(a.rates, probeRates...)

	units := powers(lengths, -0.5)
	a.couplings = along.SliceCols(0, rank)
	scaleRows(a.couplings, units[:rank])
	a.couplings.ScaleColumns(units[:rank])
	scaleRows(normal, units)
	normal.ScaleColumns(units)
	squares, _, err := principalAxes(normal, 0)
	if len(squares) > 0 {
		a.steepest = math.Sqrt(squares[0])
	}

	a.curvatures = f.curvatures()
	for k, length := range lengths {
		a.curvatures[k] = a.curvatures[k] / length / length // its square could overflow
	}
	f.last = a
	f.prune()
	return err
}

// alignProbes is the Rayleigh-Ritz step of the block oracle, and returns its singular values.
// The images are those of the rows' probes, normal is their Gram matrix, and along has
// their products with the columns' factor.
func (f *Factors) alignProbes(images, normal, along kernel.Dense) ([]float64, error) {
	rank, threads := f.rank(), f.Threads
	shares := along.Clone()
	scaleRows(shares, powers(f.singular, -1))
	threads.Mul(images, -1, f.columns.now.factor.SliceCols(0, rank), shares, 1)
	normal = normal.Clone()
	threads.TMul(normal, -1, along, shares, 1)
	squares, axes, err := principalAxes(normal, gramResolution)
	if err != nil {
		return nil, err
	}
	found := rank + len(squares)
	probes := f.rows.now.factor.SliceCols(rank, rank+images.Cols)
	f.rows.spare = f.rows.spare.Resized(probes.Rows, len(squares))
	threads.MulT(f.rows.spare, 1, probes, axes, 0)
	probes.SliceCols(0, len(squares)).CopyFrom(f.rows.spare)

	scaleRows(axes, powers(squares, -0.5))
	threads.MulT(f.columns.now.factor.SliceCols(rank, found), 1, images, axes, 0)
	return powers(squares, 0.5), nil
}

// prune drops each direction that a Newton step on its singular value would take to 0.
// Sweeps alone would shrink it only geometrically. It stays on as the last of the probes.
func (f *Factors) prune() {
	a, penalties := f.last, f.penalties()
	var order, dropped []int
	var singular []float64
	for k, s := range f.singular {
		if a.curvatures[k]*s+a.rates[k] > penalties[k] {
			order = append(order, k)
			singular = append(singular, s)
		} else {
			dropped = append(dropped, k)
		}
	}
	rising := 0
	for k := f.rank(); k < len(a.rates); k++ {
		order = append(order, k)
		if a.rates[k] > f.penalty {
			rising++
		}
	}
	// A block that was steep throughout is likely to have more behind it.
	coming := len(singular) + rising
	probes := leastProbes + coming/rankPerProbe
	if rising > 0 && 4*rising >= 3*(len(a.rates)-f.rank()) {
		probes = max(probes, coming/2)
	}
	width := f.widthFor(coming + probes)
	dropped = dropped[:max(0, min(len(dropped), width-coming-leastProbes))]
	order = order[:min(len(order), width-len(dropped))]

	f.last.rates, f.last.curvatures = nil, nil
	for _, k := range order {
		f.last.rates = append(f.last.rates, a.rates[k])
		f.last.curvatures = append(f.last.curvatures, a.curvatures[k])
	}
	f.last.couplings = kernel.NewDense(len(singular), len(singular))
	for k, from := range order[:len(singular)] {
		for l, to := range order[:len(singular)] {
			f.last.couplings.Set(k, l, a.couplings.At(from, to))
		}
	}
	f.singular = singular
	f.arrange(append(order, dropped...), width)
}

// widthFor rounds a number of columns up to whole vectors, within what any matrix needs.
func (f *Factors) widthFor(columns int) int {
	return min(laneCount(columns)-offsetLanes, int(min(f.rows.filled, f.columns.filled)))
}

// arrange keeps the given columns, and adds random probes up to the width.
func (f *Factors) arrange(order []int, width int) {
	f.rows.rearrange(order, width)
	f.columns.rearrange(order, width)
	f.randomize(f.columns.now.factor.SliceCols(len(order), width))
}

// randomize fills a matrix with a row for each column. The numbers in a row depend on
// that column's key, and not on its place.
func (f *Factors) randomize(a kernel.Dense) {
	if a.Cols == 0 {
		return
	}
	f.draws++
	var source rand.PCG
	for j, key := range f.keys {
		source.Seed(key, f.draws)
		row := a.Row(j)
		for k := range row {
			row[k] = float64(int64(source.Uint64())) * 0x1p-63
		}
	}
}

// grow takes a Frank-Wolfe step along each probe that is steeper than the penalty.
func (f *Factors) grow() error {
	a, rank := f.last, f.rank()
	f.edge = 0
	if len(a.rates) == 0 {
		return nil
	}
	if err := f.resizeWeak(); err != nil {
		return err
	}
	for k := rank; k < len(a.rates) && a.rates[k] > f.penalty && a.curvatures[k] > 0; k++ {
		f.singular = append(f.singular, (a.rates[k]-f.penalty)/a.curvatures[k])
	}
	if f.rank() < len(a.rates) {
		f.edge = max(f.penalty, a.rates[f.rank()])
	}
	f.last.rates = nil
	for _, s := range []*side{f.rows, f.columns} {
		s.now.factor.SliceCols(rank, f.rank()).ScaleColumns(powers(f.singular[rank:], 0.5))
		s.rest(rank, f.rank())
	}
	return nil
}

// resizeWeak takes a projected Newton step on the block of the weakest directions. A sweep
// changes a size only in proportion to itself, which is slow for a direction, or a mixture
// of them, that is far smaller than it should be.
//
// With the sizes S, the rates M, the ridges Λ and D = diag(√curvature), the new block is
// D⁻¹(DSD + M − Λ)₊D⁻¹.
func (f *Factors) resizeWeak() error {
	a, penalties, rank := f.last, f.penalties(), f.rank()
	first := rank
	for first > 0 && a.curvatures[first-1]*f.singular[first-1] < weakShare*penalties[first-1] {
		first--
	}
	sizes, curvatures := f.singular[first:], a.curvatures[first:rank]
	if len(sizes) == 0 || !(slices.Min(curvatures) > 0) {
		return nil
	}
	block, least := kernel.NewDense(len(sizes), len(sizes)), math.Inf(1)
	for k, size := range sizes {
		for l := range sizes {
			block.Set(k, l, (a.couplings.At(first+k, first+l)+a.couplings.At(first+l, first+k))/2)
		}
		block.Row(k)[k] += curvatures[k]*size - penalties[first+k]
		least = min(least, curvatures[k]*size)
	}
	var solver factor.Eigen
	values, change := make([]float64, len(sizes)), kernel.NewDense(len(sizes), len(sizes))
	if err := solver.Symmetric(values, change, block); err != nil {
		return err
	}
	// What would be dropped is left very small instead, for prune to judge.
	const remnant = 0.01
	for k, value := range values {
		kernel.Scale(change.Row(k), math.Sqrt(max(value, remnant*least)))
	}
	change.ScaleColumns(powers(curvatures, -0.5))
	perRoot := powers(sizes, -0.5)
	for k := range sizes {
		sizes[k] = kernel.Dot(change.Row(k), change.Row(k))
	}
	change.ScaleColumns(perRoot)
	for _, s := range f.sides() {
		s.mix(first, change)
	}
	return nil
}

// adopt makes probes of directions that a bound found to be steep. It has a row for each column.
func (f *Factors) adopt(directions kernel.Dense) {
	kept := max(f.rank(), len(f.last.rates))
	order := make([]int, kept)
	for k := range order {
		order[k] = k
	}
	f.arrange(order, max(kept, f.widthFor(kept+directions.Cols)))
	taken := min(directions.Cols, f.columns.now.factor.Cols-kept)
	f.columns.now.factor.SliceCols(kept, kept+taken).CopyFrom(directions.SliceCols(0, taken))
}
