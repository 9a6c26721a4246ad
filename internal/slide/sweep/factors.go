package sweep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/lowrank"
)

// Problem describes the cells and their loss. Workers each hold some of the rows.
type Problem struct {
	// Pattern has rising columns in each row.
	Pattern kernel.Pattern
	// Loss is f. It is a sum over this worker's cells, and is never negative.
	Loss slide.Objective
	// Curvature times a cell's weight bounds the second derivative of its loss. Weights
	// is nil if all are 1.
	Curvature float64
	Weights   []float64
	// Quadratic says that f is that bound: ½·Curvature·Σ weight·(x − target)².
	Quadratic bool
	Targets   []float64

	// The offsets to start from, and their ridges ρ and ρ′, which are positive.
	RowOffsets, ColumnOffsets []float64
	RowRidge, ColumnRidge     float64
	// Keys has a random number for each column, from which all others are drawn.
	Keys []uint64
	// Precise keeps every sweep in double precision.
	Precise bool
}

// Factors is a matrix with offsets, and the means to improve them. Every worker makes
// the same calls.
type Factors struct {
	*team.Team
	// passes counts those over the cells, and oracleCalls the steps of the block oracle.
	passes, oracleCalls int

	problem       Problem
	rows, columns *side
	double        bool // whether the sweeps work in double precision
	// metric times a weight is the curvature of each cell, and
	// totalMass the sum of those.
	metric, totalMass float64
	weights           []float64 // of mean 1, or nil
	keys              []uint64
	draws             uint64

	// singular has the size of each direction of the matrix in the norm.
	singular []float64
	// A direction of size s bears the ridge penalty/(1 + easing·s).
	penalty, easing float64
	pace            pace
	last            assessment
	// edge is the greatest rate that the probes are expected to find, or 0 if that is unknown.
	edge float64
	// answer is the point whose matrix was taken last.
	answer *snapshot
}

// New returns the matrix 0 with the problem's offsets. Its K is diagonal, with the entry
// (count/mean count)^(−1/2) for each row. That penalizes a row as it is sampled, which
// predicts better than an even penalty (Salakhutdinov and Srebro, 2010).
func New(t *team.Team, p Problem) *Factors {
	f := &Factors{Team: t, problem: p, keys: p.Keys, metric: p.Curvature, pace: briskPace}
	f.rows = newSide(t, f.cellMap(), false)
	f.columns = newSide(t, f.cellMap(), true)
	f.rows.ridge, f.columns.ridge = p.RowRidge, p.ColumnRidge
	f.weights = f.setMasses()

	targets := p.Targets
	f.setOffsets(p.RowOffsets, p.ColumnOffsets)
	f.setMatrix(kernel.NewDense(p.Pattern.Rows, 0), kernel.NewDense(p.Pattern.Cols, 0))
	if !p.Quadratic {
		targets = f.currentTargets()
	}
	f.setPrecision(p.Precise || !f.suitsSingles(targets), targets)
	return f
}

// setPrecision makes the sweeps work in double or in single precision, on these targets.
func (f *Factors) setPrecision(double bool, targets []float64) {
	f.double = double
	for _, s := range f.sides() {
		s.cells = newCells(s.layout, f.weights, double, f.Threads)
	}
	f.setTargets(targets)
}

func newSide(t *team.Team, cells linmap.Cells, transposed bool) *side {
	counts := cells.Counts(transposed)
	s := &side{Team: t, divided: !transposed, layout: linmap.NewLayout(t.Threads, cells.Pattern, transposed, counts)}
	if transposed {
		s.lane = 1
	}
	s.counts, s.scale = make([]float64, len(counts)), make([]float64, len(counts))
	for i, count := range counts {
		s.counts[i] = float64(count)
	}
	s.addOverCells(s.counts)
	totals := []float64{floats.Sum(s.counts), float64(floats.Count(func(c float64) bool { return c > 0 }, s.counts))}
	s.addOverRows(totals)
	s.filled, s.meanCount = totals[1], max(1, totals[0])/max(1, totals[1])
	for i, count := range s.counts {
		s.scale[i] = 1 / math.Sqrt(math.Sqrt(max(1, count)/s.meanCount))
	}
	s.features.Dense = kernel.NewDense(len(counts), 0)
	return s
}

// setMasses sums the curvature of each row and column, and returns the weights scaled
// to a mean of 1, or nil.
func (f *Factors) setMasses() []float64 {
	p := f.problem
	f.rows.masses, f.columns.masses = slices.Clone(f.rows.counts), slices.Clone(f.columns.counts)
	if p.Weights != nil {
		clear(f.columns.masses)
		for i := range f.rows.masses {
			f.rows.masses[i] = floats.Sum(p.Weights[p.Pattern.Start[i]:p.Pattern.Start[i+1]])
		}
		for e, weight := range p.Weights {
			f.columns.masses[p.Pattern.Index[e]] += weight
		}
		f.Add(f.columns.masses)
	}
	floats.Scale(p.Curvature, f.rows.masses)
	floats.Scale(p.Curvature, f.columns.masses)
	f.totalMass = cmp.Or(floats.Sum(f.columns.masses), p.Curvature)
	if p.Weights == nil {
		return nil
	}
	f.metric = f.totalMass / max(1, floats.Sum(f.columns.counts))
	return floats.ScaleTo(make([]float64, len(p.Weights)), p.Curvature/f.metric, p.Weights)
}

