package semidefinite

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

// Solver is the slide.Subproblem of a Problem.
type Solver struct {
	env     *slide.Env
	threads kernel.Threads
	problem *Problem
	linear  *linearMap
	spheres *spheres
	descent descent

	augmentation slide.Augmentation
	at           *point
	// matrix is the gradient in X at the last point that was differentiated. Less the
	// shifts on its diagonal, it is the dual slack S.
	matrix symmetric
	solved bool

	certificate
	growth

	steps, gradients, evaluations int
}

// descent is a way of taking steps on the factor.
type descent interface {
	// restart goes on from the solver's point, whose factor has been replaced.
	restart()
	// update goes on after a change of the multipliers or the penalty.
	update()
	// step improves the point, and reports whether the subproblem is solved.
	step(tolerance float64) (solved bool)
	// settle makes the point's shifts and the solver's matrix current.
	settle()
	// slackOnSpan returns UᵀSU at a settled point.
	slackOnSpan() kernel.Dense
	// gap estimates the gap of the subproblem, for a factor of this width.
	gap() float64
	// leastLoss estimates from below what a proof would lose.
	leastLoss() float64
	// moreColumns returns how many to add to a factor whose columns are all in use.
	moreColumns(width int) int
	// needsOracle reports whether new columns must point the right way from the start.
	needsOracle() bool
	// name returns Summary.Slide.
	name() string
}

// point is a factor with what is known there.
type point struct {
	u         kernel.Dense
	objective float64
	values    []float64 // of the constraints
	value     float64   // of the augmented Lagrangian
	next      []float64 // the multipliers that this point calls for

	// gradient is SU, which is half the gradient in U along the spheres, and slope is
	// its length. scaled is the gradient in the metric of the steps. Sweeps keep none of them.
	gradient, scaled kernel.Dense
	slope            float64
	shifts           []float64
}

// threadedSize is the size from which threads pay. Below it only a few of a step's
// operations would be divided, and moving U between the cores' caches costs more.
const threadedSize = 8000

// New returns the solver of p for one run.
func New(env *slide.Env, p *Problem) *Solver {
	s := &Solver{env: env, threads: env.Threads, problem: p}
	if p.size() < threadedSize {
		s.threads = 1
	}
	s.spheres = newSpheres(s.threads, p)
	s.linear = newLinearMap(linmap.Work{Threads: s.threads}, p, s.spheres)
	s.certificate = certificate{lanczos: env.Lanczos(), bound: math.Inf(-1), forecastShare: firstForecastShare, reportAt: firstReport}
	s.lanczos.KeepsLeaders = true
	s.orthonormalizer = eigen.Orthonormalizer{Threads: s.threads}
	s.at = s.newPoint()
	return s
}

func (s *Solver) newPoint() *point {
	m := len(s.problem.Constraints)
	return &point{values: make([]float64, m), next: make([]float64, m), shifts: make([]float64, len(s.problem.Traces))}
}

// Start implements slide.Subproblem.
func (s *Solver) Start(context.Context) (*slide.Augmentation, float64, error) {
	p := s.problem
	n := float64(p.order())
	values := make([]float64, len(p.Values))
	kernel.Divide(values, p.Values, s.linear.norms, 0)
	// Entries of X are about trace/n, and the multipliers about as large as the objective's.
	norm := s.linear.norm(p.Objective, s.spheres)
	s.augmentation = slide.Augmentation{
		Lower: values, Upper: values, Multipliers: make([]float64, len(values)),
		Penalty: norm * n / s.spheres.trace,
	}
	var columnsPerLog float64
	if len(values) == 0 && len(p.Traces) == p.order() && p.Ones == nil {
		s.descent, columnsPerLog = newSweeps(s), sweepColumnsPerLog
	} else {
		s.descent, columnsPerLog = newQuasiNewton(s), quasiNewtonColumnsPerLog
	}

	var start kernel.Dense
	if from := p.Resume; from != nil {
		start = packed(start, from.Factor.Rows, from.Factor.Cols)
		start.CopyFrom(from.Factor)
		copy(s.augmentation.Multipliers, from.Multipliers)
		s.augmentation.Penalty = from.Penalty
	} else {
		start = packed(start, p.order(), s.firstWidth(columnsPerLog))
		s.randomize(start.Data)
	}
	s.spheres.normalizeInPlace(start)
	s.at.u = start
	s.descent.restart()
	return &s.augmentation, norm * s.spheres.trace / math.Sqrt(n), nil
}

// randomize fills x with noise of variance 1/3.
func (s *Solver) randomize(x []float64) {
	for i := range x {
		x[i] = 2*s.env.Rand.Float64() - 1
	}
}

// evaluate finds the objective, the constraints and the augmented Lagrangian at p.u.
func (s *Solver) evaluate(p *point) {
	s.evaluations++
	p.objective = s.linear.apply(p.values, p.u)
	s.augment(p)
}

// augment brings an evaluated point up to date with the multipliers and the penalty.
func (s *Solver) augment(p *point) {
	p.value = p.objective + s.augmentation.Evaluate(p.next, p.values)
}

// differentiate finds the gradient and the shifts at an evaluated point.
func (s *Solver) differentiate(p *point) {
	s.gradients++
	s.linear.adjoint(&s.matrix, 1, p.next)
	p.gradient = packed(p.gradient, p.u.Rows, p.u.Cols)
	s.linear.multiply(p.gradient, &s.matrix, p.u)
	s.spheres.project(p.gradient, p.u, p.shifts)
	p.slope = math.Sqrt(s.threads.Dot(p.gradient.Data, p.gradient.Data))
}

// Step implements slide.Subproblem.
func (s *Solver) Step(_ context.Context, tolerance float64) error {
	s.steps++
	s.solved = s.descent.step(tolerance) || s.missed != nil
	if math.IsNaN(s.at.objective + s.descent.gap()) {
		return eigen.ErrNotFinite
	}
	return nil
}

// Update implements slide.Subproblem.
func (s *Solver) Update(ctx context.Context, tolerance float64) error {
	s.solved = false
	s.descent.update()
	return s.reviewWidth(ctx, tolerance)
}

// Settle implements slide.Subproblem.
func (s *Solver) Settle() error {
	s.descent.settle()
	return nil
}

// Iterate implements slide.Subproblem.
func (s *Solver) Iterate() slide.Iterate {
	squares := 0.0
	for k, value := range s.at.values {
		r := (value - s.augmentation.Lower[k]) * s.linear.norms[k]
		squares += r * r
	}
	return slide.Iterate{
		Objective: s.at.objective, Values: s.at.values, Infeasibility: math.Sqrt(squares) / s.problem.Reference,
		Gap: s.descent.gap(), Solved: s.solved, Gradients: s.gradients, Evaluations: s.evaluations, Slide: s.descent.name(),
	}
}

// State returns the state, in the solver's own memory.
func (s *Solver) State() State {
	return State{Factor: s.at.u, Multipliers: s.augmentation.Multipliers, Penalty: s.augmentation.Penalty}
}
