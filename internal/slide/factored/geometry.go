package factored

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/lowrank"
)

// geometry is a Ball that is bound to a run.
type geometry struct {
	Ball
	*slide.Env
	solver  factor.Eigen
	lanczos eigen.Lanczos
	// rows and cols are the size of this worker's part of the matrix.
	rows, cols int
	// allRows and allCoordinates are counted over the workers.
	allRows, allCoordinates float64
	// denseRows is not nil if the map is cells, and so crowded that dense rows are faster.
	denseRows *denseRows

	stack        stack
	guess, image []float64 // the last oracle's right vector, and its left
	tolerance    float64   // the next oracle's relative residual

	// hint is what the last slide expects of its gradient's top singular value, or 0.
	hint float64
	// norm is the nuclear norm after the last slide, or 0.
	norm float64
	// missed has rows along which a gradient was steeper than its hint.
	missed kernel.Dense
	limit  rankLimit
	// basis has orthonormal columns, which span the last slide's subspace.
	basis kernel.Dense
}

func (b Ball) newGeometry(env *slide.Env) *geometry {
	rows, cols, coordinates := b.Map.Shape()
	g := &geometry{
		Ball: b, Env: env, solver: factor.Eigen{Threads: env.Threads}, lanczos: env.Lanczos(), rows: rows, cols: cols,
		guess: make([]float64, cols), image: make([]float64, rows), tolerance: firstOracleTolerance,
	}
	g.stack.geometry = g
	counts := g.Totals(float64(rows), float64(coordinates))
	g.allRows, g.allCoordinates = counts[0], counts[1]
	// The bound under a ridge needs a subspace.
	if cells, ok := b.Map.(linmap.Cells); ok && b.Ridge == 0 && isCrowded(g.allRows, cols, g.allCoordinates) {
		g.denseRows = &denseRows{Env: env, pattern: cells.Pattern}
	}
	return g
}

func (g *geometry) work() linmap.Work { return linmap.Work{Threads: g.Threads, Passes: &g.Passes} }

// adjoint returns the gradient in the matrix, given that in the coordinates.
func (g *geometry) adjoint(values []float64) linmap.Matrix { return g.Map.Adjoint(g.work(), values) }

func (g *geometry) dot(x, y []float64) float64 {
	return g.Total(g.Threads.Dot(x, y))
}

// spare returns a matrix with undefined contents, in the largest store that a
// dropped point has left.
func (g *geometry) spare(rows, cols int) (store kernel.Dense) {
	if n := len(g.Spare); n > 0 {
		slices.SortFunc(g.Spare, func(a, b kernel.Dense) int { return cap(a.Data) - cap(b.Data) })
		store = g.Spare[n-1]
		g.Spare = slices.Delete(g.Spare, n-1, n)
	}
	// Fresh pages are slow to touch, so a small store leaves room for the rank to grow.
	const small, extraColumns = 1 << 21, 64
	if size := rows * cols; size > cap(store.Data) && size < small && cols < g.maxRank() {
		store.Data = kernel.Floats(rows * min(2*cols+extraColumns, g.maxRank()))
	}
	return store.Resized(rows, cols)
}

func (g *geometry) maxRank() int {
	return min(g.cols, int(g.allRows), cmp.Or(g.MaxRank, math.MaxInt))
}

func (g *geometry) Traits() slide.Traits {
	return slide.Traits{Costly: true, SharpForecasts: g.Ridge == 0 && g.denseRows == nil, Factored: true, Partitioned: g.Joint()}
}

func (g *geometry) Slider(*slide.Metric) slide.Slider {
	if g.denseRows != nil {
		return &rowSlider{geometry: g}
	}
	return newSubspaceSlider(g)
}

func (g *geometry) Start(_ context.Context, dst *slide.Point, from slide.Point) error {
	start := g.Ball.Start
	if from.X != nil {
		var earlier *term
		if len(from.Mix) > 0 {
			earlier, _ = from.Mix[0].Atom.(*term)
		}
		if earlier == nil {
			return errors.New("a matrix known by its cells can start only from an earlier result on such a matrix")
		}
		var err error
		if start, err = earlier.owner.Factors(&from); err != nil {
			return err
		}
	}
	if start == nil {
		start = &lowrank.Matrix{Rows: g.rows, Columns: g.cols}
	}
	if start.Rows != g.rows || start.Columns != g.cols {
		return fmt.Errorf("mismatched shapes: the start is %d × %d, but the set is %d × %d", start.Rows, start.Columns, g.rows, g.cols)
	}
	g.place(dst, g.termOf(start))
	return g.Failure()
}

// place makes p the point t.
func (g *geometry) place(p *slide.Point, t *term) {
	t.product().Coordinates(p.X)
	p.Mix, p.Penalty = slide.Single(t), t.Penalty()
}

// Settle merges p's terms once they are wider than any matrix needs to be.
func (g *geometry) Settle(p *slide.Point, final bool) error {
	const leastMergeWidth = 8 // a tiny matrix would otherwise merge at every step
	if !final && widthOf(p.Mix) <= 2*g.maxRank()+leastMergeWidth {
		return nil
	}
	t, err := g.merge(p.Mix)
	if err != nil {
		return err
	}
	if final && len(p.Mix) > 1 {
		t.product().Coordinates(p.X) // merging drops what a Gram matrix cannot resolve
	}
	p.Mix, p.Penalty = slide.Single(t), t.Penalty()
	return nil
}

func (g *geometry) Factors(p *slide.Point) (*lowrank.Matrix, error) {
	t, err := g.merge(p.Mix)
	if err != nil {
		return nil, err
	}
	rows, cols, rank := g.rows, g.cols, len(t.singular)
	f := &lowrank.Matrix{
		Rows: rows, Columns: cols, S: append([]float64(nil), t.singular...),
		U: kernel.Floats(rows * rank), V: kernel.Floats(cols * rank),
	}
	if rank > 0 {
		g.Threads.MulT(kernel.Packed(rows, rank, f.U), 1, t.tall, t.left.SliceRows(0, rank), 0)
		kernel.Packed(cols, rank, f.V).CopyFrom(t.right.SliceCols(0, rank))
	}
	return f, nil
}

func (g *geometry) Detach(m slide.Mixture) slide.Mixture {
	if t := m[0].Atom.(*term); len(m) == 1 {
		detached := *t
		detached.tall = t.tall.Clone()
		detached.short = t.short.Clone()
		detached.right = t.right.Clone()
		detached.lag = kernel.Dense{}
		return slide.Single(&detached)
	}
	return m
}

// termOf returns f as a term, scaled into the ball.
func (g *geometry) termOf(f *lowrank.Matrix) *term {
	rank := f.Rank()
	if g.Radius == 0 {
		rank = 0
	}
	t := &term{
		owner: g, tall: kernel.Packed(f.Rows, f.Rank(), f.U).SliceCols(0, rank).Clone(),
		right: kernel.Packed(f.Columns, f.Rank(), f.V).SliceCols(0, rank).Clone(), left: identity(rank),
		singular: append([]float64{}, f.S[:rank]...),
	}
	if norm := floats.Sum(t.singular); norm > g.Radius {
		floats.Scale(g.Radius/norm, t.singular)
	}
	t.short, t.norm = t.right.Clone(), floats.Sum(t.singular)
	t.short.ScaleColumns(t.singular)
	return t
}

func identity(n int) kernel.Dense {
	a := kernel.NewDense(n, n)
	for i := range n {
		a.Set(i, i, 1)
	}
	return a
}
