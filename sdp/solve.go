// Package sdp solves large sparse semidefinite programs, and proves a bound on the optimum.
//
// The answer is a factor U of X = UUᵀ with few columns, and no array of order n × n is
// made. The trace of X must be bounded: the solver finds it where the constraints fix it,
// and otherwise needs [Options].TraceBound. The max-cut relaxation and the Lovász number
// come straight from a [Graph].
//
// X is positive semidefinite, but meets the constraints only to the tolerance. So its
// objective may be above the optimum, and only the upper bound is proven. That proof starts
// from random vectors, and fails with a probability of at most 10⁻⁶ for the whole run.
package sdp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/semidefinite"
)

// Options control a run. Nil and the zero value give the defaults.
type Options struct {
	// TraceBound limits the trace of X where the constraints do not fix it, and is unused
	// where they do. Zero is no bound.
	TraceBound float64

	// Solver holds the tolerances, limits, threads and seed. Its Method must be the default,
	// and Warm and Observer must be nil: see Resume and Observer. StopAt ends the run once
	// X meets the constraints with an objective of at least that.
	Solver cgs.Settings

	// Observer, if not nil, is called after every step. An error from it ends the run.
	Observer func(Progress) error
	// Resume continues from a checkpoint of the same program and TraceBound.
	Resume *Checkpoint
}

// Validate reports the first option that is out of range or has no use here.
func (o *Options) Validate() error {
	if o == nil {
		return nil
	}
	switch s := &o.Solver; {
	case !(o.TraceBound >= 0) || !moderate(o.TraceBound):
		return fmt.Errorf("the trace bound is %v; it must be positive and at most %g", o.TraceBound, maxMagnitude)
	case s.Method != "" && s.Method != cgs.Sliding:
		return fmt.Errorf("method %s cannot solve a semidefinite program; only the default can", s.Method)
	case s.Warm != nil || s.Observer != nil:
		return errors.New("use Resume and Observer, not Solver.Warm and Solver.Observer")
	}
	return o.Solver.Validate()
}

// Summary is the state of a run.
type Summary struct {
	// Status is cgs.Infeasible if it is proven that no X meets the constraints, within the
	// TraceBound if that is used.
	Status cgs.Status
	// Message gives the rule that ended the run.
	Message string

	// Objective is ⟨Program.Objective, X⟩. The optimum is at most UpperBound, which is +Inf
	// until there is a proof. Gap is UpperBound − Objective, and may be negative.
	Objective, UpperBound, Gap float64
	// Infeasibility is ‖r‖/(1 + ‖b‖), where r holds the residuals of the constraints and b
	// their values.
	Infeasibility float64

	// These are as in cgs.Summary.
	Iterations, Gradients, Values, OracleCalls, Passes int
	Slide                                              string
	Elapsed                                            time.Duration
}

func summaryOf(s *cgs.Summary) Summary {
	return Summary{
		Status: s.Status, Message: s.Message,
		// Subtracting from 0 gives no negative zero.
		Objective: 0 - s.Objective, UpperBound: 0 - s.LowerBound, Gap: s.Gap, Infeasibility: s.Infeasibility,
		Iterations: s.Iterations, Gradients: s.Gradients, Values: s.Values, OracleCalls: s.OracleCalls,
		Passes: s.Passes, Slide: s.Slide, Elapsed: s.Elapsed,
	}
}

// Progress is what an observer sees after a step.
type Progress struct {
	Summary
	// Checkpoint returns a copy of the state. It may be called only while the observer runs.
	Checkpoint func() *Checkpoint
}

// Checkpoint is the state of a run, in the solver's own scaling. Its fields are for saving
// it, and for nothing else.
type Checkpoint struct {
	Factor      *mat.Dense
	Multipliers []float64
	Penalty     float64
}

// Result is the last point of a run.
type Result struct {
	Summary
	// Factor is U, with a row for each row of X. Each block of X is U's rows for that block
	// times their transpose, and a variable of a diagonal block is its row's squared length.
	// Within a block the columns are orthogonal, and the longest come first.
	Factor *mat.Dense
	// Rank is the most eigenvalues that any block has above 10⁻⁵ of its largest.
	Rank int
	// Trace is that of X.
	Trace float64

	// Dual has a multiplier yₖ for each constraint, and proves UpperBound: with t for
	// TraceDual, Σ yₖ·Constraints[k].Matrix + t·I − Objective is positive semidefinite, and
	// Σ yₖ·Constraints[k].Value + t·TraceBound is at most UpperBound. For an infeasible program
	// the same holds without the Objective, and the sum is negative. It is nil without a proof.
	Dual      []float64
	TraceDual float64

	// Bounded reports that the TraceBound was used. UpperBound then holds only for the X
	// within it. Pressed reports that X all but reaches it, so that a larger one may well give
	// a larger optimum.
	Bounded, Pressed bool

	// Checkpoint lets another run go on from here. It may share memory with Factor.
	Checkpoint *Checkpoint
}

// pressedShare is the share of the trace bound from which an answer presses on it.
const pressedShare = 0.99

