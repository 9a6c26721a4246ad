package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// task is the minimization of a risk at one strength.
type task struct {
	risk *risk.Risk
	at   strength
	// from is a point near which to start. Nil is the model that ignores the features.
	from []float64
	// rough means that the run needs no proof, and onDual that it takes steps on the dual.
	rough, onDual bool
}

// minimize solves the task at one strength with a proof, within what is left of the time limit.
func (f *fit) minimize(ctx context.Context, r *risk.Risk, at strength, from []float64, settings cgs.Settings) (*cgs.Result, error) {
	penalty, ridge := f.split(at)
	r.Ridge = ridge
	onlyRidge := at.penalized && penalty == 0 && f.terms.factors == nil
	if !onlyRidge || !r.HasDual() || !f.usesDefaultMethod() {
		return f.run(ctx, task{risk: r, at: at, from: from}, settings)
	}
	res, err := f.run(ctx, task{risk: r, at: at, from: from, onDual: true}, settings)
	if !errors.Is(err, risk.ErrSlowDual) {
		return res, err
	}
	if settings.MaxIterations > 0 {
		settings.MaxIterations -= res.Iterations
	}
	return f.run(ctx, task{risk: r, at: at, from: res.X}, settings)
}

var errNearEnough = errors.New("near enough")

// approach finds a model that is near the optimum, without proving it. A Newton step
// leaves a small share of what it gains, so one that gains little is the last. If the
// time or the context ends first, the result is the best so far.
func (f *fit) approach(ctx context.Context, r *risk.Risk, at strength, from []float64) (*cgs.Result, error) {
	const (
		// Either share of the objective leaves the model within about 10⁻⁴ of the optimum.
		lastGain, nextGain = 4e-3, 1e-4
		maxSteps           = 100 // Two or three are usual.
	)
	settings := cgs.Settings{MaxIterations: maxSteps, Threads: f.Solver.Threads}
	settings.Observer = func(p cgs.Progress) error {
		if r.Decrement() <= lastGain*p.Objective || r.Remaining() <= nextGain*p.Objective {
			return errNearEnough
		}
		return nil
	}
	res, err := f.run(ctx, task{risk: r, at: at, from: from, rough: true}, settings)
	if res == nil || res.Status == cgs.Failed && !errors.Is(err, errNearEnough) {
		return nil, err
	}
	return res, nil
}

// run is one run of the solver.
func (f *fit) run(ctx context.Context, t task, settings cgs.Settings) (*cgs.Result, error) {
	problem, err := f.problem(t)
	if err != nil {
		return nil, err
	}
	if f.Workers != nil {
		settings.Threads = 1 // Workers must round alike, however many cores each has.
	}
	if f.Loss == Poisson && f.Set == Simplex && settings.AbsTolerance == 0 {
		// The default is a share of the first gap, which here can be astronomical.
		settings.AbsTolerance = 0x1p-52 * floats.Sum(t.risk.TargetMeans())
	}
	res, err := f.ledger.Minimize(ctx, problem, settings)
	if !t.rough && res != nil {
		// The solver knows nothing of the passes of a slide or a proof, nor of those that a
		// remembered gradient saves.
		crew := f.whole.Team
		rows := crew.Total(float64(crew.RowsRead))
		if failure := crew.Failure(); failure != nil {
			res.Status, res.Message = cgs.Failed, failure.Error()
			f.ledger.Spent.Status, f.ledger.Spent.Message = res.Status, res.Message
			return res, cmp.Or(err, failure)
		}
		f.ledger.Spent.Passes = int(math.Ceil(rows / f.whole.Count))
	}
	return res, err
}

// passesSoFar is this worker's own count of the passes, for a report of progress.
func (f *fit) passesSoFar() int {
	return int(math.Ceil(float64(f.whole.Team.RowsRead) / float64(max(1, f.whole.Matrix.Rows))))
}

// problem states a task for the solver.
func (f *fit) problem(t task) (cgs.Problem, error) {
	r := t.risk
	d, err := f.newDomain(t)
	if err != nil {
		return cgs.Problem{}, err
	}
	start, err := f.start(t, d)
	if err != nil {
		return cgs.Problem{}, err
	}
	if err := d.enclose(start); err != nil {
		return cgs.Problem{}, err
	}
	method, given := f.Solver.Method, f.Solver.Constants
	if t.at.penalized && (method == cgs.SCGS || method == cgs.SCGSHorizon) && given.Diameter+given.StartDistance == 0 {
		d.region.CrudeDiameter = d.Diameter()
	}
	d.region.Rough = t.rough
	problem := cgs.Problem{Objective: r.Objective(d.region), Set: d, Start: start, Workers: f.Workers}
	if t.onDual {
		problem.Objective = r.Dual()
	}
	return problem, nil
}

// newDomain sets the task's ridge, and returns a domain that has yet to enclose a start.
func (f *fit) newDomain(t task) (d *domain, err error) {
	r := t.risk
	var penalty float64
	penalty, r.Ridge = f.split(t.at)
	d = &domain{risk: r, tilts: !t.onDual && f.usesDefaultMethod()}
	box := f.box(r, t.at)
	if box == nil {
		d.ball, err = newBall(r, f.shape, t.at, penalty)
		d.coefficientRange = d.ball
		return d, err
	}
	d.box = &boxed{Separable: *box, ridge: r.Ridge, penalty: penalty, deviations: r.Deviations()}
	d.coefficientRange = d.box
	if most := risk.MaxTilted - r.Outputs; d.box.countFree() > most {
		return nil, fmt.Errorf("%d coefficients have no penalty, and an optimum can be proved for at most %d; give a small penalty or ridge", d.box.countFree(), most)
	}
	return d, nil
}

// start returns a first point whose coefficients are feasible.
func (f *fit) start(t task, d *domain) ([]float64, error) {
	r := t.risk
	x := slices.Clone(t.from)
	if t.from == nil {
		x = r.Null()
	}
	r.Recentre(x)
	w := x[:r.Coefficients()]
	if d.box != nil {
		return x, d.box.Prox(w, w, make([]float64, len(w)))
	}
	if t.at.penalized || f.Set != Simplex && t.from == nil {
		return x, nil
	}
	ball := f.shape.ball(t.at.value, 0)
	if err := ball.Validate(); err != nil {
		return nil, err
	}
	if f.Set != Simplex {
		return x, proxOf(ball)(w, w, 0)
	}
	// The nearest point of a simplex may have no zeros, so scale w or take a vertex.
	if sum := f.shape.as(L1).norm(w); sum > 0 && slices.Min(w) >= 0 {
		kernel.Scale(w, t.at.value/sum)
		return x, nil
	}
	if f.Loss == Poisson { // The oracle's vertex may overflow; that of the narrowest feature is safest.
		clear(w)
		w[floats.MinIdx(r.Deviations())*r.Outputs] = t.at.value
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
