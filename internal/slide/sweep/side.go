package sweep

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/team"
)

const (
	// rowGrain is the least number of rows that is worth a thread, and cellGrain of cells.
	rowGrain, cellGrain = 512, 1 << 13
	// offsetLanes lead each row that meets the cells: (b, 1) on one side and (1, c) on the other.
	offsetLanes = 2
	// gramResolution is the least eigenvalue of a Gram matrix that means anything, as a
	// share of the greatest.
	gramResolution = 1e-14
)

// side is the rows or the columns of the matrix. Its K is S(I + FFᵀ)S with a diagonal S,
// and it keeps its factor as S⁻¹U, in which the ridge is the same for every row.
type side struct {
	*team.Team
	// divided means that each worker holds some of these rows. Otherwise each holds all of
	// them, and some of their cells.
	divided bool
	lane    int // that of its offsets

	layout *linmap.Layout
	cells  cellProducts
	counts []float64 // of the cells, over all workers
	masses []float64 // the sums of the cells' weights in the metric, over all workers
	scale  []float64 // S
	// filled is the number of rows that have cells, and meanCount their mean count.
	filled, meanCount float64
	ridge             float64 // of the offsets

	features features
	pattern  *patternFeatures // nil if there are none

	// The factor has a column for each direction of the matrix, and then the probes. Its
	// prior mean is F·loadings. Each has an earlier value, for the momentum.
	now, before state
	spare       kernel.Dense // the size of a factor
}

// state is what a sweep changes on a side.
type state struct {
	offsets          []float64
	factor, loadings kernel.Dense
}

// features are F, with orthogonal columns.
type features struct {
	kernel.Dense
	energy []float64 // the squared norm of each column
	// The means of those of hessianOf, under each column's squared entries.
	spread, level []float64
	rotation      kernel.Dense // F is the given matrix times the transpose of this
}

func (s *side) size() int { return len(s.scale) }

// addOverRows adds sums over this side's rows across the workers.
func (s *side) addOverRows(values []float64) {
	if s.divided {
		s.Add(values)
	}
}

// addOverCells adds sums over the cells of each row across the workers.
func (s *side) addOverCells(values []float64) {
	if !s.divided {
		s.Add(values)
	}
}

// cross returns aᵀb, for matrices with a row for each of the side's.
func (s *side) cross(a, b kernel.Dense) kernel.Dense {
	product := kernel.NewDense(a.Cols, b.Cols)
	s.Threads.TMul(product, 1, a, b, 0)
	s.addOverRows(product.Data)
	return product
}

// gram returns aᵀa.
func (s *side) gram(a kernel.Dense) kernel.Dense {
	product := kernel.NewDense(a.Cols, a.Cols)
	s.Threads.Gram(product, a)
	product.MirrorLower()
	s.addOverRows(product.Data)
	return product
}

// normGram returns aᵀ(I + FFᵀ)⁻¹a.
func (s *side) normGram(a kernel.Dense) kernel.Dense {
	gram := s.gram(a)
	if s.features.Cols > 0 {
		explained := s.cross(s.features.Dense, a)
		for f, energy := range s.features.energy {
			kernel.Scale(explained.Row(f), 1/math.Sqrt(1+energy))
		}
		s.Threads.TMul(gram, -1, explained, explained, 1)
	}
	return gram
}

// amplify multiplies a by I + FFᵀ, or by its square root.
func (s *side) amplify(a kernel.Dense, root bool) {
	if s.features.Cols == 0 {
		return
	}
	loadings := s.cross(s.features.Dense, a)
	if root {
		for f, energy := range s.features.energy {
			kernel.Scale(loadings.Row(f), 1/(1+math.Sqrt(1+energy)))
		}
	}
	s.Threads.Mul(a, 1, s.features.Dense, loadings, 1)
}

// setFeatures makes F span the columns of a, with the same FFᵀ.
func (s *side) setFeatures(a kernel.Dense) error {
	energy, rotation, err := principalAxes(s.gram(a), gramResolution)
	if err != nil {
		return err
	}
	f := features{Dense: kernel.NewDense(a.Rows, len(energy)), energy: energy, rotation: rotation}
	s.Threads.MulT(f.Dense, 1, a, rotation, 0)
	sums := make([]float64, 2*f.Cols)
	f.spread, f.level = sums[:f.Cols], sums[f.Cols:]
	for i := range f.Rows {
		spread, level, _ := s.hessianOf(i)
		for k, x := range f.Row(i) {
			f.spread[k] += spread * x * x
			f.level[k] += level * x * x
		}
	}
	s.addOverRows(sums)
	floats.Div(f.spread, energy)
	floats.Div(f.level, energy)
	s.features = f
	return nil
}