// Solve maximizes the program's objective. The options may be nil.
//
// A limit, a stall or a proof of infeasibility is not an error: look at the result's Status.
// If the context ends or the run fails, the error comes with the last point, if there is one.
func Solve(ctx context.Context, program *Program, opts *Options) (*Result, error) {
	started := time.Now()
	if err := errors.Join(opts.Validate(), program.Validate()); err != nil {
		return nil, err
	}
	r := &run{}
	if opts != nil {
		r.options = *opts
	}
	var err error
	if r.compiled, err = compile(ctx, program, r.options.TraceBound); err != nil {
		return nil, err
	}
	if err := r.resume(); err != nil {
		return nil, err
	}
	r.setUp = time.Since(started)
	minimized, err := cgs.Minimize(ctx, cgs.Problem{Set: r}, r.settings())
	if minimized == nil {
		return nil, err
	}
	result, resultErr := r.result(minimized)
	return result, errors.Join(err, resultErr)
}

// run is one call of Solve. It is also the set of the cgs.Problem, and brings the solver the
// whole subproblem.
type run struct {
	*compiled
	options Options
	solver  *semidefinite.Solver
	setUp   time.Duration // spent before the solver's clock started
}

// Hooks implements slide.Hooked.
func (r *run) Hooks(env *slide.Env) slide.Hooks {
	return slide.Hooks{SetHooks: slide.SetHooks{Subproblem: func() slide.Subproblem {
		r.solver = semidefinite.New(env, &r.Problem)
		return r.solver
	}}}
}

// Oracle is never called, since the points have no coordinates.
func (*run) Oracle(_, _ []float64) error { return errors.ErrUnsupported }

// settings returns those of the minimization.
func (r *run) settings() *cgs.Settings {
	s := r.options.Solver
	if s.StopAt != nil {
		s.StopAt = new(-*s.StopAt)
	}
	if observer := r.options.Observer; observer != nil {
		checkpoint := r.checkpoint
		s.Observer = func(p cgs.Progress) error {
			return observer(Progress{Summary: r.summary(&p.Summary), Checkpoint: checkpoint})
		}
	}
	return &s
}

func (r *run) summary(s *cgs.Summary) Summary {
	summary := summaryOf(s)
	summary.Elapsed += r.setUp
	return summary
}

// checkpoint returns a copy of the state.
func (r *run) checkpoint() *Checkpoint {
	state := r.solver.State()
	state.Factor.Data, state.Multipliers = slices.Clone(state.Factor.Data), slices.Clone(state.Multipliers)
	return checkpointOf(state)
}

func checkpointOf(state semidefinite.State) *Checkpoint {
	u := state.Factor
	return &Checkpoint{Factor: mat.NewDense(u.Rows, u.Cols, u.Data), Multipliers: state.Multipliers, Penalty: state.Penalty}
}

// resume hands the solver the state of Options.Resume.
func (r *run) resume() error {
	c := r.options.Resume
	if c == nil {
		return nil
	}
	if c.Factor == nil || c.Factor.RawMatrix().Rows != len(r.Group) || len(c.Multipliers) != len(r.Constraints) {
		return errors.New("the checkpoint is of another program: its shape differs")
	}
	u := denseOf(c.Factor)
	if !slide.Finite(u.Data) || !slide.Finite(c.Multipliers) || !(c.Penalty > 0 && c.Penalty < math.MaxFloat64) {
		return errors.New("the checkpoint is damaged: it holds a number that is out of range")
	}
	r.Resume = &semidefinite.State{Factor: u, Multipliers: c.Multipliers, Penalty: c.Penalty}
	return nil
}

func denseOf(m *mat.Dense) kernel.Dense {
	raw := m.RawMatrix()
	return kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
}

func (r *run) result(minimized *cgs.Result) (*Result, error) {
	res := &Result{Summary: r.summary(&minimized.Summary), Bounded: r.remainder.bounded}
	u, rank, err := r.solver.Factor()
	if err != nil {
		return nil, err
	}
	res.Checkpoint = checkpointOf(r.solver.State())
	u = u.SliceRows(0, r.rows)
	if r.stretch != nil {
		u.Data = slices.Clone(u.Data)
	}
	for i := range u.Rows {
		if r.stretch != nil {
			kernel.Scale(u.Row(i), 1/r.stretch[i])
		}
		res.Trace += kernel.Dot(u.Row(i), u.Row(i))
	}
	// No block needs more columns than it has rows.
	columns := min(u.Cols, max(1, slices.Max(r.program.Blocks)))
	res.Factor = mat.NewDense(u.Rows, u.Cols, u.Data[:u.Rows*u.Cols]).Slice(0, u.Rows, 0, columns).(*mat.Dense)
	res.Rank = rank
	res.Pressed = res.Bounded && res.Trace >= pressedShare*r.options.TraceBound
	if dual := r.solver.Dual(res.Status == cgs.Infeasible); dual != nil {
		res.Dual, res.TraceDual = r.dual(dual)
	}
	switch {
	case res.Status == cgs.Infeasible && res.Bounded:
		res.Message = fmt.Sprintf("it is proven that no X with a trace of at most %g meets the constraints", r.options.TraceBound)
	case res.Status == cgs.Infeasible:
		res.Message = "it is proven that no X meets the constraints"
	case res.Status == cgs.Converged && r.options.Solver.StopAt != nil:
		res.Message = fmt.Sprintf("objective %.9g ≥ %.9g, at an infeasibility of %.3g", res.Objective, *r.options.Solver.StopAt, res.Infeasibility)
	}
	return res, nil
}
