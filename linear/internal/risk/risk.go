// Package risk turns a loss on the rows of a table into an objective for package
// cgs, with everything that its methods may ask: constants, samples, a saddle form,
// a slide in the Hessian's metric and steps on the dual. It sums over the workers by itself.
package risk

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// Risk is the mean loss over a design's rows, plus a ridge on the coefficients.
// One Risk may serve several runs in turn, which then share its last gradient and
// its Hessian.
type Risk struct {
	*design.Design
	// Ridge may change between runs.
	Ridge Ridge
	loss  loss.Loss

	// rounding, if positive, is a smoothing that has become part of a loss with a kink.
	rounding float64
	// last is the latest exact gradient.
	last    evaluation
	newton  newton
	summary *summary // if not nil, stands for the rows

	targets    *targetMoments // caches describeTargets
	intercepts []float64      // caches those of Null
	eigenvalue float64        // caches squaredNorm
	// farTilts counts the tilts in a row that gained little and still went too far.
	farTilts int
}

// Ridge is the term ½Σ (Uniform + Scaled·Factors[j])·w[j]². Factors is nil if Scaled is 0.
type Ridge struct {
	Uniform, Scaled float64
	Factors         []float64
}

// At returns the curvature of the ridge in coefficient j.
func (r Ridge) At(j int) float64 {
	if r.Scaled == 0 {
		return r.Uniform
	}
	return r.Uniform + r.Scaled*r.Factors[j]
}

// add adds the gradient at the coefficients w to grad, unless that is nil, and returns the value.
func (r Ridge) add(grad, w []float64) (value float64) {
	if r.Uniform > 0 {
		value = r.Uniform / 2 * kernel.Dot(w, w)
		if grad != nil {
			kernel.Axpy(grad[:len(w)], r.Uniform, w)
		}
	}
	for j, factor := range r.Factors {
		slope := r.Scaled * factor * w[j]
		value += slope * w[j] / 2
		if grad != nil {
			grad[j] += slope
		}
	}
	return value
}

// evaluation is the mean loss at x under the smoothing tau, without the ridge.
type evaluation struct {
	x, grad []float64
	tau     float64
	loss.Sums
	// current means that the run under way asked for it, so that x is feasible.
	current bool
	// rows is the loss's expansion at x, unless the slide has taken that.
	rows  expansion
	taken bool
}

// expansion holds, for each row and output, the slope of the loss to first order:
// base + curvature·margin. Only a loss with a kink has a base. The squared loss needs
// neither, since its curvature is 1.
type expansion struct{ curvature, base []float64 }

// reserve makes room for the rows of r, unless there is some.
func (e *expansion) reserve(r *Risk) {
	if e.curvature != nil || r.quadratic() {
		return
	}
	size := r.Matrix.Rows * r.Outputs
	e.curvature = kernel.Floats(size)
	if r.Kinked() {
		e.base = kernel.Floats(size)
	}
}

// New returns the risk of the loss l on the rows of d.
func New(d *design.Design, l loss.Loss) *Risk {
	r := &Risk{Design: d, loss: l}
	r.last.grad = kernel.Floats(d.Dim())
	r.newton.active, r.newton.krylov = new(quadratic.ActiveSet), new(quadratic.Krylov)
	r.Forget()
	return r
}

// On returns the same risk on the rows of another design. The two share scratch memory,
// so they must take turns.
func (r *Risk) On(d *design.Design) *Risk {
	other := New(d, r.loss)
	other.newton.active, other.newton.krylov = r.newton.active, r.newton.krylov
	return other
}

func (r *Risk) quadratic() bool { return r.loss == loss.Squared{} }

// coupled reports whether the loss has curvature across the outputs.
func (r *Risk) coupled() bool { return r.loss == loss.Softmax{} }

// Kinked reports whether the loss has a kink.
func (r *Risk) Kinked() bool {
	_, piecewise := r.loss.(loss.Piecewise)
	return piecewise
}

// levelsOff reports whether the loss can fall for ever while its curvature vanishes.
func (r *Risk) levelsOff() bool {
	return r.loss == loss.Logistic{} || r.loss == loss.Softmax{} || r.loss == loss.Poisson{}
}

// Forget makes the next run take the very steps that it would on a new Risk.
func (r *Risk) Forget() {
	if _, huber := r.loss.(loss.Huber); huber || r.last.taken || r.rounding > 0 {
		r.last.x, r.newton.rows = nil, expansion{} // Their curvature depends on earlier steps.
	}
	r.newton.reset(r)
}

// Round replaces the loss's kink, if it has one, by a bend of about the given width.
// [Risk.Error] still measures the true loss.
func (r *Risk) Round(width float64) {
	if l, ok := r.loss.(loss.Piecewise); ok {
		r.rounding = width / l.HalfWidth()
	}
}

// Objective returns r with the constants that its loss has: as a cgs.Saddle if that has a
// kink. It is to be minimized over the region.
func (r *Risk) Objective(region Region) cgs.Objective {
	r.newton.begin(region)
	r.last.current = false
	switch l := r.loss.(type) {
	case loss.Smooth:
		return smooth{r, l}
	case loss.Piecewise:
		if r.rounding == 0 {
			return saddle{r, l}
		}
	}
	return r
}

