package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear/internal/risk"
	"github.com/cgs-go/cgs/set"
)

var errOverflow = errors.New("the loss overflows; rescale the responses or the radius")

// strength is a penalty or a radius.
type strength struct {
	value     float64
	penalized bool
}

// problem returns the task of minimizing r at the given strength. It starts near
// from, or if that is nil from the model that ignores the features.
func (f *fit) problem(r *risk.Risk, at strength, from []float64) (cgs.Problem, error) {
	shape, radius, penalty := f.shape, at.value, 0.0
	start, err := f.start(r, at, from)
	if err != nil {
		return cgs.Problem{}, err
	}
	// No optimum is worse than the start, which bounds whatever the user left free.
	var ceiling float64
	if w := start[:r.Coefficients()]; nonzeros(w) == 0 {
		ceiling = r.Value(start) // reads only the responses
	} else if ceiling = r.Gradient(nil, start); at.penalized { // the solver's first gradient
		ceiling += at.value * shape.norm(w)
	}
	switch ceiling *= 1 + 1e-9; {
	case r.Failure() != nil:
		return cgs.Problem{}, r.Failure()
	case notFinite(ceiling):
		return cgs.Problem{}, errOverflow
	case at.penalized && at.value > 0:
		radius, penalty = ceiling/at.value, at.value
	case at.penalized:
		shape, radius = shape.as(L2), math.Sqrt(2*ceiling/f.Ridge)
	}
	region := shape.region(radius, penalty)
	parts := []set.Oracler{shape.ball(radius, penalty)}
	if !f.NoIntercept {
		spread, err := shape.spread(deviations(r))
		if err != nil {
			return cgs.Problem{}, err
		}
		region.Lower, region.Upper = r.InterceptBounds(ceiling, radius*spread)
		parts = append(parts, set.Box(region.Lower, region.Upper))
	}
	feasible := parts[0]
	if len(parts) > 1 || shape.kind == Nuclear {
		feasible = set.Product(parts...) // whose points are plain coordinates
	}
	return cgs.Problem{Objective: r.Objective(region), Set: feasible, Start: start, Workers: f.Workers}, nil
}

// start returns a first point whose coefficients are feasible.
func (f *fit) start(r *risk.Risk, at strength, from []float64) ([]float64, error) {
	x := slices.Clone(from)
	if from == nil {
		x = r.Null()
	}
	r.Recentre(x)
	w := x[:r.Coefficients()]
	if at.penalized || f.Set != Simplex && from == nil {
		return x, nil
	}
	ball := f.shape.ball(at.value, 0)
	if err := ball.Validate(); err != nil {
		return nil, err
	}
	if f.Set != Simplex {
		return x, proxOf(ball)(w, w, 0)
	}
	// The nearest point of a simplex may have no zeros, so scale w or take a vertex.
	if sum := f.shape.as(L1).norm(w); sum > 0 && slices.Min(w) >= 0 {
		kernel.Scale(w, at.value/sum)
		return x, nil
	}
	g := make([]float64, len(x))
	r.Gradient(g, x)
	f.spent.Gradients++
	if err := r.Failure(); err != nil {
		return nil, err
	}
	return x, ball.Oracle(w, g[:len(w)])
}

// deviations returns the root mean square of each feature, in the solver's units.
func deviations(r *risk.Risk) []float64 {
	roots := make([]float64, r.Matrix.Cols)
	for j := range roots {
		roots[j] = math.Sqrt(r.MeanSquare(j))
	}
	return roots
}
