package completion

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/factored"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
	"github.com/cgs-go/cgs/lowrank"
)

// plain is the learner of Plain: a centre that is fixed first, plus a matrix under a
// bound or a penalty on its nuclear norm.
type plain struct {
	*fit
	cells     *grid
	centre    centre
	objective cgs.Objective
}

func newPlain(f *fit, cells *grid) (learner, error) {
	p := &plain{fit: f, cells: cells}
	p.centre = centreUnder(f.Team, f.options.Loss, cells, f.options.Center, offsetSweeps)
	p.objective = lossAbout(f.Team, f.options.Loss, cells, &p.centre)
	return p, nil
}

// trivial returns a penalty above the top singular value of the first gradient. It is
// rounded up to a scale that does not depend on the random start or the workers.
func (p *plain) trivial(ctx context.Context) (PathPoint, error) {
	const accuracy = 1e-6
	gradient := p.gradientAt(kernel.Floats(len(p.cells.values)))
	size := math.Sqrt(p.Total(p.Threads.Dot(gradient, gradient)))
	if size == 0 {
		return PathPoint{Penalty: 1}, nil
	}
	ball := factored.Ball{Map: linmap.Cells{Pattern: p.cells.Pattern}, Spectrum: spectral.Spectrum{Radius: 1}}
	geometry := ball.Geometry(slide.NewEnv(p.Team, p.options.Solver.Seed))
	support, err := geometry.Support(ctx, gradient, accuracy*size)
	steps := math.Floor(math.Log(-support.Value/size) / math.Log(pathRatio))
	return PathPoint{Penalty: size * math.Pow(pathRatio, steps)}, err
}

// gradientAt returns that of the loss, where the cells have these values.
func (p *plain) gradientAt(x []float64) []float64 {
	gradient := kernel.Floats(len(x))
	p.objective.Gradient(gradient, x)
	return gradient
}

func (p *plain) next(path []PathPoint) (PathPoint, bool) {
	penalty := nextPenalty(path)
	return PathPoint{Penalty: penalty}, penalty > 0
}

func (p *plain) approximate(ctx context.Context, c PathPoint, start *lowrank.Matrix) (*lowrank.Matrix, error) {
	const tolerance, steps = 0.02, 60 // enough to rank the candidates
	return p.solveRoughly(ctx, p, c, start, tolerance, steps)
}

func (p *plain) heldOutError(_ PathPoint, factors *lowrank.Matrix, held *grid) float64 {
	fitted := sample(p.Threads, held.Pattern, factors)
	p.centre.addTo(fitted, held.Pattern, 1, p.Threads)
	return meanError(p.Team, p.options.Loss, fitted, held)
}

// extend follows the noise's top singular value, which grows with the root of the
// number of cells.
func (p *plain) extend(best PathPoint, trainShare float64) PathPoint {
	best.Penalty /= math.Sqrt(trainShare)
	return best
}

// pose takes a candidate without a penalty to mean Options.Radius.
func (p *plain) pose(_ context.Context, c PathPoint, start *lowrank.Matrix) (cgs.Problem, error) {
	ball := factored.Ball{Map: linmap.Cells{Pattern: p.cells.Pattern}, Start: start}
	if c.Penalty == 0 {
		ball.Radius = *p.options.Radius
	} else {
		// The loss is not negative, so no larger matrix is as good as 0.
		ball.Penalty = c.Penalty
		ball.Radius = min(math.MaxFloat64/4, p.lossAtZero()/c.Penalty)
	}
	return cgs.Problem{Objective: p.objective, Set: ball}, nil
}

func (p *plain) lossAtZero() float64 {
	if squared, ok := p.objective.(squaredError); ok {
		return p.Total(p.Threads.Dot(squared.target, squared.target)) / 2
	}
	n := len(p.cells.values)
	return p.Total(p.objective.Gradient(make([]float64, n), make([]float64, n)))
}

func (p *plain) model(c PathPoint, factors *lowrank.Matrix) (*Model, error) {
	m := &Model{Mean: p.centre.mean, Factors: p.oriented(factors)}
	m.RowOffsets, m.ColumnOffsets = orient(p.cells, p.centre.rows, p.centre.columns)
	penalty := c.Penalty
	if penalty == 0 && m.Factors.Rank() > 0 {
		penalty = p.multiplier(factors)
	}
	rowRidge, _ := orient(p.cells, p.centre.rowRidge, p.centre.columnRidge)
	m.Prior = plainPrior(m.Factors.S, penalty, rowRidge)
	return m, nil
}

// multiplier returns the penalty that would give the same answer as the radius, which
// is ⟨−∇f(X), X⟩/‖X‖*. A radius that does not bind gets a tiny one.
func (p *plain) multiplier(factors *lowrank.Matrix) float64 {
	const least = 1e-8 // of the top singular value
	var slope float64
	if squared, ok := p.objective.(squaredError); ok { // needs no room for the gradient
		slope = p.Threads.Dot(p.fitted, p.fitted) - p.Threads.Dot(squared.target, p.fitted)
	} else {
		slope = p.Threads.Dot(p.gradientAt(p.fitted), p.fitted)
	}
	return max(-p.Total(slope)/factors.NuclearNorm(), least*factors.S[0])
}

// sample returns the entries of a matrix, which may be nil for 0, in these cells.
func sample(threads kernel.Threads, cells kernel.Pattern, m *lowrank.Matrix) []float64 {
	entries := kernel.Floats(cells.Start[cells.Rows])
	if m != nil && m.Rank() > 0 {
		scaled := kernel.Packed(m.Columns, m.Rank(), slices.Clone(m.V))
		scaled.ScaleColumns(m.S)
		threads.Sample(entries, cells, kernel.Packed(m.Rows, m.Rank(), m.U), scaled)
	}
	return entries
}