// Gradient implements cgs.Objective.
func (r *Risk) Gradient(grad, x []float64) float64 { return r.differentiate(grad, x, r.rounding).Loss }

// Value implements cgs.Valuer.
func (r *Risk) Value(x []float64) float64 { return r.measure(nil, x, r.Rows, r.rounding).Loss }

// Error returns the mean loss at x on other rows, without the ridge.
func (r *Risk) Error(x []float64, rows design.Selection) float64 {
	return r.meanLoss(nil, x, rows, 0, false).Loss
}

// Latest returns the point of the last exact gradient in this run, and the value
// there. The point is nil if there is none.
func (r *Risk) Latest() (x []float64, value float64) {
	if !r.last.current {
		return nil, 0
	}
	return r.last.x, r.complete(r.last.Sums, nil, r.last.x).Loss
}

// Hooks implements slide.Hooked.
func (r *Risk) Hooks(env *slide.Env) slide.Hooks {
	r.newton.env = env
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{Team: r.Team.Team, Newton: r.newton.prepare, CostlySamples: true}}
}

// Floor implements cgs.Floored.
func (*Risk) Floor() float64 { return 0 }

// Terms implements cgs.Finite.
func (r *Risk) Terms() int { return int(math.Round(r.Count)) }

// Failure returns the first error of a sum over the workers, or nil.
func (r *Risk) Failure() error { return r.Team.Failure() }

// differentiate stores the gradient at x in grad, which may be nil. It remembers the last one.
func (r *Risk) differentiate(grad, x []float64, tau float64) loss.Sums {
	last := &r.last
	if tau != last.tau || !slices.Equal(x, last.x) {
		last.x, last.tau, last.taken = append(last.x[:0], x...), tau, false
		if r.summary != nil {
			last.Sums = r.summary.gradient(last.grad, x)
		} else {
			last.rows.reserve(r)
			last.Sums = r.meanLoss(last.grad, x, r.Rows, tau, true)
		}
	}
	last.current = true
	copy(grad, last.grad)
	return r.complete(last.Sums, grad, x)
}

// measure is the risk on the given rows. It stores the gradient unless grad is nil.
func (r *Risk) measure(grad, x []float64, rows design.Selection, tau float64) loss.Sums {
	return r.complete(r.meanLoss(grad, x, rows, tau, false), grad, x)
}

// complete turns the mean loss at x, and its gradient unless that is nil, into the risk.
func (r *Risk) complete(s loss.Sums, grad, x []float64) loss.Sums {
	if r.rounding > 0 {
		s.Loss = s.Smoothed
	}
	ridge := r.Ridge.add(grad, x[:r.Coefficients()])
	s.Loss += ridge
	s.Smoothed += ridge
	s.Offset -= ridge // The tangent of ½ρw² at x is ρxw − ½ρx².
	return s
}

// meanLoss reads the rows once. It stores the gradient unless grad is nil, and the
// rows' expansion if keep is set.
func (r *Risk) meanLoss(grad, x []float64, rows design.Selection, tau float64, keep bool) loss.Sums {
	var totals sumList
	var kept, held expansion
	if keep {
		kept, held = r.last.rows, r.newton.rows
	}
	r.Pass(grad, totals[:], x, rows, func(z, totals []float64, b design.Batch, scratch *design.Scratch) {
		batch := loss.Batch{Margins: z, Tau: tau, Damping: r.newton.damping}
		batch.Targets, batch.Curvature, batch.Base = r.Buffers(b, len(z), scratch)
		if held.base != nil {
			b.Gather(batch.Curvature, held.curvature)
			b.Gather(batch.Base, held.base)
			batch.Expanded = true
		}
		r.evaluate((*sumList)(totals), batch, b)
		if kept.curvature != nil {
			b.Scatter(kept.curvature, batch.Curvature)
		}
		if kept.base != nil {
			b.Scatter(kept.base, batch.Base)
		}
	})
	return totals.sums()
}

// evaluate applies the loss to the batch of the rows b, and adds their weighted sums to totals.
func (r *Risk) evaluate(totals *sumList, batch loss.Batch, b design.Batch) {
	if r.Weights == nil && (r.Offsets == nil || !r.Kinked()) {
		totals.add(b.Weight, r.loss.Evaluate(batch))
		return
	}
	for k, i := range b.Rows {
		row, weight := batch.Row(k, len(b.Rows)), r.Weight(b, i)
		if weight == 0 { // Its loss may be infinite.
			clear(row.Margins)
			clear(row.Curvature)
			clear(row.Base)
			continue
		}
		s := r.loss.Evaluate(row)
		if r.Offsets != nil {
			s.Offset += row.Margins[0] * r.Offsets[i]
		}
		totals.add(weight, s)
	}
}

// sumList is a loss.Sums in the form that a pass adds up.
type sumList [4]float64

func (l *sumList) add(weight float64, s loss.Sums) {
	for k, sum := range (sumList{s.Loss, s.Curvature, s.Smoothed, s.Offset}) {
		l[k] += weight * sum
	}
}

func (l *sumList) sums() loss.Sums {
	return loss.Sums{Loss: l[0], Curvature: l[1], Smoothed: l[2], Offset: l[3]}
}
