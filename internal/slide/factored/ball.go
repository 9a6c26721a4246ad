package factored

import (
	"context"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
	"github.com/cgs-go/cgs/lowrank"
)

// Ball is a nuclear-norm ball of matrices, whose coordinates are their images under a map.
// It is fastest with more rows than columns. Workers each hold some of the rows.
type Ball struct {
	// Map must have a norm of at most 1. If it is linmap.Cells, each row has rising columns.
	Map linmap.Map
	spectral.Spectrum
	// Ridge/2 times the sum of the squares of all the entries of the matrix is a further
	// term of the penalty. It needs the default method, a positive Penalty, and a Radius
	// too large to matter.
	Ridge float64
	// MaxRank, if positive, is the most directions that a slide takes. A run that needs
	// more does not converge.
	MaxRank int
	// Start, if not nil, is the first point, once scaled into the ball.
	Start *lowrank.Matrix
}

// Dim returns the number of coordinates.
func (b Ball) Dim() int {
	_, _, coordinates := b.Map.Shape()
	return coordinates
}

// Diameter returns that of the whole matrices.
func (b Ball) Diameter() float64 { return 2 * b.Radius }

// Oracle stores in v the image of the minimizer of ⟨g, v⟩ plus the penalty.
func (b Ball) Oracle(v, g []float64) error {
	const tolerance = 1e-12 // of Lanczos's residual; a caller from outside expects an exact vertex
	return b.newGeometry(slide.Standalone()).vertex(context.Background(), &slide.Point{X: v}, g, nil, tolerance)
}

// Geometry binds the set to a run.
func (b Ball) Geometry(env *slide.Env) slide.Geometry { return b.newGeometry(env) }

// Hooks implements slide.Hooked.
func (b Ball) Hooks(env *slide.Env) slide.Hooks {
	return slide.Hooks{SetHooks: slide.SetHooks{Geometry: func() slide.Geometry { return b.Geometry(env) }}}
}