// bestLoadings returns the loadings W that minimize ‖a − FW‖² + ‖W‖².
func (s *side) bestLoadings(a kernel.Dense) kernel.Dense { return s.loadingsOn(s.features, a) }

func (s *side) loadingsOn(f features, a kernel.Dense) kernel.Dense {
	loadings := s.cross(f.Dense, a)
	for k, energy := range f.energy {
		kernel.Scale(loadings.Row(k), 1/(1+energy))
	}
	return loadings
}

// moments returns the mean and the variance of each column of S·a, over cells of that total mass.
func (s *side) moments(a kernel.Dense, totalMass float64) (means, variances []float64) {
	sums := kernel.NewDense(max(1, int(s.Threads)), 2*a.Cols)
	s.Threads.Split(a.Rows, rowGrain, func(part, lo, hi int) {
		first, second := sums.Row(part)[:a.Cols], sums.Row(part)[a.Cols:][:a.Cols]
		for i := lo; i < hi; i++ {
			scale, share := s.scale[i], s.masses[i]/totalMass
			for k, x := range a.Row(i)[:len(first)] {
				x *= scale
				first[k] += share * x
				second[k] += share * x * x
			}
		}
	})
	total := sums.Row(0)
	for part := 1; part < sums.Rows; part++ {
		kernel.Axpy(total, 1, sums.Row(part))
	}
	s.addOverRows(total)
	means, variances = total[:a.Cols], total[a.Cols:]
	for k, mean := range means {
		variances[k] = max(0, variances[k]-mean*mean)
	}
	return means, variances
}

// meanSquares is moments for the mean of the squares.
func (s *side) meanSquares(a kernel.Dense, totalMass float64) []float64 {
	means, squares := s.moments(a, totalMass)
	for k, mean := range means {
		squares[k] += mean * mean
	}
	return squares
}

// lanesOf stores row i as it meets the cells, with that many columns of the factor.
func (s *side) lanesOf(dst []float64, i, columns int) {
	dst[s.lane], dst[1-s.lane] = s.now.offsets[i], 1
	row := dst[offsetLanes:][:columns]
	kernel.Combine(row, s.scale[i], s.now.factor.Row(i)[:columns], 0, s.now.factor.Row(i)[:columns])
	clear(dst[offsetLanes+columns:])
}

// laneCount returns the length of a row that meets the cells, for that many columns.
func laneCount(columns int) int { return kernel.RoundUp(offsetLanes+columns, kernel.SingleUnit) }

// eachShare divides the rows among the threads, so that each gets about as many cells.
func (s *side) eachShare(f func(part, lo, hi int)) {
	const rowCost = 24 // the work on a row itself, in cells
	start, n := s.layout.Start, s.size()
	cost := func(i int) int { return start[i] + rowCost*i }
	parts := max(1, min(int(s.Threads), cost(n)/cellGrain))
	boundary := func(part int) int {
		return sort.Search(n, func(i int) bool { return cost(i) >= cost(n)*part/parts })
	}
	s.Threads.Run(parts, func(part int) { f(part, boundary(part), boundary(part+1)) })
}

// principalAxes returns the eigenvalues of a symmetric matrix that exceed the given share
// of the greatest, in descending order, with their vectors as rows.
func principalAxes(a kernel.Dense, share float64) (values []float64, vectors kernel.Dense, err error) {
	values, vectors = make([]float64, a.Rows), kernel.NewDense(a.Rows, a.Rows)
	if a.Rows == 0 {
		return values, vectors, nil
	}
	var solver factor.Eigen
	if err := solver.Symmetric(values, vectors, a); err != nil {
		return nil, kernel.Dense{}, err
	}
	kept := sort.Search(len(values), func(k int) bool { return values[k] <= max(0, share*values[0]) })
	return values[:kept], vectors.SliceRows(0, kept), nil
}

// scaleRows multiplies row i of a by factors[i].
func scaleRows(a kernel.Dense, factors []float64) {
	for i, factor := range factors {
		kernel.Scale(a.Row(i), factor)
	}
}

// powers returns each of the values raised to the exponent.
func powers(values []float64, exponent float64) []float64 {
	raised := make([]float64, len(values))
	for k, value := range values {
		raised[k] = math.Pow(value, exponent)
	}
	return raised
}

// beside returns the columns of a and then those of b.
func beside(a, b kernel.Dense) kernel.Dense {
	both := kernel.NewDense(a.Rows, a.Cols+b.Cols)
	both.SliceCols(0, a.Cols).CopyFrom(a)
	both.SliceCols(a.Cols, both.Cols).CopyFrom(b)
	return both
}
