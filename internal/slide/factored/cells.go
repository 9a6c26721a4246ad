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
	"github.com/cgs-go/cgs/internal/slide/spectral"
	"github.com/cgs-go/cgs/lowrank"
)

// Cells is a nuclear-norm ball of matrices, whose coordinates are the cells of a
// pattern, in rising columns. It is fastest with more rows than columns. Workers
// each hold some of the rows.
type Cells struct {
	Pattern kernel.Pattern
	spectral.Spectrum
	// Ridge/2 times the sum of the squares of all the entries, observed or not, is a
	// further term of the penalty. It needs the default method, a positive Penalty,
	// and a Radius too large to matter.
	Ridge float64
	// MaxRank, if positive, is the most directions that a slide takes. A run that needs
	// more does not converge.
	MaxRank int
	// Start, if not nil, is the first point, once scaled into the ball.
	Start *lowrank.Matrix
}

// Dim returns the number of cells.
func (c Cells) Dim() int { return c.Pattern.Start[c.Pattern.Rows] }

// Diameter returns that of the whole matrices.
func (c Cells) Diameter() float64 { return 2 * c.Radius }

// Oracle stores in v the cells of the minimizer of ⟨g, v⟩ plus the penalty.
func (c Cells) Oracle(v, g []float64) error {
	geometry := c.newGeometry(slide.Standalone())
	return geometry.vertex(context.Background(), &slide.Point{X: v}, g, nil, 1e-12)
}

// Geometry binds the set to a run.
func (c Cells) Geometry(env *slide.Env) slide.Geometry { return c.newGeometry(env) }

// Hooks implements slide.Hooked.
func (c Cells) Hooks(env *slide.Env) slide.Hooks {
	return slide.Hooks{SetHooks: slide.SetHooks{Geometry: func() slide.Geometry { return c.Geometry(env) }}}
}

// cellGeometry is Cells bound to a run.
type cellGeometry struct {
	Cells
	*slide.Env
	solver  factor.Eigen
	lanczos eigen.Lanczos
	// rows and entries are counted over the workers.
	rows, entries float64

	stack        stack
	grams        kernel.Dense // two for each part of gramOfRows
	guess, image []float64    // the last oracle's right vector, and its left
	tolerance    float64      // the next oracle's relative residual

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

func (c Cells) newGeometry(env *slide.Env) *cellGeometry {
	g := &cellGeometry{
		Cells: c, Env: env, solver: factor.Eigen{Threads: env.Threads}, lanczos: env.Lanczos(),
		guess: make([]float64, c.Pattern.Cols), image: make([]float64, c.Pattern.Rows), tolerance: 1e-3,
	}
	g.stack.geometry = g
	counts := []float64{float64(c.Pattern.Rows), float64(c.Dim())}
	g.Add(counts)
	g.rows, g.entries = counts[0], counts[1]
	return g
}

// totalMatrix adds a over the workers, whose layouts of it must agree.
func (g *cellGeometry) totalMatrix(a kernel.Dense) {
	if a.Rows > 0 && a.Cols > 0 {
		g.Add(a.Data[:(a.Rows-1)*a.Stride+a.Cols])
	}
}

func (g *cellGeometry) dot(x, y []float64) float64 {
	return g.Total(g.Threads.Dot(x, y))
}

// spare returns a matrix with undefined contents, in the largest store that a
// dropped point has left.
func (g *cellGeometry) spare(rows, cols int) (store kernel.Dense) {
	if n := len(g.Spare); n > 0 {
		slices.SortFunc(g.Spare, func(a, b kernel.Dense) int { return cap(a.Data) - cap(b.Data) })
		store, g.Spare[n-1], g.Spare = g.Spare[n-1], store, g.Spare[:n-1]
	}
	// Fresh pages are slow to touch, so a small store leaves room for the rank to grow.
	const small = 1 << 21
	if size := rows * cols; size > cap(store.Data) && size < small && cols < g.maxRank() {
		store.Data = kernel.Floats(rows * min(2*cols+64, g.maxRank()))
	}
	return store.Resized(rows, cols)
}

func (g *cellGeometry) maxRank() int {
	return min(g.Pattern.Cols, int(g.rows), cmp.Or(g.MaxRank, math.MaxInt))
}

// crowded reports whether so many cells are observed, in so few columns, that
// dense rows are faster than sparse products. The bound under a ridge needs a subspace.
func (g *cellGeometry) crowded() bool {
	const maxColumns = 192
	return g.Ridge == 0 && g.Pattern.Cols <= maxColumns && 4*g.entries >= g.rows*float64(g.Pattern.Cols)
}

func (g *cellGeometry) Traits() slide.Traits {
	return slide.Traits{Costly: true, Factored: true, Partitioned: g.Joint()}
}

func (g *cellGeometry) Slider(*slide.Metric) slide.Slider {
	if g.crowded() {
		return &rowSlider{cellGeometry: g}
	}
	return &subspaceSlider{cellGeometry: g, bases: eigen.Orthonormalizer{Threads: g.Threads}}
}

func (g *cellGeometry) Start(_ context.Context, dst *slide.Point, from slide.Point) error {
	start := g.Cells.Start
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
	p := g.Pattern
	if start == nil {
		start = &lowrank.Matrix{Rows: p.Rows, Columns: p.Cols}
	}
	if start.Rows != p.Rows || start.Columns != p.Cols {
		return fmt.Errorf("mismatched shapes: the start is %d × %d, but the set is %d × %d", start.Rows, start.Columns, p.Rows, p.Cols)
	}
	g.place(dst, g.termOf(start))
	return g.Failure()
}

// place makes p the point t.
func (g *cellGeometry) place(p *slide.Point, t *term) {
	t.sample(p.X)
	p.Mix, p.Penalty = slide.Single(t), t.Penalty()
}

// Settle merges p's terms once they are wider than any matrix needs to be.
func (g *cellGeometry) Settle(p *slide.Point, final bool) error {
	if !final && widthOf(p.Mix) <= 2*g.maxRank()+8 {
		return nil
	}
	t, err := g.merge(p.Mix)
	if err != nil {
		return err
	}
	if final && len(p.Mix) > 1 {
		t.sample(p.X) // merging drops what a Gram matrix cannot resolve
	}
	p.Mix, p.Penalty = slide.Single(t), t.Penalty()
	return nil
}

func (g *cellGeometry) Factors(p *slide.Point) (*lowrank.Matrix, error) {
	t, err := g.merge(p.Mix)
	if err != nil {
		return nil, err
	}
	rows, cols, rank := g.Pattern.Rows, g.Pattern.Cols, len(t.singular)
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

func (g *cellGeometry) Detach(m slide.Mixture) slide.Mixture {
	if t := m[0].Atom.(*term); len(m) == 1 {
		detached := *t
		detached.tall, detached.short, detached.right, detached.lag = t.tall.Clone(), t.short.Clone(), t.right.Clone(), kernel.Dense{}
		return slide.Single(&detached)
	}
	return m
}

// termOf returns f as a term, scaled into the ball.
func (g *cellGeometry) termOf(f *lowrank.Matrix) *term {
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
