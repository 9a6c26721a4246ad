package linear

import (
	"errors"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear/internal/risk"
)

var errOverflow = errors.New("the problem's numbers overflow; rescale the responses, the radius or the penalty")

// strength is a penalty or a radius.
type strength struct {
	value     float64
	penalized bool
}

// problem returns the task of minimizing r at the given strength. It starts near
// from, or if that is nil from the model that ignores the features.
func (f *fit) problem(r *risk.Risk, at strength, from []float64) (cgs.Problem, error) {
	start, err := f.start(r, at, from)
	if err != nil {
		return cgs.Problem{}, err
	}
	d, err := newDomain(r, f.shape, at, f.Ridge, start)
	if err != nil {
		return cgs.Problem{}, err
	}
	if m, given := f.Solver.Method, f.Solver.Constants; at.penalized && (m == cgs.SCGS || m == cgs.SCGSHorizon) && given.Diameter+given.StartDistance == 0 {
		d.region.Loose = d.Diameter()
	}
	return cgs.Problem{Objective: r.Objective(d.region), Set: d, Start: start, Workers: f.Workers}, nil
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
	f.ledger.Spent.Gradients++
	if err := r.Failure(); err != nil {
		return nil, err
	}
	return x, ball.Oracle(w, g[:len(w)])
}