// suitsSingles reports whether the squares of the targets, and of small changes to them,
// are well within the range of single precision.
func (f *Factors) suitsSingles(targets []float64) bool {
	const extreme = 1e12
	meanSquare := f.Total(f.Threads.Dot(targets, targets)) / max(1, floats.Sum(f.columns.counts))
	return 1/extreme < meanSquare && meanSquare < extreme
}

func (f *Factors) sides() []*side { return []*side{f.rows, f.columns} }
func (f *Factors) rank() int      { return len(f.singular) }
func (f *Factors) cellCount() int { return f.problem.Pattern.Start[f.problem.Pattern.Rows] }

func (f *Factors) cellMap() linmap.Cells { return linmap.Cells{Pattern: f.problem.Pattern} }
func (f *Factors) work() linmap.Work     { return linmap.Work{Threads: f.Threads, Passes: &f.passes} }

// easingOf returns the easing of a direction of size s. Past a hundredfold, a smaller ridge
// would gain nothing and make the norm ill-conditioned.
func (f *Factors) easingOf(s float64) float64 {
	const greatestRelief = 100
	return min(f.easing, greatestRelief/s)
}

// penalties returns the ridge on each direction.
func (f *Factors) penalties() []float64 {
	penalties := make([]float64, f.rank())
	for k, s := range f.singular {
		penalties[k] = f.penalty / (1 + f.easingOf(s)*s)
	}
	return penalties
}

func (f *Factors) setTargets(targets []float64) {
	for _, s := range f.sides() {
		s.cells.setTargets(targets)
	}
}

// targetsAt stores in dst, which may be either of them, the minimizer of each cell's
// quadratic upper bound about x.
func (f *Factors) targetsAt(dst, x, gradient []float64) {
	p := f.problem
	if p.Weights == nil {
		f.Threads.Combine(dst, 1, x, -1/p.Curvature, gradient)
		return
	}
	for e, weight := range p.Weights {
		target := x[e]
		if weight > 0 {
			target -= gradient[e] / (p.Curvature * weight)
		}
		dst[e] = target
	}
}

// currentTargets returns the targets about the current point.
func (f *Factors) currentTargets() []float64 {
	x, gradient := kernel.Floats(f.cellCount()), kernel.Floats(f.cellCount())
	f.snapshot().Coordinates(x)
	f.problem.Loss.Gradient(gradient, x)
	f.targetsAt(x, x, gradient)
	return x
}

// refreshTargets makes the sweeps' problem touch the loss at the current point.
func (f *Factors) refreshTargets() {
	if !f.problem.Quadratic {
		f.setTargets(f.currentTargets())
	}
}

func (f *Factors) setOffsets(rows, columns []float64) {
	for k, offsets := range [][]float64{rows, columns} {
		s := f.sides()[k]
		s.now.offsets, s.before.offsets = slices.Clone(offsets), slices.Clone(offsets)
	}
}

// setMatrix makes the matrix left·rightᵀ, with new probes and no momentum. It is not yet balanced.
func (f *Factors) setMatrix(left, right kernel.Dense) {
	rank := left.Cols
	width := max(rank, f.widthFor(max(firstProbes, rank+leastProbes)))
	for k, given := range []kernel.Dense{left, right} {
		s := f.sides()[k]
		for _, state := range []*state{&s.now, &s.before} {
			state.factor = kernel.NewDense(s.size(), width)
			state.loadings = kernel.NewDense(s.features.Cols, width)
		}
		s.now.factor.SliceCols(0, rank).CopyFrom(given)
		scaleRows(s.now.factor, powers(s.scale, -1))
		s.rest(0, rank)
	}
	f.singular, f.last, f.pace = make([]float64, rank), assessment{}, briskPace
	f.randomize(f.columns.now.factor.SliceCols(rank, width))
}

// load makes the matrix left·rightᵀ, balanced, and keeps the offsets.
func (f *Factors) load(left, right kernel.Dense) error {
	f.setMatrix(left, right)
	if err := f.balance(); err != nil {
		return err
	}
	order := make([]int, f.rank())
	for k := range order {
		order[k] = k
	}
	f.arrange(order, max(f.rank(), f.widthFor(max(firstProbes, f.rank()+leastProbes))))
	return nil
}

// Restart goes back to the matrix m, or to 0 if that is nil, with the best offsets for it.
func (f *Factors) Restart(m *lowrank.Matrix) error {
	// The offsets of the rows and of the columns hardly interact, so a few turns settle them.
	const offsetSweeps = 4
	p := f.problem
	if m == nil {
		m = &lowrank.Matrix{Rows: p.Pattern.Rows, Columns: p.Pattern.Cols}
	}
	f.setOffsets(p.RowOffsets, p.ColumnOffsets)
	if err := f.load(rootFactors(m)); err != nil {
		return err
	}
	if m.Rank() > 0 || !p.Quadratic {
		for range offsetSweeps {
			f.refreshTargets()
			f.sweepOffsets()
		}
	}
	return f.Failure()
}

// rootFactors returns U√S and V√S.
func rootFactors(m *lowrank.Matrix) (left, right kernel.Dense) {
	left, right = kernel.Packed(m.Rows, m.Rank(), m.U).Clone(), kernel.Packed(m.Columns, m.Rank(), m.V).Clone()
	left.ScaleColumns(powers(m.S, 0.5))
	right.ScaleColumns(powers(m.S, 0.5))
	return left, right
}

// Matrix returns the singular value decomposition of the matrix.
func (f *Factors) Matrix() (*lowrank.Matrix, error) {
	f.answer = f.snapshot()
	return f.answer.matrix()
}
